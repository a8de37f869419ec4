"""`topk`: each source's best matches."""

import os
from dataclasses import replace
from typing import Any

import numpy as np

from distsim.commands.summaries import describe_job
from distsim.core import progress
from distsim.core.arrays import Bools
from distsim.core.keywords import split_options, takes
from distsim.core.options import ClusterOptions, OutputOptions, ScoreOptions, SourceOptions
from distsim.core.report import Section
from distsim.core.rows import Rows
from distsim.core.selection import mask_of
from distsim.index.beside import IndexBeside
from distsim.index.opening import opened
from distsim.job import choosing
from distsim.job.asking import check_unknown
from distsim.job.blocks import Block, cut, plan, ranked, solving
from distsim.job.job import scores_for, start_job
from distsim.job.placed import FEW_SOURCES
from distsim.job.search import Search
from distsim.job.tally import Counts, Limit, Tally, describe_cut, warn_of_sameness
from distsim.output.folder import OutputFolder, PartWriter, open_folder
from distsim.output.footer import Footer, digest, pack_mask
from distsim.output.options import ListOptions
from distsim.output.result import Result
from distsim.output.resume import Reused, stored_lists
from distsim.read.companions.options import NameOptions, UnknownOptions
from distsim.read.options import ReadOptions
from distsim.solvers.local.audit import audit_sample

GROUPS = (
    ReadOptions,
    ScoreOptions,
    ListOptions,
    ClusterOptions,
    SourceOptions,
    UnknownOptions,
    NameOptions,
    OutputOptions,
)


@takes(*GROUPS)
def topk(graph: Any, output: str | os.PathLike[str] | None = None, **options: Any) -> Result:
    """Find the `k` most similar vertices of every vertex, or of `source` and `sources`.

    `graph` is whatever `read_graph` takes or returns. With `output`, a folder's path or URL, the
    workers write Parquet parts there, and a second call finishes what an interrupted one left.
    Without it the rows are kept in memory.
    """
    reading, given, matching, cluster, chosen, lacking, naming, destination = split_options(
        options | {"output": output}, *GROUPS
    )
    graph = opened(graph)
    scores = scores_for(graph, given)
    choosing.check_matching(matching, scores.measure)
    check_unknown(lacking.unknown)
    folder = open_folder(destination)
    with start_job(graph, reading, given, cluster, naming) as job:
        outline = job.graph.outline
        sources, skipped = choosing.choose_sources(chosen, job, lacking.unknown)
        search = Search(job, matching, sources, lists_all=not destination.dry_run)
        if destination.dry_run:
            return _dry_run(search, folder)
        tally = Tally(outline)
        if folder is None:
            rows, cut_short = search.rows()
            tally.add(Counts.of(rows, cut_short))
            figures = search.served_by() | {"rows": len(rows.source)}
            held: Any = rows.with_ids(outline.ids)
        else:
            figures, held = _to_folder(search, folder, tally, scores)
        figures |= {"unknown_sources": skipped} if lacking.unknown == "skip" else {}
        figures |= search.cut_figures(tally.cut)
        summary = search.summary(**figures, lists=tally.figures(job.names))
        if scores.measure is None:
            warn_of_sameness(summary["lists"], search.selection, outline.vertices)
        return Result(summary, outline.ids, held, job.names)


def describe(summary: dict[str, Any]) -> list[Section]:
    lists = summary.get("lists", {})
    if lists.get("commonest_match_name"):
        called = "{commonest_match_name} ({commonest_match})".format(**lists)
        summary = summary | {"lists": lists | {"commonest_match": called}}
    cut_short = [f"{describe_cut(summary)}."] if summary.get("lists_cut") else []
    return [*describe_job(summary), *cut_short]


def _to_folder(
    search: Search, folder: OutputFolder, tally: Tally, scores: ScoreOptions
) -> tuple[dict[str, Any], PartWriter]:
    job, ids = search.job, search.outline.ids
    beside = IndexBeside(folder.store)
    blocks: list[Block] = []
    if footer := folder.finished(job.digest("topk", *_deciding(search))):
        job.graph.take_lambda1(footer.lambda1)
        served_by = {"solver": footer.solver} | ({"audit": footer.audit} if footer.audit else {})
    elif job.graph.is_spread or len(search.sources) <= FEW_SOURCES:
        footer, blocks = _lay_out(search, folder)
        served_by = search.served_by()
    else:
        beside.resume(job.graph.whole, job.asked)
        folder.earlier_part_count(_footer(search))  # a job that is refused writes nothing
        with beside.saving(job.graph.whole, scores, job.asked, job.start):
            footer, blocks = _lay_out(search, folder)
        served_by = search.served_by()
    with folder.writing(footer, ids, job.runtime) as writer:
        reused = folder.reused
        if missing := _missing(search, blocks, reused):
            with solving(job, search.ranker, sum(len(block.sources) for block in missing)):
                done = ranked(job.graph, search.ranker, missing, _write, writer, search.limit)
                for block, counts in done:
                    folder.confirm(writer, block.number)
                    tally.add(counts)
        tally.add_parts(reused.parts, writer.store, job.runtime, search.limit.k)
        if blocks and reused.parts and search.ranker.audited is not None:
            served_by = _audit_stored(search, writer)
        rows = folder.finish(writer)
    beside.remove()
    parts = {"parts_written": len(missing), "parts_reused": footer.parts - len(missing)}
    return served_by | {"rows": rows, "output": repr(folder.store), **parts}, writer


def _audit_stored(search: Search, writer: PartWriter) -> dict[str, Any]:
    """Reused parts may come from another solver, so the lists in the folder are judged."""
    progress.current().stage("Auditing a fresh sample")
    sample = audit_sample(search.sources)
    lists = stored_lists(writer.store, writer.footer.parts, search.outline.ids, sample)
    ranker = search.ranker._replace(k=min(search.ranker.k, search.k))
    assert lists.rank is not None
    heads = lists.take(np.flatnonzero(lists.rank <= ranker.k))  # -k all has longer ones
    ranker = ranker._replace(audited=ranker.audit(sample, heads))
    search.require_passed(ranker)
    return search.served_by(ranker)


def _dry_run(search: Search, folder: OutputFolder | None) -> Result:
    job = search.job
    if folder is None:
        missing = blocks = search.blocks()
    else:
        footer, blocks = _lay_out(search, folder)
        missing = _missing(search, blocks, folder.reusable(footer, search.outline.ids))
        if missing:
            folder.try_writing(footer, job.runtime)
    ranker = search.ranker
    left = ranker.order(np.concatenate([search.sources[:0], *(b.sources for b in missing)]))
    figures = plan(
        job, ranker, left, len(missing), lambda some: [*ranked(job.graph, ranker, [Block(0, some)])]
    )
    figures |= {"rows": 0, "parts_reused": len(blocks) - len(missing)}
    return Result(search.summary(**search.served_by(), **figures), search.outline.ids, None)


def _masks(search: Search) -> dict[str, Bools]:
    masks = {} if search.targets is None else {"targets": search.targets}
    if len(search.sources) < search.outline.vertices:
        masks["sources"] = mask_of(search.sources, search.outline.vertices)
    return masks


def _deciding(search: Search) -> list[object]:
    masks = _masks(search)
    return [search.recorded(), [*masks], *masks.values()]


def _footer(search: Search) -> Footer:
    return search.job.footer("topk", search.recorded(), *_deciding(search))


def _lay_out(search: Search, folder: OutputFolder) -> tuple[Footer, list[Block]]:
    footer = _footer(search)
    blocks = search.blocks(folder.earlier_part_count(footer))
    return replace(
        footer,
        layout=digest(*(block.sources for block in blocks)),
        parts=len(blocks),
        solver=search.ranker.scorer.solver,
        audit=search.ranker.audited,
        masks={name: pack_mask(mask) for name, mask in _masks(search).items()},
    ), blocks


def _missing(search: Search, blocks: list[Block], reused: Reused) -> list[Block]:
    missing = [block for block in blocks if block.number not in reused.parts]
    if reused.listed is None:
        return missing
    unlisted = search.sources[~reused.listed[search.sources]]
    left = cut(search.ranker.order(unlisted), len(missing))
    return [Block(old.number, new.sources) for old, new in zip(missing, left, strict=True)]


def _write(block: Block, matches: Rows, writer: PartWriter, limit: Limit) -> Counts:
    matches, cut_short = limit.applied(matches)
    writer.write(block.number, matches)
    return Counts.of(matches, cut_short)
