"""`similar`: the best matches of a few vertices."""

import warnings
from functools import partial
from typing import Any

import numpy as np

from distsim.core import progress
from distsim.core.arrays import Floats, Ints
from distsim.core.keywords import split_options, takes
from distsim.core.options import ClusterOptions, ScoreOptions
from distsim.core.rows import Rows
from distsim.errors import DistsimWarning, InputError
from distsim.index.opening import opened
from distsim.job import choosing
from distsim.job.all_matches import FIRST_K, GROWTH
from distsim.job.asking import check_unknown, find_vertices, known_texts, locate_vertices
from distsim.job.job import Job, scores_for, start_job
from distsim.job.placed import FEW_SOURCES
from distsim.job.search import Search
from distsim.job.tally import Cut
from distsim.output.options import ALL, ListOptions
from distsim.output.result import Result
from distsim.read.companions.id_lists import flattened
from distsim.read.companions.options import JointOptions, NameOptions, UnknownOptions
from distsim.read.companions.weights import is_dict_of_numbers, is_series_of_weights, read_weights
from distsim.read.options import ReadOptions

GROUPS = (
    ReadOptions,
    ScoreOptions,
    ListOptions,
    ClusterOptions,
    JointOptions,
    UnknownOptions,
    NameOptions,
)


@takes(*GROUPS)
def similar(graph: Any, *ids: Any, **options: Any) -> Result:
    """The `k` best matches of a few vertices, in the order asked for.

    Give the ids one by one or as a list. To ask many times, open an index with `read_graph`, and
    pass that. With `together` there is one list for all of them, and its rows have no `source`.
    For a weighted mean, give the ids as a dict or a Series of weights.
    """
    reading, scores, matching, cluster, joint, lacking, naming = split_options(options, *GROUPS)
    graph = opened(graph)
    choosing.check_matching(matching, scores_for(graph, scores).measure)
    check_unknown(lacking.unknown)
    wanted = flattened(ids)
    if joint.source_weights is not None and not joint.together:
        raise InputError("--source-weights applies only with --together")
    if not wanted and joint.source_weights is None:
        raise InputError("give the id of at least one vertex")
    is_short = joint.together or len(wanted) <= FEW_SOURCES
    with start_job(graph, reading, scores, cluster, naming, is_short=is_short) as job:
        asked, weights = _asked(job, ids, wanted, joint, lacking.unknown)
        known = asked >= 0
        figures = {"unknown_sources": int(np.sum(~known))} if lacking.unknown == "skip" else {}
        sources = np.array([*dict.fromkeys(asked[known])])
        search = Search(job, matching, sources, audits_sources=False)
        if joint.together:
            shares = None if weights is None else _added_up(asked[known], weights[known])
            return _together(search, shares, figures)
        rows, cut = search.rows()
        table = rows.with_ids(search.outline.ids)
        figures |= search.served_by() | search.cut_figures(cut) | {"rows": len(table)}
        return Result(search.summary(**figures), search.outline.ids, table, job.names)


def _asked(
    job: Job, ids: tuple[Any, ...], wanted: list[Any], joint: JointOptions, unknown: str
) -> tuple[Ints, Floats | None]:
    """The vertices, with −1 for one that is skipped, and their weights if they have any."""
    weighted = [given for given in ids if is_dict_of_numbers(given)]
    if joint.together:
        weighted += [
            each for each in ids if is_series_of_weights(each, partial(find_vertices, job))
        ]
    elif weighted:
        message = "each vertex gets its own list, so the weights are not used; add together=True"
        warnings.warn(message, DistsimWarning, stacklevel=3)
    if not joint.together or (not weighted and joint.source_weights is None):
        return locate_vertices(job, wanted, "vertex", unknown), None
    if weighted and (len(ids) > 1 or joint.source_weights is not None):
        raise InputError("give all the weighted vertices in one dict or Series, and no others")
    given = weighted[0] if weighted else joint.source_weights
    listed, weights = read_weights(given, known_texts(job), job.reading.encoding)
    asked = locate_vertices(job, listed, "vertex", unknown, given)
    if wanted and not weighted and {*find_vertices(job, wanted)} - {-1} != {*asked} - {-1}:
        raise InputError("--source-weights lists other vertices than those given; give only it")
    return asked, weights


def _added_up(vertices: Ints, weights: Floats) -> Floats:
    """For each distinct vertex in ascending order, relative to the largest weight."""
    if not weights.any():
        raise InputError("at least one vertex of the graph must have a weight above 0")
    places = np.unique(vertices, return_inverse=True)[1]
    return np.bincount(places, weights / weights.max()).astype(np.float64)


def _together(search: Search, weights: Floats | None, figures: dict[str, Any]) -> Result:
    job, selection, sources = search.job, search.selection, np.sort(search.sources)
    if selection.sides is not None and len(np.unique(selection.sides[sources])) > 1:
        flag = "--other-side" if selection.other_side else "--same-side"
        raise InputError(f"with --together, {flag} needs vertices that are all of one kind")
    progress.current().stage(f"Solving for {len(sources):,} vertices together")
    k = FIRST_K if search.matching.k == ALL else search.k + search.counts_cut
    while True:
        targets, scores, solver = job.graph.together(selection._replace(k=k), sources, weights)
        count = int(np.count_nonzero(scores >= selection.min_score))
        if count < k or k >= search.k:
            break
        k *= GROWTH
    rows = Rows(targets, targets, scores, np.arange(1, len(targets) + 1))
    table = rows.take(slice(min(count, search.k))).with_ids(search.outline.ids)
    figures |= search.cut_figures(Cut(int(count > search.k), 0))
    figures |= {"from_index": False} if job.is_on_index else {}
    summary = search.summary(solver=solver, **figures, together=True, rows=len(table))
    return Result(summary, search.outline.ids, table.drop_columns("source"), job.names)
