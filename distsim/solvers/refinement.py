"""Conjugate gradients with iterative refinement: slow beside the kernels, but right for any score.

It needs only SciPy, so it serves jobs of a few sources, and any source the others cannot certify.

For a residual r the error is G·r, and |G·r| ≤ ‖r‖∞·G·1. One round of CG leaves noise near 1e-10 of
the largest entry everywhere, which swamps a tiny score. So each further round solves for the part
of the residual that exceeds the rounding of its own entry. What is left out is a relative change
of a few ulps in each equation, which moves a score by that much times its mean walk length.
"""

from collections.abc import Callable
from functools import partial

import numpy as np
import scipy.sparse as sp

from distsim.core.arrays import Floats
from distsim.core.sparse_rows import SparseRows
from distsim.core.stages import kept
from distsim.errors import RunError
from distsim.solvers import costs
from distsim.solvers.gradients import Product, conjugate_gradients
from distsim.solvers.precise_product import precise_product
from distsim.solvers.problem import (
    NEGLIGIBLE,
    Bounded,
    IsSettled,
    LastResort,
    NearlySingularError,
    Problem,
)

MAX_ROUNDS = 200
ROUNDING = 4 * float(np.finfo(np.float64).eps)
ROUND_REDUCTION = 1e-10


def error_gain(multiply: Product, factor: float, alpha: float, size: int) -> Floats:
    """An upper bound on G·1."""
    return weighted_gain(multiply, factor, alpha, np.ones(size))


def weighted_gain(multiply: Product, factor: float, alpha: float, weights: Floats) -> Floats:
    """An upper bound on G·w for w > 0: if (I − φA)·x ≥ c·w everywhere, then G·w ≤ x/c."""
    reduction = float(0.05 * weights.min() / np.sqrt(np.sum(weights**2)))
    gain = conjugate_gradients(multiply, factor, alpha, weights[:, None], reduction)
    least = float(np.min((gain - factor * multiply(gain))[:, 0] / weights))
    if not least > 0.5:
        raise NearlySingularError
    return gain[:, 0] / least


def error_bound(column: Floats, residual: Floats, gain: Floats) -> Floats:
    """‖r‖∞·G·1, but zero in the components that hold no residual and no solution."""
    largest = np.abs(residual).max()
    bound: Floats = gain * (largest if largest > NEGLIGIBLE else 0.0)
    unreached = column == 0
    if not residual[unreached].any():  # no edge leads out of the column's support
        bound[unreached] = 0.0
    return bound


def refine(
    matrix: SparseRows,
    factor: float,
    alpha: float,
    right_side: Floats,
    gain: Floats,
    is_settled: Callable[[Floats, Floats], bool],
) -> Bounded:
    """G·b for one column b ≥ 0, refined until `is_settled(column, error bound)`."""
    solution, residual = np.zeros(right_side.shape), right_side
    for _ in range(MAX_ROUNDS):
        solution += conjugate_gradients(matrix.__matmul__, factor, alpha, residual, ROUND_REDUCTION)
        residual = np.concatenate([precise_product(window, solution) for window in matrix])
        residual = right_side + factor * residual - solution
        residual[np.abs(residual) <= ROUNDING * np.abs(solution)] = 0.0
        column = np.where(np.abs(solution) < NEGLIGIBLE, 0.0, solution)[:, 0]
        error = error_bound(column, residual[:, 0], gain)
        if is_settled(column := np.maximum(column, 0), error):
            return Bounded(column, error)
    raise RunError(
        "a column could not be certified to --tol; use a larger --tol or smaller --alpha"
    )


class Refinement(LastResort):
    name = "conjugate gradients"

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        size, edges = problem.adjacency.vertices, problem.adjacency.edges
        self.seconds_per_source = costs.refinement_source(size, edges, problem.alpha)
        self._gain: Floats | None = None

    def find_gain(self) -> Floats:
        """As a fallback this solver is seldom called, so it sets up only at need."""
        if self._gain is None:
            problem, size = self.problem, self.problem.adjacency.vertices
            self._gain = kept(
                "error gain",
                None,
                lambda: error_gain(
                    SparseRows(problem.adjacency).__matmul__, problem.factor, problem.alpha, size
                ),
            )
        return self._gain

    def solve(self, right_sides: sp.csc_array, is_settled: IsSettled) -> Bounded:
        factor, alpha = self.problem.factor, self.problem.alpha
        matrix, result = SparseRows(self.problem.adjacency), Bounded.zeros(*right_sides.shape)
        for index in range(right_sides.shape[1]):
            side, accepts = right_sides[:, [index]].toarray(), partial(is_settled, index)
            found = refine(matrix, factor, alpha, side, self.find_gain(), accepts)
            result.values[:, index], result.errors[:, index] = found
        return result
