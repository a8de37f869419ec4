"""`distsim evaluate`: which measure and settings suit a graph."""

import os
import time
from dataclasses import asdict
from typing import Any

from distsim.commands.read_graph import read_graph
from distsim.core import progress
from distsim.core.keywords import split_options, takes
from distsim.core.options import ClusterOptions
from distsim.core.report import Report
from distsim.evaluation.candidates import check_options, plan_candidates, topk_command
from distsim.evaluation.labels.compare import compare_by_labels
from distsim.evaluation.options import EvaluateOptions
from distsim.evaluation.plot import Plot
from distsim.evaluation.summaries import describe
from distsim.read.options import ReadOptions
from distsim.runtime.start import open_runtime

GROUPS = EvaluateOptions, ReadOptions, ClusterOptions


@takes(*GROUPS)
def evaluate(graph: Any, **options: Any) -> Report:
    """Try measures and their settings on a graph, and name the best.

    It hides some edges, and sees whose lists find the most. With `labels`, it sees whose scores
    agree best with those. The result is the dict that `distsim evaluate --json` prints: the figures
    are in `results`, and `topk(graph, **result["best_options"])` uses the winner.
    """
    start = time.perf_counter()
    settings, reading, cluster = split_options(options, *GROUPS)
    check_options(settings)
    plot = None if settings.plot is None else Plot(os.fspath(settings.plot))
    with open_runtime(cluster) as runtime:
        progress.current().stage("Reading")
        whole = read_graph(graph, **asdict(reading))
        is_weighted, is_bipartite = whole.adjacency.weights is not None, whole.sides is not None
        candidates = plan_candidates(settings, is_weighted, is_bipartite)
        if settings.labels is None:
            from distsim.evaluation.edges.compare import compare_by_edges  # brings Numba

            summary = compare_by_edges(whole, candidates, settings, runtime)
        else:
            summary = compare_by_labels(whole, candidates, settings, runtime)
    flags = summary["best_flags"]
    summary["command"] = flags and topk_command(graph, whole, settings, flags)
    if plot is not None:
        plot.draw(summary)
    return Report(summary | {"seconds": round(time.perf_counter() - start, 3)}, describe)
