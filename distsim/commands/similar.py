"""`similar`: the best matches of a few vertices."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from distsim.core import progress
from distsim.core.keywords import split_options, takes
from distsim.core.options import ClusterOptions, MatchOptions, ScoreOptions, SimilarOptions
from distsim.core.rows import Rows
from distsim.errors import InputError
from distsim.graph.ids import locate
from distsim.index.opening import opened
from distsim.job import choosing
from distsim.job.job import scores_for, start_job
from distsim.job.placed import FEW_SOURCES
from distsim.job.search import Search
from distsim.output.result import Result
from distsim.read.options import ReadOptions

GROUPS = (ReadOptions, ScoreOptions, MatchOptions, ClusterOptions, SimilarOptions)


@takes(*GROUPS)
def similar(graph: Any, *ids: Any, **options: Any) -> Result:
    """The `k` best matches of a few vertices, in the order asked for.

    Give the ids one by one or as a list. To ask many times, open an index with `read_graph`, and
    pass that. With `together` there is one list for all of them, and its rows have no `source`.
    """
    reading, scores, matching, cluster, asking = split_options(options, *GROUPS)
    graph = opened(graph)
    choosing.check_matching(matching, scores_for(graph, scores).measure)
    wanted = [each for given in ids for each in _one_or_many(given)]
    if not wanted:
        raise InputError("give the id of at least one vertex")
    is_short = asking.together or len(wanted) <= FEW_SOURCES
    with start_job(graph, reading, scores, cluster, is_short=is_short) as job:
        outline = job.graph.outline
        asked = locate(outline.ids, wanted, "vertex", outline.direction)
        search = Search(job, matching, np.array([*dict.fromkeys(asked)]), audits_sources=False)
        if asking.together:
            return _together(search)
        table = search.rows().with_ids(outline.ids)
        return Result(search.summary(**search.served_by(), rows=len(table)), outline.ids, table)


def _one_or_many(given: Any) -> Iterable[Any]:
    if hasattr(given, "to_pylist"):
        return list(given.to_pylist())
    # NetworkX names a grid's vertices by tuples, so a tuple is one id.
    is_many = isinstance(given, Iterable) and not isinstance(given, str | bytes | tuple)
    return given if is_many else [given]


def _together(search: Search) -> Result:
    selection, sources, ids = search.selection, np.sort(search.sources), search.outline.ids
    if selection.sides is not None and len(np.unique(selection.sides[sources])) > 1:
        flag = "--other-side" if selection.other_side else "--same-side"
        raise InputError(f"with --together, {flag} needs vertices that are all of one kind")
    progress.current().stage(f"Solving for {len(sources):,} vertices together")
    targets, scores, solver = search.job.graph.together(selection, sources)
    count = int(np.count_nonzero(scores >= selection.min_score))
    rows = Rows(targets, targets, scores, np.arange(1, len(targets) + 1)).take(slice(count))
    figures = {"from_index": False} if search.job.is_on_index else {}
    summary = search.summary(solver=solver, **figures, together=True, rows=count)
    return Result(summary, ids, rows.with_ids(ids).drop_columns("source"))
