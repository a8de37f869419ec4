"""The plain dense inverse, for graphs so small that it is done before a kernel could be loaded."""

from functools import partial

import numpy as np
import scipy.sparse as sp

from distsim.core.arrays import Bools, Floats, Ints
from distsim.core.selection import TopLists
from distsim.core.stages import kept
from distsim.solvers import costs
from distsim.solvers.dense_inverse import invert, tile_of
from distsim.solvers.problem import Bounded, IsSettled, Problem, Solver


class SmallGraph(Solver):
    name = "dense inverse"

    def __init__(self, problem: Problem) -> None:
        self.problem = problem
        self.inverse = kept("inverse", None, partial(_inverse, problem))
        self.seconds_per_source = costs.dense_list(problem.adjacency.vertices)

    def top(self, sources: Ints) -> tuple[TopLists, Bools]:
        columns = self.inverse[sources, : len(self.inverse)].T
        return self.problem.rank(columns, sources), np.ones(len(sources), bool)

    def solve(self, right_sides: sp.csc_array, is_settled: IsSettled) -> Bounded:
        columns = (right_sides.T @ self.inverse)[:, : len(self.inverse)].T
        return Bounded(columns, np.zeros_like(columns))

    def bounded_entries(self, sources: Ints, targets: Ints) -> Bounded:
        return Bounded(self.inverse[sources, targets], np.zeros(len(sources)))


def _inverse(problem: Problem) -> Floats:
    size = problem.adjacency.vertices
    system = np.eye(size) - problem.factor * problem.adjacency.to_csr().toarray()
    return invert(partial(tile_of, system), size, np.float64)
