"""How two vertices lie to each other, alike in a whole graph and in one spread in row blocks."""

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from distsim.core.adjacency import Adjacency
from distsim.core.arrays import Floats, Ints
from distsim.core.paging import is_paged
from distsim.core.sparse_rows import SparseRows

if TYPE_CHECKING:
    from distsim.graph.row_blocks import RowBlocks


class Nearness(NamedTuple):
    distance: int | None  # in edges; None where no path joins them
    neighbors: Ints  # of the target, ascending
    target_weights: Floats  # of the target's edge to each of them
    source_weights: Floats  # of the source's, or 0


def nearness(graph: "Adjacency | RowBlocks", source: int, target: int) -> Nearness:
    own, own_weights = _row(graph, source)
    neighbors, weights = _row(graph, target)
    _, shared, places = np.intersect1d(neighbors, own, assume_unique=True, return_indices=True)
    source_weights = np.zeros(len(neighbors))
    source_weights[shared] = own_weights[places]
    distance = 1 if source in neighbors else 2 if len(shared) else _distance(graph, source, target)
    return Nearness(distance, neighbors, weights, source_weights)


def _row(graph: "Adjacency | RowBlocks", vertex: int) -> tuple[Ints, Floats]:
    neighbors = graph.neighbors(vertex)
    if not isinstance(graph, Adjacency):
        return neighbors, graph.multiply(np.eye(1, graph.vertices, vertex)[0])[neighbors]
    if graph.weights is None:
        return neighbors, np.ones(len(neighbors))
    return neighbors, graph.weights[graph.indptr[vertex] : graph.indptr[vertex + 1]]


def _distance(graph: "Adjacency | RowBlocks", source: int, target: int) -> int | None:
    if isinstance(graph, Adjacency) and not is_paged():
        from scipy.sparse.csgraph import dijkstra

        steps = dijkstra(graph.to_csr(), indices=source, unweighted=True)[target]
        return int(steps) if np.isfinite(steps) else None
    multiply = SparseRows(graph).__matmul__ if isinstance(graph, Adjacency) else graph.multiply
    reached, steps = np.eye(1, graph.vertices, source, dtype=bool)[0], 0
    while not reached[target]:
        further = reached | (multiply(reached.astype(np.float64)) > 0)
        if np.array_equal(further, reached):
            return None
        reached, steps = further, steps + 1
    return steps
