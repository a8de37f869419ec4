"""`topk` and `similar`: each source's best matches."""

import os
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from distsim.core import progress
from distsim.core.arrays import Bools, Ints
from distsim.core.keywords import split_options, takes
from distsim.core.options import (
    ClusterOptions,
    MatchOptions,
    OutputOptions,
    ScoreOptions,
    SimilarOptions,
    SourceOptions,
)
from distsim.core.rows import Rows
from distsim.core.selection import mask_of
from distsim.errors import InputError
from distsim.graph.ids import locate
from distsim.job import choosing
from distsim.job.blocks import Block, block_count, counted, cut, plan, solving
from distsim.job.copied import unchanged
from distsim.job.job import FailedCheck, Job, start_job
from distsim.job.placed import TopkSetup
from distsim.job.tally import Counts, Tally, warn_of_sameness
from distsim.output.folder import OutputFolder, PartWriter, open_folder
from distsim.output.footer import Footer, digest, pack_mask
from distsim.output.result import Result
from distsim.output.resume import Reused, stored_lists
from distsim.read.options import ReadOptions

GROUPS = (ReadOptions, ScoreOptions, MatchOptions, ClusterOptions)


@takes(*GROUPS, SourceOptions, OutputOptions)
def topk(graph: Any, output: str | os.PathLike[str] | None = None, **options: Any) -> Result:
    """Find the `k` most similar vertices of every vertex, or of `source` and `sources`.

    `graph` is whatever `read_graph` takes or returns. With `output`, a folder's path or URL, the
    workers write Parquet parts there, and a second call finishes what an interrupted one left.
    Without it the rows are kept in memory.
    """
    reading, scores, matching, cluster, chosen, destination = split_options(
        options | {"output": output}, *GROUPS, SourceOptions, OutputOptions
    )
    choosing.check_matching(matching, scores.measure)
    folder = open_folder(destination)
    with start_job(graph, reading, scores, cluster) as job:
        sources = choosing.choose_sources(chosen, job.graph.outline, reading.encoding)
        search = _Search(job, matching, sources)
        if destination.dry_run:
            return search.dry_run(folder)
        tally = Tally(job.graph.outline)
        result = search.in_memory(tally) if folder is None else search.to_folder(folder, tally)
        if options.get("measure") is None:
            warn_of_sameness(result.summary["lists"], search.selection, job.graph.outline.vertices)
        return result


@takes(*GROUPS, SimilarOptions)
def similar(graph: Any, *ids: Any, **options: Any) -> Result:
    """The `k` best matches of a few vertices, in the order asked for.

    Give the ids one by one or as a list. To ask many times, pass a graph from `read_graph`.
    With `together` there is one list for all of them, and its rows have no `source`.
    """
    reading, scores, matching, cluster, asking = split_options(options, *GROUPS, SimilarOptions)
    choosing.check_matching(matching, scores.measure)
    wanted = [each for given in ids for each in _one_or_many(given)]
    if not wanted:
        raise InputError("give the id of at least one vertex")
    with start_job(graph, reading, scores, cluster) as job:
        asked = locate(job.graph.outline.ids, wanted, "vertex", job.graph.outline.direction)
        search = _Search(job, matching, np.array([*dict.fromkeys(asked)]))
        return search.together() if asking.together else search.in_memory()


def _one_or_many(given: Any) -> Iterable[Any]:
    if hasattr(given, "to_pylist"):
        return list(given.to_pylist())
    # NetworkX names a grid's vertices by tuples, so a tuple is one id.
    is_many = isinstance(given, Iterable) and not isinstance(given, str | bytes | tuple)
    return given if is_many else [given]


class _Search:
    """One top-k job. Its set-up is put off until the output folder has been found fit."""

    def __init__(self, job: Job, matching: MatchOptions, sources: Ints) -> None:
        self.job, self.matching, self.sources = job, matching, sources
        self.outline = job.graph.outline
        self.targets = choosing.choose_targets(matching, self.outline, job.reading.encoding)
        self.selection = choosing.make_selection(matching, self.outline, self.targets)

    def in_memory(self, tally: Tally | None = None) -> Result:
        blocks = self._blocks()
        with solving(self.job, self.setup, len(self.sources)):
            finished = counted(self.setup.each(_as_rows, blocks), len(blocks))
            rows = Rows.joined([rows for _, rows in finished])
        by_index = np.argsort(self.sources)
        place = by_index[np.searchsorted(self.sources, rows.source, sorter=by_index)]
        table = rows.take(np.argsort(place, kind="stable")).with_ids(self.outline.ids)
        figures = self._audited(parts_written=0, parts_reused=0)
        if tally is not None:
            tally.add(Counts.of(rows))
            figures["lists"] = tally.figures()
        return Result(self._summary(rows=len(table), **figures), self.outline.ids, table)

    def together(self) -> Result:
        selection, sources = self.selection, np.sort(self.sources)
        if selection.sides is not None and len(np.unique(selection.sides[sources])) > 1:
            flag = "--other-side" if selection.other_side else "--same-side"
            raise InputError(f"with --together, {flag} needs vertices that are all of one kind")
        progress.current().stage(f"Solving for {len(sources):,} vertices together")
        targets, scores, solver = self.job.graph.together(selection, sources)
        count = int(np.count_nonzero(scores >= selection.min_score))
        rows = Rows(targets, targets, scores, np.arange(1, len(targets) + 1)).take(slice(count))
        figures = {"together": True, "rows": count, "parts_written": 0, "parts_reused": 0}
        table = rows.with_ids(self.outline.ids).drop_columns("source")
        return Result(self._summary(solver, **figures), self.outline.ids, table)

    def to_folder(self, folder: OutputFolder, tally: Tally) -> Result:
        footer, blocks = self._lay_out(folder)
        with folder.writing(footer, self.outline.ids, self.job.runtime) as writer:
            missing = self._missing(blocks, folder.reused)
            self._write(missing, folder, writer, tally)
            tally.add_parts(folder.reused.parts, writer.store, self.job.runtime)
            read = partial(stored_lists, writer.store, footer.parts, self.outline.ids)
            figures = self._audited(
                read if folder.reused.parts else None,
                output=repr(folder.store),
                parts_written=len(missing),
                parts_reused=len(blocks) - len(missing),
            )
            rows = folder.finish(writer)
        summary = self._summary(rows=rows, **figures, lists=tally.figures())
        return Result(summary, self.outline.ids, writer)

    def dry_run(self, folder: OutputFolder | None) -> Result:
        if folder is None:
            missing = blocks = self._blocks()
        else:
            footer, blocks = self._lay_out(folder)
            missing = self._missing(blocks, folder.reusable(footer, self.outline.ids))
            if missing:
                folder.try_writing(footer, self.job.runtime)
        left = np.concatenate([self.sources[:0], *(block.sources for block in missing)])
        figures = plan(
            self.job,
            self.setup,
            self.setup.order(left),
            len(missing),
            lambda sample: list(self.setup.each(_as_rows, [Block(0, sample)])),
        )
        figures |= {"rows": 0, "parts_written": 0, "parts_reused": len(blocks) - len(missing)}
        return Result(self._summary(**figures), self.outline.ids, None)

    @cached_property
    def setup(self) -> TopkSetup:
        progress.current().stage("Setting up the solver")
        return self.job.graph.set_up_topk(self.selection, self.sources)

    def _blocks(self, count: int | None = None) -> list[Block]:
        sources = len(self.sources)
        count = count or block_count(self.job, self.setup, sources, sources * self.selection.k)
        return cut(self.setup.order(self.sources), count)

    def _lay_out(self, folder: OutputFolder) -> tuple[Footer, list[Block]]:
        masks: dict[str, Bools] = {} if self.targets is None else {"targets": self.targets}
        if len(self.sources) < self.outline.vertices:
            masks["sources"] = mask_of(self.sources, self.outline.vertices)
        options = choosing.recorded(self.matching)
        footer = self.job.footer("topk", options, options, [*masks], *masks.values())
        blocks = self._blocks(folder.earlier_part_count(footer))
        return replace(
            footer,
            layout=digest(*(block.sources for block in blocks)),
            parts=len(blocks),
            masks={name: pack_mask(mask) for name, mask in masks.items()},
        ), blocks

    def _missing(self, blocks: list[Block], reused: Reused) -> list[Block]:
        missing = [block for block in blocks if block.number not in reused.parts]
        if reused.listed is None:
            return missing
        left = cut(self.setup.order(self.sources[~reused.listed[self.sources]]), len(missing))
        return [Block(old.number, new.sources) for old, new in zip(missing, left, strict=True)]

    def _write(
        self, blocks: list[Block], folder: OutputFolder, writer: PartWriter, tally: Tally
    ) -> None:
        if not blocks:
            return
        with solving(self.job, self.setup, sum(len(block.sources) for block in blocks)):
            held = self.job.runtime.hold(unchanged, writer)
            for block, counts in counted(self.setup.each(_write_part, blocks, held), len(blocks)):
                folder.confirm(writer, block.number)
                tally.add(counts)

    def _audited(
        self, read: Callable[[Ints], Rows] | None = None, **figures: Any
    ) -> dict[str, Any]:
        """Reused parts may come from another solver, so with `read` the stored lists are judged."""
        if self.job.graph.scoring.method == "local":
            progress.current().stage("Auditing a fresh sample")
        setup, sources = self.setup, self.sources
        audit = setup.audit(sources) if read is None else setup.audit_stored(sources, read)
        if audit is None:
            return figures
        figures["audit"] = audit
        if not audit["passed"]:
            raise FailedCheck(
                "the audit found too many sources outside --tol, so the result is not marked "
                "finished; use --method exact, or a smaller --tol",
                self._summary(**figures),
            )
        return figures

    def _summary(self, solver: str | None = None, /, **figures: Any) -> dict[str, Any]:
        return self.job.summary(
            solver=solver or self.setup.solver,
            k=self.matching.k,
            sources=len(self.sources),
            **figures,
        )


def _as_rows(block: Block, matches: Rows) -> Rows:
    return matches


def _write_part(block: Block, matches: Rows, writer: PartWriter) -> Counts:
    writer.write(block.number, matches)
    return Counts.of(matches)
