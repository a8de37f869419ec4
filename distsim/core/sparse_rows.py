"""The adjacency as SciPy's matrices, a window of rows at a time, with no copy of the edges.

Every row is summed in the order of its columns, so no bit depends on how the rows are cut.
"""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
import scipy.sparse as sp

from distsim.core.adjacency import Adjacency
from distsim.core.arrays import Floats
from distsim.core.paging import passed, row_ranges


class SparseRows:
    """Some consecutive rows. Without weights, all windows share one window's worth of ones."""

    def __init__(self, adjacency: Adjacency, rows: slice | None = None) -> None:
        self.adjacency, self.rows = adjacency, rows or slice(0, adjacency.vertices)

    def __reduce__(self) -> tuple[Any, ...]:
        return SparseRows, (self.adjacency, self.rows)

    def __iter__(self) -> Iterator[sp.csr_array]:
        for window, entries in self._windows:
            yield window
            passed(entries, *self.adjacency[1:])

    def __matmul__(self, operand: Floats) -> Floats:
        products = [window @ operand for window in self]
        return np.concatenate(products) if len(products) > 1 else np.asarray(products[0])

    @cached_property
    def _windows(self) -> list[tuple[sp.csr_array, slice]]:
        indptr, indices, weights = self.adjacency
        indptr = indptr[self.rows.start : self.rows.stop + 1]
        starts = [indptr[rows.start : rows.stop + 1] for rows in row_ranges(indptr)]
        ones = np.ones(max(own[-1] - own[0] for own in starts) if weights is None else 0)
        windows = []
        for own in starts:
            entries = slice(own[0], own[-1])
            window = sp.csr_array((len(own) - 1, self.adjacency.vertices))  # given, they are copied
            window.indptr, window.indices = (own - own[0]).astype(np.int32), indices[entries]
            window.data = ones[: own[-1] - own[0]] if weights is None else weights[entries]
            windows.append((window, entries))
        return windows
