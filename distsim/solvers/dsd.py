"""The paper's iteration on a block of columns: DSD ← (α/λ1)·A·DSD + I, from DSD = 0.

Every term is non-negative, so even tiny entries keep their relative accuracy. The change in one
step is the residual, and the error is at most its largest entry times G·1.
"""

import numpy as np
import scipy.sparse as sp

from distsim.solvers import costs
from distsim.solvers.problem import NEGLIGIBLE, Bounded, IsSettled, LastResort, Problem
from distsim.solvers.refinement import error_bound, error_gain

BLOCK_WIDTH = 32
BLOCK_BYTES = 2**26


class Dsd(LastResort):
    name = "the paper's iteration"

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        size = problem.adjacency.vertices
        self.gain = error_gain(self._steps().__matmul__, 1.0, problem.alpha, size)
        edges = problem.adjacency.edges
        self.seconds_per_source = costs.dsd_source(size, edges, problem.alpha, problem.tol)
        self.width = max(1, min(BLOCK_WIDTH, BLOCK_BYTES // (8 * size)))

    def _steps(self) -> sp.csr_array:
        return self.problem.factor * self.problem.adjacency.to_csr()

    def solve(self, right_sides: sp.csc_array, is_settled: IsSettled) -> Bounded:
        steps = self._steps()
        """The iterates only rise and are bounded, so in floating point they end with no error."""
        sides, result = right_sides.toarray(order="C"), Bounded.zeros(*right_sides.shape)
        dsd, unsettled = np.zeros_like(sides), set(range(sides.shape[1]))
        while unsettled:
            for _ in range(int(1 / (1 - self.problem.alpha)) + 1):
                previous, dsd = dsd, steps @ dsd + sides
            for index in sorted(unsettled):
                column = previous[:, index]
                error = error_bound(column, dsd[:, index] - column, self.gain)
                if is_settled(index, column, error) or not error.any():
                    result.values[:, index] = np.where(column < NEGLIGIBLE, 0.0, column)
                    result.errors[:, index] = error
                    unsettled.remove(index)
        return result
