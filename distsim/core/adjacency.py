"""The adjacency matrix as plain arrays: all that measures and solvers know of a graph."""

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from distsim.core.arrays import Floats, Ints
from distsim.core.filling import Pieces, filled
from distsim.core.paging import passed, windows


class Adjacency(NamedTuple):
    """Symmetric CSR with sorted rows, no diagonal and no empty row.

    A NamedTuple, because Dask's memory manager can size one.
    """

    indptr: Ints  # int64
    indices: Ints  # int32
    weights: Floats | None  # float64 and positive; None when the graph is unweighted

    @classmethod
    def from_csr(cls, matrix: sp.csr_array, weighted: bool) -> "Adjacency":
        matrix.sort_indices()
        return cls(
            matrix.indptr.astype(np.int64, copy=False),
            matrix.indices.astype(np.int32, copy=False),
            matrix.data.astype(np.float64, copy=False) if weighted else None,
        )

    @property
    def vertices(self) -> int:
        return len(self.indptr) - 1

    @property
    def edges(self) -> int:
        return len(self.indices) // 2

    def degrees(self) -> Floats:
        """The number of neighbours, or with weights their sum."""
        if self.weights is None:
            return np.diff(self.indptr).astype(np.float64)
        return self.reduced(np.add, self.weights)

    def reduced(self, operation: np.ufunc, values: Floats) -> Floats:
        """Over each row, of an array with a value for each entry."""
        result = np.empty(self.vertices)
        for rows in windows(self.indptr, values):
            starts = self.indptr[rows]
            own = values[starts[0] : self.indptr[rows.stop]]
            result[rows] = operation.reduceat(own, starts - starts[0])
        return result

    def normalized(self) -> "Adjacency":
        """D^(−1/2)·A·D^(−1/2), whose largest eigenvalue is 1 in every component."""
        (weights,), _ = filled(_scaled, self.indptr, [np.float64], self, self.degrees() ** -0.5)
        return self._replace(weights=weights)

    def neighbors(self, vertex: int) -> Ints:
        return self.indices[self.indptr[vertex] : self.indptr[vertex + 1]]

    def to_csr(self) -> sp.csr_array:
        data = np.ones(len(self.indices)) if self.weights is None else self.weights
        # With a narrow indptr SciPy shares `indices`; with a wide one it would widen them too.
        indptr = self.indptr.astype(np.int32) if len(self.indices) < 2**31 else self.indptr
        return sp.csr_array((data, self.indices, indptr), shape=(self.vertices, self.vertices))

    def induced(self, vertices: Ints) -> "Adjacency":
        """The subgraph on `vertices`, numbered in their order."""
        return Adjacency.from_csr(self.to_csr()[vertices][:, vertices], self.weights is not None)


def _scaled(rows: slice, adjacency: Adjacency, scale: Floats) -> tuple[Pieces, None]:
    starts = adjacency.indptr[rows.start : rows.stop + 1]
    entries = slice(starts[0], starts[-1])
    weights = scale[adjacency.indices[entries]]
    weights *= np.repeat(scale[rows], np.diff(starts))  # first, so that it stays symmetric
    if adjacency.weights is not None:
        weights *= adjacency.weights[entries]
    passed(entries, *adjacency[1:])
    return [weights], None
