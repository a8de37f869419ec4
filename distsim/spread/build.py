"""Pieces of an input become row blocks on the workers, by the rules of `build_graph`.

The pieces are read twice, which is cheaper than keeping them: once to number the ids, and once to
shuffle the arcs into short runs of rows. The runs are then stacked into balanced blocks. Every step
is a task with a recipe, so Dask makes again whatever a dead worker held.
"""

from collections.abc import Callable
from functools import cache, reduce
from itertools import pairwise
from typing import Any

import numpy as np
import pyarrow as pa
import scipy.sparse as sp
from dask.delayed import delayed
from scipy.sparse.csgraph import connected_components

from distsim.core.arrays import Bools, Floats, Ints
from distsim.errors import InputError
from distsim.graph.build import no_edges, weight_conflicts
from distsim.graph.direction import Split, check_direction, kept_vertices
from distsim.graph.fingerprint import digest_rows, fingerprint
from distsim.graph.id_warnings import warnings_about_ids
from distsim.graph.outline import Outline
from distsim.graph.row_block import RUN_ENTRIES, block_bounds, stack, starts_of
from distsim.graph.row_blocks import RowBlocks
from distsim.graph.tiles import Tiles
from distsim.read.options import ReadOptions
from distsim.read.pieces import Pieces
from distsim.runtime.machine import return_freed_memory
from distsim.runtime.runtime import Held, Runtime
from distsim.spread.numbering import (
    Numbering,
    Tally,
    count_piece,
    merge_counts,
    number_all,
    tally_of,
)
from distsim.spread.shuffle import Run, shuffled_runs

SAMPLED_ARCS = 2**17
MERGED_AT_ONCE = 4


def count_pieces(pieces: Pieces, options: ReadOptions, runtime: Runtime) -> tuple[Held, Tally]:
    """The held `Numbering`, and the graph's size, before any arc is moved."""
    check_direction(options)
    stride = max(1, pieces.estimated_rows // SAMPLED_ARCS)
    counts = [delayed(count_piece)(table, options, stride) for table in pieces.tasks()]
    while len(counts) > 1:
        starts = range(0, len(counts), MERGED_AT_ONCE)
        counts = [delayed(merge_counts)(*counts[i : i + MERGED_AT_ONCE]) for i in starts]
    numbered = delayed(number_all)(counts[0], options)
    tasks = [numbered, delayed(tally_of)(counts[0], numbered, stride)]
    numbering, tally = runtime.hold_all(tasks, "Numbering the ids")
    return numbering, runtime.fetch([tally])[0]


def build_spread(
    pieces: Pieces, numbering: Held, tally: Tally, options: ReadOptions, runtime: Runtime
) -> tuple[Outline, RowBlocks]:
    reading = pieces.completed(tally.reading, tally.rows)
    runs = _Runs(pieces, numbering, _run_bounds(tally), options, runtime)
    counts, figures = runs.ask(_counts)
    repeats, one_way, conflicts, loops = (sum(both) // 2 for both in zip(*figures, strict=True))
    lengths = np.concatenate(counts)
    dropped = {"light_arcs": tally.rows - tally.arcs, "one_way_edges": one_way}
    if not lengths.any():
        raise no_edges({**dropped, "self_loops": loops})

    kept = runs.largest_component() if options.largest_component else lengths > 0
    dropped["edges_outside_largest_component"] = int(lengths[~kept].sum()) // 2
    marks = None if kept.all() else runtime.hold(np.asarray, kept)
    degrees, digests = runs.ask(_describe, marks)
    ids, split, sides, about_ids = runtime.call(_kept_vertices, numbering, kept)
    all_degrees = _finite(np.concatenate(degrees))
    outline = Outline(
        ids,
        len(all_degrees),
        lambda: all_degrees,
        sides,
        int(lengths[kept].sum()) // 2,
        options.weight is not None,
        loops,
        repeats,
        {reason: count for reason, count in dropped.items() if count},
        reading.assuming(*weight_conflicts(conflicts), *about_ids),
        cache(lambda: fingerprint(ids, sides, digests, split)),
        split,
    )
    # Cut by the true lengths, which gives the very blocks of a graph that was read whole.
    return outline, runs.stacked(block_bounds(starts_of(lengths[kept])), kept, marks)


class _Runs:
    """The shuffled rows, on the workers. Run i has the rows bounds[i] to bounds[i + 1]."""

    def __init__(
        self, pieces: Pieces, numbering: Held, bounds: Ints, options: ReadOptions, runtime: Runtime
    ) -> None:
        self.bounds, self.runtime = bounds, runtime
        method = "p2p" if runtime.is_cluster else "tasks"
        tasks = shuffled_runs(pieces.tasks(), _task(numbering), bounds, options, method)
        self.held = runtime.hold_all(tasks, "Shuffling the edges into row blocks")

    def ask(self, function: Callable[..., tuple[Any, ...]], *shared: Held) -> list[Any]:
        """Each of the function's results, for all runs in order."""
        tasks = [delayed(function)(*map(_task, (run, *shared))) for run in self.held]
        return list(zip(*self.runtime.fetch(self.runtime.hold_all(tasks)), strict=True))

    def largest_component(self) -> Bools:
        """Labels pass from run to run. Of equally large components, that of the smallest id."""
        labels = delayed(np.arange)(int(self.bounds[-1]), dtype=np.int32)
        united = reduce(delayed(_unite), map(_task, self.held), labels)
        (component,) = self.runtime.fetch(self.runtime.hold_all([united], "Finding the components"))
        return np.asarray(component == component[np.bincount(component)[component].argmax()])

    def stacked(self, bounds: Ints, kept: Bools, marks: Held) -> RowBlocks:
        """`bounds` count the kept vertices only. `marks` is `kept` on the workers, or None."""
        recipes = []
        among_all = np.r_[np.flatnonzero(kept)[bounds[:-1]], len(kept)]
        for start, stop in pairwise(among_all.tolist()):
            first, last = np.searchsorted(self.bounds, [start, stop - 1], side="right") - 1
            recipes.append((_row_block, start, stop, marks, bounds, *self.held[first : last + 1]))
        return RowBlocks(recipes, bounds, self.runtime)


def _run_bounds(tally: Tally) -> Ints:
    runs, ends = max(2, -(-2 * tally.arcs // RUN_ENTRIES)), tally.sampled_ends
    cuts = ends[np.arange(runs) * len(ends) // runs] if len(ends) else ends
    return np.unique(np.r_[0, cuts, tally.vertices]).astype(np.int64)


def _task(held: Held) -> Any:
    return delayed(held, traverse=False)


def _counts(run: Run) -> tuple[Ints, tuple[int, ...]]:
    return np.diff(run.block.indptr).astype(np.int32), run[1:]


def _unite(labels: Ints, run: Run) -> Ints:
    block = run.block
    ends = (np.repeat(labels[block.rows], np.diff(block.indptr)), labels[block.indices])
    links = sp.coo_array((np.ones(len(block.indices), bool), ends), shape=(len(labels),) * 2)
    united: Ints = connected_components(links, directed=False)[1][labels]
    return united


def _row_block(start: int, stop: int, kept: Bools | None, bounds: Ints, *runs: Run) -> Tiles:
    return_freed_memory()  # what parsing took would count against the worker
    block = stack(*(run.block.between(start, stop) for run in runs))
    return Tiles.of(block if kept is None else block.among(kept), bounds)


def _kept_vertices(
    numbering: Numbering, kept: Bools
) -> tuple[pa.Array, Split | None, Bools | None, list[str]]:
    """Their ids, split and sides, and the warnings about all the input's ids."""
    ids, split = kept_vertices(numbering.ids, kept, numbering.direction)
    sides = None if numbering.sides is None else numbering.sides[kept]
    return ids, split, sides, warnings_about_ids(numbering.ids)


def _describe(run: Run, kept: Bools | None) -> tuple[Floats, int]:
    block = run.block if kept is None else run.block.among(kept)
    with np.errstate(over="ignore"):
        return block.degrees(), digest_rows(*block)


def _finite(degrees: Floats) -> Floats:
    with np.errstate(over="ignore"):
        if not np.isfinite(degrees.sum()):
            raise InputError("The weights add up to more than a float can hold. Scale them down.")
    return degrees
