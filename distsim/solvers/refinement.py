"""Conjugate gradients with iterative refinement: slow beside the kernels, but right for any score.

It needs only SciPy, so it serves jobs of a few sources, and any source the others cannot certify.

For a residual r the error is G·r, and |G·r| ≤ ‖r‖∞·G·1. One round of CG leaves noise near 1e-10 of
the largest entry everywhere, which swamps a tiny score. So each further round solves for the part
of the residual that exceeds the rounding of its own entry. What is left out is a relative change
of a few ulps in each equation, which moves a score by that much times its mean walk length.
"""

from collections.abc import Callable

import numpy as np
import scipy.sparse as sp

from distsim.core.arrays import Bools, Floats, Ints
from distsim.core.selection import TopLists
from distsim.errors import RunError
from distsim.solvers import costs
from distsim.solvers.gradients import Product, conjugate_gradients
from distsim.solvers.precise_product import precise_product
from distsim.solvers.problem import NEGLIGIBLE, ColumnSolver, NearlySingularError, Problem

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
    matrix: sp.csr_array,
    factor: float,
    alpha: float,
    right_sides: Floats,
    gain: Floats,
    is_settled: Callable[[int, Floats, Floats], bool],
) -> Floats:
    """G·B for B ≥ 0, refined until `is_settled(index, column, error bound)` for each column."""
    solution = np.zeros(right_sides.shape)
    unsettled, residual = np.arange(right_sides.shape[1]), right_sides
    for _ in range(MAX_ROUNDS):
        columns = solution[:, unsettled]
        columns += conjugate_gradients(matrix.__matmul__, factor, alpha, residual, ROUND_REDUCTION)
        solution[:, unsettled] = columns
        residual = right_sides[:, unsettled] + factor * precise_product(matrix, columns) - columns
        residual[np.abs(residual) <= ROUNDING * np.abs(columns)] = 0.0
        columns[np.abs(columns) < NEGLIGIBLE] = 0.0
        still = [
            not is_settled(int(index), np.maximum(column, 0), error_bound(column, left, gain))
            for index, column, left in zip(unsettled, columns.T, residual.T, strict=True)
        ]
        unsettled, residual = unsettled[still], residual[:, still]
        if not len(unsettled):
            solution[solution < NEGLIGIBLE] = 0.0
            return solution
    raise RunError(
        "a column could not be certified to --tol; use a larger --tol or smaller --alpha"
    )


class Refinement(ColumnSolver):
    name = "conjugate gradients"

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        size, edges = problem.adjacency.vertices, problem.adjacency.edges
        self.seconds_per_source = costs.refinement_source(size, edges, problem.alpha)
        self._gain: Floats | None = None

    def top(self, sources: Ints) -> tuple[TopLists, Bools]:
        lists = TopLists.empty(len(sources), self.problem.selection.k)
        for row in range(len(sources)):
            source = sources[row : row + 1]
            column = self._solve_sources(source, self.problem.list_is_settled)
            lists.targets[row], lists.scores[row] = self.problem.rank(column, source)
        return lists, np.ones(len(sources), bool)

    def columns(self, sources: Ints) -> Floats:
        is_settled = self.problem.column_is_settled
        return np.hstack([self._solve_sources(source, is_settled) for source in sources[:, None]])

    def solve(
        self, right_sides: Floats, is_settled: Callable[[int, Floats, Floats], bool]
    ) -> Floats:
        factor, alpha = self.problem.factor, self.problem.alpha
        matrix = self.problem.adjacency.to_csr()
        if self._gain is None:  # as a fallback this solver is seldom called, so it sets up late
            self._gain = error_gain(matrix.__matmul__, factor, alpha, matrix.shape[0])
        return refine(matrix, factor, alpha, right_sides, self._gain, is_settled)

    def _solve_sources(
        self, sources: Ints, is_settled: Callable[[int, Floats, Floats], bool]
    ) -> Floats:
        units = unit_columns(self.problem.adjacency.vertices, sources)
        return self.solve(units, lambda index, *state: is_settled(sources[index], *state))


def unit_columns(size: int, sources: Ints) -> Floats:
    """The columns `sources` of the identity."""
    units = np.zeros((size, len(sources)))
    units[sources, np.arange(len(sources))] = 1.0
    return units
