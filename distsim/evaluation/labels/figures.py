"""From sums of scores to the figures, with their standard errors where sources were sampled."""

from typing import Any, NamedTuple

import numpy as np

from distsim.core.adjacency import Adjacency
from distsim.core.arrays import Floats, Ints
from distsim.evaluation.labels import sums
from distsim.evaluation.labels.labelling import Labelling
from distsim.solvers.gathering import excluded_by


class Pairs(NamedTuple):
    """The ordered pairs of distinct labelled vertices. These figures are never sampled."""

    same: float
    across: float
    same_apart: float
    across_apart: float
    gap_mean: float | None
    gap_variance: float | None

    @property
    def total(self) -> float:
        return self.same + self.across


def count_pairs(adjacency: Adjacency, labelling: Labelling) -> Pairs:
    sizes, classes = labelling.sizes.astype(float), labelling.classes
    same, count = np.sum(sizes * (sizes - 1)), sizes.sum() * (sizes.sum() - 1)
    starts, neighbors = excluded_by(labelling.adjacent, adjacency)
    tails, heads = np.repeat(classes, np.diff(starts)), classes[neighbors]
    adjacent = np.count_nonzero((tails >= 0) & (heads >= 0))
    adjacent_same = np.count_nonzero((tails >= 0) & (tails == heads))
    mean = variance = None
    if (numbers := labelling.numbers) is not None:
        below = np.cumsum(sizes)[:-1]  # each step between two values lies in that many gaps
        mean = 2 * np.sum(np.diff(numbers) * below * (sizes.sum() - below)) / count
        centred = numbers - np.average(numbers, weights=sizes)
        variance = 2 * sizes.sum() * np.sum(sizes * centred**2) / count - mean**2
    across = count - same
    return Pairs(
        same, across, same - adjacent_same, across - adjacent + adjacent_same, mean, variance
    )


def figures_of(totals: Floats, pairs: Pairs) -> dict[str, Floats]:
    """The figures of each row of totals; not finite where one is undefined."""
    total = totals.T
    with np.errstate(divide="ignore", invalid="ignore"):
        figures = {
            "ratio": (total[sums.SAME] / pairs.same) / (total[sums.ACROSS] / pairs.across),
            "ratio_nonadjacent": (total[sums.SAME_APART] / pairs.same_apart)
            / (total[sums.ACROSS_APART] / pairs.across_apart),
            "agreement": total[sums.AGREEING] / total[sums.MATCHES],
        }
        if pairs.gap_mean is not None and pairs.gap_variance is not None:
            mean = (total[sums.SAME] + total[sums.ACROSS]) / pairs.total
            variance = total[sums.SQUARES] / pairs.total - mean**2
            variance[variance <= 1e-12 * mean**2] = np.nan  # equal scores, but for rounding
            covariance = total[sums.TIMES_GAP] / pairs.total - mean * pairs.gap_mean
            figures["correlation"] = -covariance / np.sqrt(variance * pairs.gap_variance)
    if not pairs.same:
        figures["agreement"] = np.full(len(totals), np.nan)
    return figures


def exact_figures(rows: Floats, pairs: Pairs) -> dict[str, Any]:
    """From the sums of every labelled source."""
    figures = figures_of(rows.sum(axis=0, keepdims=True), pairs)
    return {name: _finite(values[0]) for name, values in figures.items()}


def sampled_figures(
    rows: Floats, known: Floats, sources: Ints, labelled: Ints, pairs: Pairs
) -> dict[str, Any]:
    """Scale up what `known` misses of the sampled rows. The errors are the jackknife's."""
    base, remainders, size = known[labelled].sum(axis=0), rows - known[sources], len(sources)
    without_each = (remainders.sum(axis=0) - remainders) / (size - 1)
    means = np.vstack([remainders.mean(axis=0), without_each])
    figures = figures_of(np.maximum(base + len(labelled) * means, 0), pairs)
    spread = np.sqrt((size - 1) * (1 - size / len(labelled)))
    with np.errstate(invalid="ignore"):
        errors = {name: _finite(spread * values[1:].std()) for name, values in figures.items()}
    estimates = {name: _finite(values[0]) for name, values in figures.items()}
    return {**estimates, "standard_errors": errors}


def _finite(value: float) -> float | None:
    return float(value) if np.isfinite(value) else None
