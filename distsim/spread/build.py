"""Pieces of an input become row blocks on the workers, by the steps of `graph/build.py`.

The pieces are read twice, which is cheaper than keeping them: once to number the ids, and once to
shuffle the arcs into short runs, whose rows wait on the workers' disks. They are then written out
as one adjacency, or stacked into balanced blocks. Every step is a task with a recipe, so Dask makes
again whatever a dead worker held.
"""

from functools import partial, reduce
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import scipy.sparse as sp
from dask.delayed import delayed
from scipy.sparse.csgraph import connected_components

from distsim.core.adjacency import Adjacency
from distsim.core.arrays import Bools, Floats, Ints
from distsim.core.filling import Filling, Slots
from distsim.core.filling import Pieces as Arrays
from distsim.graph.build import choose_vertices, outline_of
from distsim.graph.direction import check_direction
from distsim.graph.fingerprint import digest_rows
from distsim.graph.merging import Counts, merge_arcs, rows_of
from distsim.graph.outline import Outline
from distsim.graph.row_block import RUN_ENTRIES, RowBlock, block_bounds, stack, starts_of
from distsim.graph.row_blocks import RowBlocks
from distsim.graph.tiles import Tiles
from distsim.read.options import ReadOptions
from distsim.read.pieces import Pieces
from distsim.runtime.machine import return_freed_memory
from distsim.runtime.runtime import Held, Runtime
from distsim.spread.numbering import Lookup, Tally, count_piece, merge_counts, number_all
from distsim.spread.parked import Parked
from distsim.spread.shuffle import shuffle_method, shuffled, unpacked

SAMPLED_ARCS = 2**17
MERGED_AT_ONCE = 4


def count_pieces(pieces: Pieces, options: ReadOptions, runtime: Runtime) -> tuple[Held, Tally]:
    """The held `Lookup`, and the graph's size, before any arc is moved."""
    check_direction(options)
    tables, stride = pieces.tasks(), max(1, pieces.estimated_rows // SAMPLED_ARCS)
    counts = [delayed(count_piece)(table, options, stride) for table in tables]
    while len(counts) > 1:
        starts = range(0, len(counts), MERGED_AT_ONCE)
        counts = [delayed(merge_counts)(*counts[i : i + MERGED_AT_ONCE]) for i in starts]
    numbered = delayed(number_all, nout=2)(counts[0], options, stride, len(tables))
    lookup, tally = runtime.hold_all(list(numbered), "Numbering the ids")
    return lookup, runtime.fetch([tally])[0]


def build_runs(
    pieces: Pieces, lookup: Held, tally: Tally, options: ReadOptions, runtime: Runtime
) -> tuple[Outline, "Runs"]:
    reading = pieces.completed(tally.numbering.reading, tally.arcs + tally.numbering.light_arcs)
    numbering = tally.numbering._replace(reading=reading)
    bounds, sides = _run_bounds(tally), range(0, numbering.vertices, len(numbering.ids))
    with shuffle_method(runtime.is_cluster) as method:
        parcels = shuffled(pieces.tasks(), _task(lookup), bounds, method)
        runs = [
            delayed(_merge_run)(arrived, range(*ids), sides, _task(lookup))
            for arrived, ids in zip(parcels, pairwise(bounds.tolist()), strict=True)
        ]
        tasks = [run[part] for part in range(1 + len(sides)) for run in runs]
        held = runtime.hold_all(tasks, "Shuffling the edges into row blocks")
    blocks, firsts = held[len(runs) :], np.add.outer(sides, bounds[:-1]).ravel()  # in order
    run_counts, run_lengths = zip(*runtime.fetch(held[: len(runs)]), strict=True)
    counts = Counts(*map(sum, zip(*run_counts, strict=True)))
    lengths = np.hstack(run_lengths).ravel()

    find_components = partial(_components, blocks, len(lengths), runtime)
    kept = choose_vertices(numbering, counts, lengths, find_components)
    marks = None if kept.all() else runtime.hold(np.asarray, kept)
    described = runtime.hold_all([delayed(_describe)(_task(rows), _task(marks)) for rows in blocks])
    by_block, digests = zip(*runtime.fetch(described), strict=True)
    degrees, digest = np.concatenate(by_block), sum(digests)
    outline = outline_of(numbering, counts, lengths, kept, lambda: degrees, lambda: digest)
    return outline, Runs(blocks, firsts, lengths, kept, marks, outline.weighted, runtime)


class Runs(NamedTuple):
    """The graph's rows on the workers, still with the vertices that are to be dropped."""

    blocks: list[Held]
    firsts: Ints  # the row at which each block begins
    lengths: Ints
    kept: Bools
    marks: Held | None  # `kept`, unless all are
    weighted: bool
    runtime: Runtime

    def spread(self) -> RowBlocks:
        """Cut by the true lengths, which gives the very blocks of a graph that was read whole."""
        kept = self.kept
        cuts, recipes = block_bounds(starts_of(self.lengths[kept])), []
        for start, stop in pairwise([*np.flatnonzero(kept)[cuts[:-1]].tolist(), len(kept)]):
            first, last = np.searchsorted(self.firsts, [start, stop - 1], side="right") - 1
            parts = self.blocks[first : last + 1]
            recipes.append((_row_block, start, stop, self.marks, cuts, *parts))
        return RowBlocks(recipes, cuts, self.runtime)

    def assembled(self) -> Adjacency:
        """Where the job keeps its edges. The client takes a run only if its worker cannot write."""
        runtime, indptr = self.runtime, starts_of(self.lengths[self.kept])
        filling = Filling(int(indptr[-1]), [np.int32, np.float64][: 1 + self.weighted])
        runs = list(zip(self.blocks, starts_of(self.lengths * self.kept)[self.firsts], strict=True))
        written = [False] * len(runs)
        if filling.slots.files is not None:
            shared = _task(self.marks), _task(filling.slots)
            tasks = [delayed(_write)(_task(run), *shared, int(first)) for run, first in runs]
            written = runtime.fetch(runtime.hold_all(tasks, "Writing the graph"))
        for (run, first), is_written in zip(runs, written, strict=True):
            if not is_written:
                filling.put(first, runtime.fetch([runtime.hold(_entries, run, self.marks)])[0])
        indices, *weights = filling.arrays()
        return Adjacency(indptr, indices, weights[0] if weights else None)


def _run_bounds(tally: Tally) -> Ints:
    runs, ends = max(2, -(-2 * tally.arcs // RUN_ENTRIES)), tally.sampled_ends
    cuts = ends[np.arange(runs) * len(ends) // runs]
    return np.unique(np.r_[0, cuts, len(tally.numbering.ids)]).astype(np.int64)


def _task(held: Held) -> Any:
    return delayed(held, traverse=False)


def _merge_run(parcels: pd.DataFrame, ids: range, sides: range, lookup: Lookup) -> tuple[Any, ...]:
    """What the client needs, then a block of rows for each side, which begins at that vertex."""
    return_freed_memory()
    edges, counts = merge_arcs(unpacked(parcels), ids, lookup.numbering)
    blocks = [rows_of(edges, range(at + ids.start, at + ids.stop), sides.stop) for at in sides]
    lengths = np.array([np.diff(block.indptr) for block in blocks], np.int32)
    return (counts, lengths), *map(Parked.of, blocks)


def _components(blocks: list[Held], vertices: int, runtime: Runtime) -> Ints:
    """Labels pass from block to block."""
    labels = delayed(np.arange)(vertices, dtype=np.int32)
    united = reduce(delayed(_unite), map(_task, blocks), labels)
    return np.asarray(runtime.fetch(runtime.hold_all([united], "Finding the components"))[0])


def _unite(labels: Ints, run: Parked) -> Ints:
    block = run.rows()
    ends = (np.repeat(labels[block.rows], np.diff(block.indptr)), labels[block.indices])
    links = sp.coo_array((np.ones(len(block.indices), bool), ends), shape=(len(labels),) * 2)
    united: Ints = connected_components(links, directed=False)[1][labels]
    return united


def _among(run: Parked, kept: Bools | None) -> RowBlock:
    return run.rows() if kept is None else run.rows().among(kept)


def _entries(run: Parked, kept: Bools | None) -> Arrays:
    return [array for array in _among(run, kept)[2:] if array is not None]


def _write(run: Parked, kept: Bools | None, slots: Slots, first: int) -> bool:
    return slots.write(first, _entries(run, kept))


def _describe(run: Parked, kept: Bools | None) -> tuple[Floats, int]:
    block = _among(run, kept)
    return block.degrees(), digest_rows(*block)


def _row_block(start: int, stop: int, kept: Bools | None, bounds: Ints, *parts: Parked) -> Tiles:
    return_freed_memory()  # what parsing took would count against the worker
    block = stack(*(part.rows().between(start, stop) for part in parts))
    return Tiles.of(block if kept is None else block.among(kept), bounds)
