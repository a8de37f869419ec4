"""The graph renumbered for the panel kernels: hubs first, then the rest in cache-friendly order."""

from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from distsim.core import progress
from distsim.core.adjacency import Adjacency
from distsim.core.arrays import Floats, Ints
from distsim.core.selection import mask_of
from distsim.kernels.product import product_by
from distsim.kernels.renumbering import UNSEEN, breadth_first, renumber, sum_above_diagonal
from distsim.kernels.sweeps import LOOKAHEAD, HubGraph
from distsim.solvers.gradients import Product
from distsim.solvers.panels.neighborhoods import by_neighborhood
from distsim.solvers.problem import Problem

SORTED_RUN = 2048  # within a run rows go by length, so that the loop's end is predicted
CACHED_ROWS = 2**19  # of a panel
SHORT = 2**15 - 1
LEAST_SPILL = 0.01


class Ordering(NamedTuple):
    vertex: Ints  # at each position
    position: Ints  # of each vertex
    rows: HubGraph
    weights: Floats | None  # with φ multiplied in, so that float32 can hold them
    nearby: Ints | None  # for pagerank: all but the hubs, with neighbours close together

    def weights_as(self, dtype: DTypeLike) -> Floats | None:
        return None if self.weights is None else self.weights.astype(dtype, copy=False)

    def step(self, with_hubs: bool = True) -> Product:
        """Multiplication by φ·A, by position; or by φ·A with the hubs' rows and columns zero."""
        hubs, factor, start, past_hubs, indices = self.rows
        first = start[:-1] if with_hubs else np.r_[start[1 : hubs + 1], past_hubs[hubs:]]
        return product_by(first, start[1:], indices, self.weights, factor)

    def spill(self, omega: float) -> Floats:
        """q such that a sweep whose steps are at most Δ leaves a residual of at most Δ·q."""
        spill = np.empty(len(self.vertex))
        sum_above_diagonal(self.rows.start, self.rows.indices, self.weights, spill)
        spill[: self.rows.hubs] = 0.0
        return self.rows.factor * spill + (abs(1 / omega - 1) + LEAST_SPILL)


def by_falling_degree(adjacency: Adjacency) -> Ints:
    return _falling(np.diff(adjacency.indptr) if adjacency.weights is None else adjacency.degrees())


def order_vertices(problem: Problem, hubs: int) -> Ordering:
    progress.current().stage("Ordering the graph around its hubs")
    indptr, indices, weights = problem.adjacency
    ranked = by_falling_degree(problem.adjacency)
    nearby = _nearby(problem, ranked, hubs)
    vertex = _hubs_first(problem.adjacency, ranked, nearby)
    position = np.empty_like(vertex)
    position[vertex] = np.arange(len(vertex))
    start: Ints = np.zeros(len(indptr), "i4" if len(indices) + LOOKAHEAD < 2**31 else "i8")
    np.cumsum(np.diff(indptr)[vertex], out=start[1:])
    free, padded = start[position], np.zeros(len(indices) + LOOKAHEAD, np.int32)
    steps = None if weights is None else np.empty_like(weights)
    renumber(indptr, indices, weights, vertex[:hubs], position, free, padded, steps)
    past_hubs = free[vertex]
    renumber(indptr, indices, weights, vertex[hubs:], position, free, padded, steps)
    if steps is not None:
        steps *= problem.factor
    rows = HubGraph(hubs, problem.factor if weights is None else 1.0, start, past_hubs, padded)
    return Ordering(vertex, position, rows, steps, None if problem.perron is None else nearby)


def _nearby(problem: Problem, ranked: Ints, hubs: int) -> Ints:
    """In reverse breadth-first order from the fringe, as by Cuthill and McKee.

    The walks of pagerank linger in communities, so there it is one community after another.
    """
    adjacency, size = problem.adjacency, len(ranked)
    if problem.perron is not None:
        order = by_neighborhood(adjacency.to_csr(), problem.perron).astype(np.int32)
        return order[~mask_of(ranked[:hubs], size)[order]]
    label, reached = np.full(size, UNSEEN, np.int32), np.empty(size - hubs, np.int32)
    label[ranked[:hubs]] = 0
    breadth_first(*adjacency[:2], ranked[::-1].copy(), label, reached)
    return reached[::-1].copy()


def _hubs_first(adjacency: Adjacency, ranked: Ints, rest: Ints) -> Ints:
    """Where a panel outgrows the cache, high degrees come first, as most entries name them."""
    size, hubs = len(ranked), len(ranked) - len(rest)
    if size > CACHED_ROWS:
        band = np.zeros(size, np.int8)
        band[ranked[size // 16 :]], band[ranked[size // 4 :]] = 1, 2
        rest = rest[np.argsort(band[rest], kind="stable")]
    lengths = np.diff(adjacency.indptr)
    runs = np.split(rest, range(SORTED_RUN, len(rest), SORTED_RUN))
    return np.concatenate([ranked[:hubs], *(run[_falling(lengths[run])] for run in runs)])


def _falling(values: Ints | Floats) -> Ints:
    """A stable order. NumPy sorts 16-bit integers by counting, which is several times faster."""
    if values.dtype.kind == "f":
        return np.argsort(-values, kind="stable").astype(np.int32)
    order = np.argsort(-np.minimum(values, SHORT).astype(np.int16), kind="stable").astype(np.int32)
    capped = order[: np.count_nonzero(values >= SHORT)]
    capped[:] = capped[np.argsort(-values[capped], kind="stable")]
    return order
