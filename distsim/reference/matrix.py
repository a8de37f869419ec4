"""What the reference knows of a graph: its product with a vector, and what follows from that."""

from functools import cached_property
from typing import Any, NamedTuple, Protocol

import numpy as np
import scipy.sparse as sp

from distsim.core.adjacency import Adjacency
from distsim.core.arrays import Bools, Floats, Ints
from distsim.core.sparse_rows import SparseRows

ROUNDING = 1e-11  # of a sum over a long row


class Spread(Protocol):
    @property
    def vertices(self) -> int: ...

    def multiply(self, vector: Floats) -> Floats: ...


class Matrix:
    """The adjacency, in SciPy if it is whole. On a spread graph the workers multiply."""

    def __init__(self, graph: Adjacency | Spread) -> None:
        self.graph: Any = SparseRows(graph) if isinstance(graph, Adjacency) else graph
        self.size = graph.vertices
        self.degrees = self @ np.ones(self.size)

    def __matmul__(self, vector: Floats) -> Floats:
        graph = self.graph
        image: Floats = graph @ vector if isinstance(graph, SparseRows) else graph.multiply(vector)
        return image

    @property
    def windows(self) -> SparseRows:
        assert isinstance(self.graph, SparseRows), "only the sums over walks run on a spread graph"
        return self.graph

    @cached_property
    def whole(self) -> sp.csr_array:
        return self.windows.adjacency.to_csr()

    def unit(self, vertex: int) -> Floats:
        vector = np.zeros(self.size)
        vector[vertex] = 1.0
        return vector

    def row(self, vertex: int) -> Floats:
        return self @ self.unit(vertex)

    def asymmetry(self) -> float:
        """The relative gap between xᵀAy and yᵀAx at random x and y: rounding, if A is symmetric."""
        x, y = np.random.default_rng(0).random((2, self.size))
        return float(abs(np.sum(x * (self @ y)) / np.sum(y * (self @ x)) - 1))

    def even_walk_classes(self) -> Ints:
        """A label for each component, or for each side of one that is bipartite."""
        from scipy.sparse.csgraph import connected_components, dijkstra

        component = connected_components(self.whole, connection="strong")[1]
        roots = np.unique(component, return_index=True)[1]
        is_odd = dijkstra(self.whole, indices=roots, unweighted=True, min_only=True) % 2 == 1
        joins_own_side = np.where(is_odd, self @ is_odd, self @ ~is_odd) > 0
        classes: Ints = 2 * component + (is_odd & ~np.isin(component, component[joins_own_side]))
        return classes


class Wanted(NamedTuple):
    """The part of a column that must be accurate: the best `k` scores of these targets."""

    targets: Bools
    k: int

    def least(self, scores: Floats) -> float:
        """The k-th best of some scores, or the least if they are fewer; infinite if none."""
        place = max(len(scores) - self.k, 0)
        return float(np.partition(scores, place)[place]) if len(scores) else np.inf
