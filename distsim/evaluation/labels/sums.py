"""Every figure is made of a few sums over each source's column, so no column outlives its task."""

import numpy as np

from distsim.core.adjacency import Adjacency
from distsim.core.arrays import Floats, Ints
from distsim.core.selection import best_of, round_off_noise
from distsim.evaluation.labels.labelling import Labelling
from distsim.measures.measure import Scorer
from distsim.measures.walks import WalkScorer
from distsim.solvers.problem import unit_columns

# The first six are over the labelled targets but for the source itself.
SUMS = (
    SAME,  # scores within the source's label
    ACROSS,  # scores across labels
    SAME_APART,  # the same two, without the source's neighbours
    ACROSS_APART,
    SQUARES,  # score²
    TIMES_GAP,  # score × the difference of the labels
    MATCHES,  # the length of the top-k list
    AGREEING,  # how many of those share the source's label
) = range(8)


def column_sums(sources: Ints, scorer: Scorer, labelling: Labelling, k: int) -> Floats:
    """One row of sums for each source."""
    rows = []
    for block in scorer.dense_blocks(len(sources)):
        columns = _columns(sources[block], scorer, labelling, k)
        for source, column in zip(sources[block], columns.T, strict=True):
            rows.append(_row(scorer.adjacency, labelling, k, source, column)[0])
    return np.array(rows)


def _columns(sources: Ints, scorer: Scorer, labelling: Labelling, k: int) -> Floats:
    """On a large graph, holding a column's smallest scores to tol costs many times the rest, and no
    figure depends on them. So a column will do once its sums and its top list keep tol."""
    if not isinstance(scorer, WalkScorer):
        return scorer.columns(sources)
    adjacency, problem, tol = scorer.adjacency, scorer.problem, scorer.request.scoring.tol
    bearable = np.where(np.arange(MATCHES) == SQUARES, tol**2, tol)

    def is_settled(index: int, column: Floats, error: Floats) -> bool:
        if problem.column_is_settled(index, column, error):
            return True
        source, error = sources[index], error * problem.target_scale
        row, kth_score = _row(adjacency, labelling, k, source, column * problem.target_scale)
        drift = _score_sums(adjacency, labelling, source, _reported(labelling, source, error))
        return bool(error.max() <= tol * kth_score and np.all(drift <= bearable * row[:MATCHES]))

    columns, _ = scorer.walks.solve(unit_columns(adjacency.vertices, sources), is_settled)
    return columns * problem.target_scale[:, None] * scorer.source_scale(sources)


def _row(
    adjacency: Adjacency, labelling: Labelling, k: int, source: int, column: Floats
) -> tuple[Floats, float]:
    """The source's sums, and its k-th best score."""
    scores = _reported(labelling, source, column)
    best = best_of(round_off_noise(scores), scores > 0, k)
    agreeing = np.count_nonzero(labelling.classes[best] == labelling.classes[source])
    row = np.r_[_score_sums(adjacency, labelling, source, scores), len(best), agreeing]
    return row, float(scores[best[-1]]) if len(best) == k else 0.0


def _reported(labelling: Labelling, source: int, column: Floats) -> Floats:
    scores = np.where(labelling.classes >= 0, column, 0.0)
    scores[source] = 0.0
    return scores


def _score_sums(adjacency: Adjacency, labelling: Labelling, source: int, scores: Floats) -> Floats:
    classes, numbers = labelling.classes, labelling.numbers
    neighbors = labelling.adjacent.neighbors(adjacency, source)
    sums, same = np.zeros(MATCHES), classes == classes[source]
    for total, apart, members in ((SAME, SAME_APART, same), (ACROSS, ACROSS_APART, ~same)):
        chosen = scores * members
        adjacent, chosen[neighbors] = chosen[neighbors].sum(), 0.0
        sums[apart] = chosen.sum()
        sums[total] = sums[apart] + adjacent
    if numbers is not None:
        gaps = np.abs(numbers - numbers[classes[source]])[classes]
        sums[[SQUARES, TIMES_GAP]] = np.sum(scores * scores), np.sum(scores * gaps)
    return sums
