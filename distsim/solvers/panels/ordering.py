"""The graph renumbered for the panel kernels: hubs first, then the rest in cache-friendly order."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from distsim.core import progress
from distsim.core.adjacency import Adjacency
from distsim.core.arrays import Floats, Ints
from distsim.core.filling import Pieces, filled
from distsim.core.paging import for_fetching, windows
from distsim.core.selection import mask_of
from distsim.kernels.search import UNSEEN
from distsim.kernels.sweeps import LOOKAHEAD, HubGraph, gather_at_hubs, relax, seed
from distsim.solvers.gathering import gathered, sorted_keys
from distsim.solvers.gradients import Product
from distsim.solvers.panels.neighborhoods import by_neighborhood
from distsim.solvers.problem import Problem
from distsim.solvers.products import product_by
from distsim.solvers.rules import searched

SORTED_RUN = 2048  # within a run rows go by length, so that the loop's end is predicted
CACHED_ROWS = 2**19  # of a panel
SHORT = 2**15 - 1
LEAST_SPILL = 0.01
ENTRIES_PER_WALK, LEAST_WALKS = 128, 1024


class Ordering(NamedTuple):
    vertex: Ints  # at each position
    position: Ints  # of each vertex
    rows: HubGraph
    weights: Floats | None  # with φ multiplied in, so that float32 can hold them
    single_weights: Floats | None  # the same in float32
    onward: Floats  # each row's weight towards later positions
    usual_step: float  # about the median of φ·A's entries
    nearby: Ints | None  # for pagerank: all but the hubs, with neighbours close together

    def weights_as(self, dtype: DTypeLike) -> Floats | None:
        return self.single_weights if np.dtype(dtype) == np.float32 else self.weights

    def windows(self, weights: Floats | None, stop: int | None = None) -> Iterator[tuple[int, int]]:
        """One pass over the rows up to `stop`."""
        start = self.rows.start[: None if stop is None else stop + 1]
        return ((rows.start, rows.stop) for rows in windows(start, self.rows.indices, weights))

    def for_fetching(self, dtype: DTypeLike) -> tuple[HubGraph, Floats | None]:
        """For one thread's kernel that jumps from row to row."""
        arrays = self.rows.indices, self.weights_as(dtype)
        pages, indices, weights = for_fetching(*arrays, len(self.vertex))
        return self.rows._replace(pages=pages, indices=indices), weights

    def step(self, with_hubs: bool = True) -> Product:
        """Multiplication by φ·A, by position; or by φ·A with the hubs' rows and columns zero."""
        hubs, factor, start, past_hubs, indices, _ = self.rows
        first = start[:-1] if with_hubs else np.r_[start[1 : hubs + 1], past_hubs[hubs:]]
        return product_by(first, start[1:], indices, self.weights, factor)

    def spill(self, omega: float) -> Floats:
        """q such that a sweep whose steps are at most Δ leaves a residual of at most Δ·q."""
        spill: Floats = self.rows.factor * self.onward
        spill[: self.rows.hubs] = 0.0
        return spill + (abs(1 / omega - 1) + LEAST_SPILL)

    def start_walks(self, panel: Floats, sources: Ints) -> None:
        """A first guess for the sweeps, at a small share of the cost of one."""
        room = min(len(self.rows.indices) // ENTRIES_PER_WALK, len(self.vertex)) + LEAST_WALKS
        walks = np.empty(room, np.int32), np.empty(room)
        seed(*self.for_fetching(panel.dtype), panel, sources, *walks)

    def sweep(self, panel: Floats, *settings: Any) -> Floats:
        """`kernels.sweeps.relax` over all rows. Returns each lane's change."""
        weights, change = self.weights_as(panel.dtype), np.zeros(panel.shape[1], panel.dtype)
        for rows in self.windows(weights):
            relax(self.rows, weights, panel, *settings, change, *rows)  # type: ignore[call-arg]
        return change

    def arrivals(self, panel: Floats, with_hubs: bool) -> Floats:
        """The hubs' rows of φ·A·panel."""
        weights = self.weights_as(panel.dtype)
        arrivals = np.empty((self.rows.hubs, panel.shape[1]), panel.dtype)
        for rows in self.windows(weights, self.rows.hubs):
            gather_at_hubs(self.rows, weights, panel, with_hubs, arrivals, *rows)
        return arrivals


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
    kinds = [np.int32] if weights is None else [np.int32, np.float64, np.float32]
    shared = problem.adjacency, vertex, position, hubs, problem.factor
    (padded, *steps), notes = filled(_renumbered, start, kinds, *shared, padding=LOOKAHEAD)
    to_hubs, onward, medians = map(np.hstack, zip(*notes, strict=True))
    factor = problem.factor if weights is None else 1.0
    return Ordering(
        vertex,
        position,
        HubGraph(hubs, factor, start, start[:-1] + to_hubs, padded),
        steps[0] if steps else None,
        steps[1] if steps else None,
        onward,
        float(np.median(medians)),
        None if problem.perron is None else nearby,
    )


def _renumbered(
    block: slice, adjacency: Adjacency, vertex: Ints, position: Ints, hubs: int, factor: float
) -> tuple[Pieces, tuple[Ints, Floats, float]]:
    """These positions' rows; and their entries at hubs, their onward weights and median step."""
    rows, columns, weights = gathered(adjacency, vertex[block])
    columns, starts = position[columns], np.searchsorted(rows, np.arange(block.stop - block.start))
    steps: Any
    if weights is None:
        columns = sorted_keys(rows, columns).astype(np.int32)
        pieces, steps, median = [columns], 1.0, factor
    else:
        order = np.argsort(rows << 32 | columns)
        columns, steps = columns[order], factor * weights[order]
        pieces, median = [columns, steps, steps], float(np.median(steps))
    to_hubs = np.add.reduceat(columns < hubs, starts, dtype=np.int32)
    onward = np.add.reduceat((columns > rows + block.start) * steps, starts)
    return pieces, (to_hubs, onward, median)


def _nearby(problem: Problem, ranked: Ints, hubs: int) -> Ints:
    """In reverse breadth-first order from the fringe, as by Cuthill and McKee.

    The walks of pagerank linger in communities, so there it is one community after another.
    """
    adjacency, size = problem.adjacency, len(ranked)
    if problem.perron is not None:
        order = by_neighborhood(adjacency, problem.perron).astype(np.int32)
        return order[~mask_of(ranked[:hubs], size)[order]]
    label = np.full(size, UNSEEN, np.int32)
    label[ranked[:hubs]] = 0
    return searched(adjacency, ranked[::-1].copy(), label)[::-1].copy()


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
