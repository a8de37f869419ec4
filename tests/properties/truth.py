"""What a drawn job must give, by dense algebra."""

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from distsim.core.accuracy import list_error
from tests.measures.definitions import dense_scores
from tests.properties.draws import WALKS


def true_scores(graph, scoring):
    """Targets × sources, and the largest that may count as zero.

    Cholesky keeps an M-matrix's signs, so tiny scores are right too.
    """
    matrix, measure, count = graph.matrix, scoring["measure"], len(graph.ids)
    if measure not in WALKS:
        return dense_scores(matrix, measure)[:count, :count], graph.negligible
    degrees, identity = matrix.sum(axis=1), np.eye(len(matrix))
    if measure == "pagerank":
        damping, roots = scoring.get("damping", 0.85), np.sqrt(degrees)
        step, scale = (
            damping * matrix / np.outer(roots, roots),
            (1 - damping) * roots[:, None] / roots,
        )
    else:
        lambda1 = np.linalg.eigvalsh(matrix)[-1]
        step, scale = scoring.get("alpha", 0.97) / lambda1 * matrix, 1.0
        if measure == "lhn":
            scale = np.outer(degrees.sum() / degrees, lambda1 / degrees)
    scale = scale / degrees[:, None] ** scoring.get("degree_power", 0)
    scores = cho_solve(cho_factor(identity - step), identity) * scale
    return scores[:count, :count], max(graph.negligible, 1e-280 * scale.max())


def allowed(graph, filters, sources):
    """Sources × targets."""
    degrees = graph.matrix[: len(graph.ids)].sum(axis=1)
    mask = np.isin(graph.ids, filters.get("targets", graph.ids))
    mask &= (filters.get("min_degree", 0) <= degrees) & (
        degrees <= filters.get("max_degree", np.inf)
    )
    masks = np.tile(mask, (len(sources), 1))
    masks[range(len(sources)), sources] = False
    if "exclude_neighbors" in filters:
        masks &= ~graph.adjacent[sources]
    if "same_side" in filters or "other_side" in filters:
        masks &= (graph.sides[sources, None] == graph.sides) == ("same_side" in filters)
    return masks


def error_of(graph, filters, rows, column, may_report):
    """The least tol that one list keeps. What holds at any tol is asserted."""
    targets, scores = np.searchsorted(graph.ids, rows["target"]), rows["score"]
    k = len(column) if filters["k"] == "all" else filters["k"]
    assert np.array_equal(graph.ids[targets], rows["target"]) and may_report[targets].all()
    assert np.array_equal(rows["rank"], np.arange(len(targets)) + 1) and len(targets) <= k
    assert np.all(np.diff(scores) <= 0) and np.all(scores >= filters.get("min_score", 0))
    assert np.all(column[targets] > 0) and len(set(targets)) == len(targets)
    may_report = may_report & (column > graph.negligible)
    may_report[targets] = True
    return list_error(targets, scores, column, may_report, k, filters.get("min_score", 0))
