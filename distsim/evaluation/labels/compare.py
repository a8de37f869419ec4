"""Set each candidate against the labels, on all labelled sources or on one sample of them."""

from typing import Any

import numpy as np

from distsim.core import progress
from distsim.core.adjacency import Adjacency
from distsim.core.arrays import Floats, Ints
from distsim.core.request import Request, ScoreSettings
from distsim.errors import InputError
from distsim.evaluation.candidates import about, best_keys, chosen_figure, place_copies
from distsim.evaluation.labels.class_solves import approximate_sums
from distsim.evaluation.labels.figures import count_pairs, exact_figures, sampled_figures
from distsim.evaluation.labels.labelling import Labelling, label_vertices
from distsim.evaluation.labels.sums import column_sums
from distsim.evaluation.options import LABEL_FIGURES, EvaluateOptions
from distsim.graph.graph import Graph
from distsim.job.blocks import counted
from distsim.measures.measure import Scorer
from distsim.measures.table import MEASURES
from distsim.runtime.runtime import Runtime

WORK_PER_CANDIDATE = 10**9  # columns × the entries that one touches
LEAST_SAMPLE = 200
SOURCES_PER_TASK = 64


def compare_by_labels(
    graph: Graph, candidates: list[ScoreSettings], options: EvaluateOptions, runtime: Runtime
) -> dict[str, Any]:
    adjacency, labelling = graph.adjacency, label_vertices(graph, options)
    figure, labelled = _deciding_figure(options.by, labelling), labelling.labelled
    sources = _choose_sources(adjacency, labelled, options)
    pairs = count_pairs(adjacency, labelling)
    is_sampled, results = len(sources) < len(labelled), []
    placed = place_copies(graph, candidates, runtime)
    for number, candidate in enumerate(candidates, 1):
        name = " ".join(about(candidate)["flags"][1:])
        progress.current().stage(f"{name} ({number} of {len(candidates)})")
        # For the sample alone: a set-up that pays over all vertices would cost more than it does.
        request = Request(candidate, placed.lambda1, len(sources), None, placed.memory.spare_bytes)
        scorer = MEASURES[candidate.measure].prepare(placed.adjacency, request)
        rows = _sum_columns(scorer, sources, labelling, options.k, runtime)
        if is_sampled:
            known = approximate_sums(scorer, labelling)
            figures = sampled_figures(rows, known, sources, labelled, pairs)
        else:
            figures = exact_figures(rows, pairs)
        results.append(about(candidate) | figures)
        del scorer  # before the next set-up takes its memory
    best = best_of_results(results, figure)
    with_alpha = [result for result in results if result["alpha"] is not None]
    return {
        "vertices": adjacency.vertices,
        "edges": adjacency.edges,
        "lambda1": placed.lambda1,
        "column": labelling.name,
        "labelled": len(labelled),
        "classes": len(labelling.sizes),
        "sources": len(sources),
        "sampled": is_sampled,
        "k": options.k,
        "chance_agreement": float(pairs.same / pairs.total),
        "best_by": figure,
        "best_alpha": best_of_results(with_alpha, figure).get("alpha"),
        **best_keys(candidates[results.index(best)] if best else None),
        "results": results,
    }


def best_of_results(results: list[dict[str, Any]], figure: str) -> dict[str, Any]:
    """The first result with the largest figure; empty if none has it."""
    defined = [result for result in results if result[figure] is not None]
    return max(defined, key=lambda result: result[figure], default={})


def _deciding_figure(by: str | None, labelling: Labelling) -> str:
    # Not the ratio by default: it rises as alpha falls, until nothing but adjacency counts.
    usual = "agreement" if labelling.numbers is None else "correlation"
    figure = chosen_figure(by, LABEL_FIGURES) or usual
    if figure == "correlation" and labelling.numbers is None:
        raise InputError(f"--by correlation needs numbers, but {labelling.name} holds classes")
    return figure


def _choose_sources(adjacency: Adjacency, labelled: Ints, options: EvaluateOptions) -> Ints:
    """The same sources serve every candidate, so that sampling blurs their differences less."""
    affordable = WORK_PER_CANDIDATE // (adjacency.vertices + 2 * adjacency.edges)
    size = options.sample or max(affordable, LEAST_SAMPLE)
    if size >= len(labelled):
        return labelled
    return np.sort(np.random.default_rng(options.seed).choice(labelled, size, replace=False))


def _sum_columns(
    scorer: Scorer, sources: Ints, labelling: Labelling, k: int, runtime: Runtime
) -> Floats:
    blocks = np.split(sources, range(SOURCES_PER_TASK, len(sources), SOURCES_PER_TASK))
    finished = counted(runtime.each(column_sums, blocks, scorer, labelling, k), len(blocks))
    rows = {block[0]: sums for block, sums in finished}
    return np.vstack([rows[block[0]] for block in blocks])
