"""`pairs`: the scores of given pairs, in their order."""

import math
import os
import warnings
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from distsim.core.accuracy import check_finite
from distsim.core.arrays import Floats, Ints
from distsim.core.arrow import as_strings, from_numpy, row_type, taken, widened
from distsim.core.keywords import split_options, takes
from distsim.core.options import ClusterOptions, OutputOptions, PairsOptions, ScoreOptions
from distsim.core.rows import Rows, schema
from distsim.core.selection import mask_of
from distsim.errors import DistsimWarning, InputError
from distsim.graph.ids import LACKING
from distsim.graph.names import take_or_null
from distsim.index.opening import opened
from distsim.job.asking import find_vertices, known_texts, refusal
from distsim.job.blocks import MOST_ROWS, block_count, counted, plan, solving
from distsim.job.job import Job, start_job
from distsim.measures.measure import Scorer
from distsim.measures.walks import asymmetry
from distsim.output.folder import OutputFolder, open_folder
from distsim.output.footer import Footer, digest
from distsim.output.result import Result
from distsim.read.companions.options import NameOptions
from distsim.read.companions.pairs import read_pairs
from distsim.read.ids import narrowed, same_type
from distsim.read.options import ReadOptions

GROUPS = (PairsOptions, ReadOptions, ScoreOptions, ClusterOptions, NameOptions, OutputOptions)
FATES = {"zero": "score 0", "skip": "are left out"}


@takes(*GROUPS)
def pairs(
    graph: Any, pairs: Any, output: str | os.PathLike[str] | None = None, **options: Any
) -> Result:
    """Score each pair: one row for each, in their order, zero scores included.

    `pairs` is a file, or pairs of ids in any Python form that edges can have. `graph` and `output`
    are as for `topk`.
    """
    asking, reading, scores, cluster, naming, destination = split_options(
        options | {"output": output}, *GROUPS
    )
    if asking.unknown not in ("refuse", *FATES):
        raise InputError(f"--unknown must be refuse, zero or skip, not {asking.unknown!r}")
    folder = open_folder(destination)
    with start_job(opened(graph), reading, scores, cluster, naming) as job:
        listed = _Listed(pairs, job, asking.unknown)
        if folder is not None:
            return _with_folder(job, listed, folder, destination.dry_run)
        work = _PairJob(job, listed, np.arange(len(listed)))
        if destination.dry_run:
            return work.dry_run(parts_reused=0)
        work.fill_in()
        summary = work.summary(rows=len(listed), parts_written=0, parts_reused=0)
        table = listed.table(np.arange(len(listed)))
        return Result(summary, job.graph.outline.ids, table, job.names)


class _Listed:
    """The pairs that get a row. In `rows`, −1 stands for a vertex that the graph lacks."""

    def __init__(self, given: Any, job: Job, unknown: str) -> None:
        outline = job.graph.outline
        kinds = None if outline.sides is None else outline.reading.id_names
        known = outline.ids if kinds else known_texts(job)
        self.ids, self.columns = outline.ids, read_pairs(given, known, job.reading.encoding, kinds)
        source, target = (find_vertices(job, column) for column in self.columns)
        self.rows = Rows(source, target, np.zeros(len(source)))
        self.is_known = (source >= 0) & (target >= 0)
        self.unknown_count = int(np.count_nonzero(~self.is_known))
        if not self.unknown_count:
            return
        first = int(self.is_known.argmin())
        column, found = (
            (self.columns[0], source) if source[first] < 0 else (self.columns[1], target)
        )
        if unknown == "refuse":
            error = refusal(job, column.filter(from_numpy(found < 0)), "vertex", given, first)
            remedy = "--unknown zero scores such pairs 0, and --unknown skip leaves them out"
            raise InputError(f"{error}; {remedy}")
        warnings.warn(
            f"{self.unknown_count:,} of the {len(source):,} pairs {FATES[unknown]}, since they "
            f"name a vertex that is not in the graph or has no {LACKING[outline.direction]}, "
            f"such as {column[first].as_py()!r}",
            DistsimWarning,
            stacklevel=3,
        )
        if unknown == "skip":
            self.rows = self.rows.take(np.flatnonzero(self.is_known))
            self.is_known = self.is_known[self.is_known]
        else:
            if job.names is not None:  # so that no name stands in a column of ids for its vertex
                self.columns = tuple(same_type([*map(self._by_id, self.columns, (source, target))]))
            # As in a graph, one text makes them all text.
            if self.columns[0].type != row_type(self.ids.type):
                self.ids, self.columns = widened(self.ids), tuple(map(as_strings, self.columns))

    def _by_id(self, given: pa.ChunkedArray, found: Ints) -> pa.ChunkedArray:
        ids = take_or_null(widened(self.ids), found)
        return narrowed(as_strings(pc.coalesce(ids, widened(given))))

    def __len__(self) -> int:
        return len(self.is_known)

    def table(self, positions: Ints) -> pa.Table:
        rows = self.rows.take(positions)
        if self.is_known.all():
            return rows.with_ids(self.ids)
        ids = [taken(column, positions) for column in self.columns]
        return pa.Table.from_arrays(
            [*ids, from_numpy(rows.score)], schema=schema(self.ids.type, False)
        )

    def footer(self, job: Job) -> Footer:
        """Only rows of unknown vertices are recorded: without them, it is the job of `refuse`."""
        options, deciding = {}, [self.rows.source, self.rows.target]
        if not self.is_known.all():
            options = {"unknown": "zero"}
            deciding.append(self.table(np.flatnonzero(~self.is_known)).to_pydict())
        parts = max(math.ceil(len(self) / MOST_ROWS), 1)
        return replace(job.footer("pairs", options, *deciding), layout=digest(parts), parts=parts)


def fewest_columns(first: Ints, second: Ints) -> tuple[Ints, Ints]:
    """Each pair as (the vertex whose column is solved, the other).

    Besides either side as a whole, it tries each pair's more often named vertex.
    """
    mentions = np.bincount(np.concatenate([first, second]))
    swap = mentions[second] > mentions[first]
    mixed = np.where(swap, second, first), np.where(swap, first, second)
    return min((first, second), (second, first), mixed, key=lambda way: len(np.unique(way[0])))


class _PairBlock(NamedTuple):
    positions: Ints  # among the rows
    sources: Ints
    targets: Ints


class _PairJob:
    """The scores at some positions of the list. Tasks group them by column, so they return here."""

    def __init__(self, job: Job, listed: _Listed, positions: Ints) -> None:
        self.job, self.rows, self.unknown_count = job, listed.rows, listed.unknown_count
        known = np.flatnonzero(listed.is_known)
        # Chosen over all the pairs, so that a resumed job solves each from the same side.
        solved, other = fewest_columns(self.rows.source[known], self.rows.target[known])
        wanted = np.flatnonzero(mask_of(positions, len(listed))[known])
        wanted = wanted[np.argsort(solved[wanted], kind="stable")]
        self.pairs = _PairBlock(known[wanted], solved[wanted], other[wanted])
        self.columns = np.unique(self.pairs.sources)
        self.setup = job.graph.scorer(max(len(np.unique(solved)), 1))
        self.count = block_count(job, self.setup, len(self.columns), len(wanted))

    def fill_in(self) -> None:
        if not self.count:
            return
        firsts = [block[0] for block in np.array_split(self.columns, self.count)[1:]]
        bounds = np.searchsorted(self.pairs.sources, firsts)
        blocks = list(map(_PairBlock, *(np.split(array, bounds) for array in self.pairs)))
        with solving(self.job, self.setup, len(self.columns)):
            finished = self.job.graph.each(_scores, blocks, self.setup)
            for block, scores in counted(finished, len(blocks)):
                self.rows.score[block.positions] = scores * self._turned(block)

    def _turned(self, block: _PairBlock) -> Floats:
        """The factor from each score as it was solved to the score in the direction asked for."""
        degrees, asked = self.job.graph.outline.degrees, self.rows.source[block.positions]
        return (degrees[block.sources] / degrees[asked]) ** asymmetry(self.job.graph.scoring)

    def dry_run(self, parts_reused: int) -> Result:
        def solve(columns: Ints) -> list[Any]:
            asked = np.isin(self.pairs.sources, columns)
            block = _PairBlock(*(array[asked] for array in self.pairs))
            return list(self.job.graph.each(_scores, [block], self.setup))

        figures = plan(self.job, self.setup, self.columns, self.count, solve)
        summary = self.summary(**figures, rows=0, parts_written=0, parts_reused=parts_reused)
        return Result(summary, self.job.graph.outline.ids, None)

    def summary(self, **figures: Any) -> dict[str, Any]:
        return self.job.summary(
            **self.job.served_by(self.setup),
            columns=len(self.columns),
            unknown_pairs=self.unknown_count,
            **figures,
        )


def _with_folder(job: Job, listed: _Listed, folder: OutputFolder, dry_run: bool) -> Result:
    footer = listed.footer(job)
    folder.earlier_part_count(footer)
    parts = np.array_split(np.arange(len(listed)), footer.parts)
    reused = set(folder.reusable(footer, listed.ids).parts)
    missing = {index: part for index, part in enumerate(parts) if index not in reused}
    work = _PairJob(job, listed, np.concatenate([parts[0][:0], *missing.values()]))
    if dry_run:
        if missing:
            folder.try_writing(footer)
        return work.dry_run(len(reused))
    with folder.writing(footer, listed.ids) as writer:
        work.fill_in()
        for index, positions in missing.items():
            writer.write(index, listed.rows.take(positions), listed.table(positions))
        count = folder.finish(writer)
    summary = work.summary(
        output=repr(folder.store), rows=count, parts_written=len(missing), parts_reused=len(reused)
    )
    return Result(summary, job.graph.outline.ids, writer, job.names)


def _scores(block: _PairBlock, scorer: Scorer) -> Floats:
    return check_finite(scorer.pair_scores(block.sources, block.targets), scorer.solver)
