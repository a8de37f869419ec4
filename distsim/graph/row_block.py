"""Row blocks, and where the rows are cut.

The cuts depend on the graph alone, never on the cluster, so neither does a result.
"""

from typing import NamedTuple

import numpy as np

from distsim.core.arrays import Bools, Floats, Ints

FEWEST_BLOCKS, USUAL_BLOCKS = 4, 16
LEAST_ENTRIES = 2**20  # a task costs milliseconds, so a block should too
MOST_ENTRIES = 3 * 2**22  # 48 MiB of indices
RUN_ENTRIES = 2**21  # that are sorted at once while the blocks are built


class RowBlock(NamedTuple):
    """Consecutive rows of the adjacency, as sorted CSR. Columns are the whole graph's vertices."""

    first: int
    indptr: Ints  # int64, from 0
    indices: Ints  # int32
    weights: Floats | None

    @property
    def rows(self) -> slice:
        return slice(self.first, self.first + len(self.indptr) - 1)

    def degrees(self) -> Floats:
        if self.weights is None:
            return np.diff(self.indptr).astype(np.float64)
        return np.add.reduceat(self.weights, self.indptr[:-1])

    def between(self, start: int, stop: int) -> "RowBlock":
        """A view of the rows that this block has from vertex `start` up to `stop`."""
        start, stop = max(start, self.first), min(stop, self.rows.stop)
        indptr = self.indptr[start - self.first : stop - self.first + 1]
        entries = slice(indptr[0], indptr[-1])
        weights = None if self.weights is None else self.weights[entries]
        return RowBlock(start, indptr - indptr[0], self.indices[entries], weights)

    def among(self, kept: Bools) -> "RowBlock":
        """Renumbered for a graph of the `kept` vertices, from which no edge leads to another."""
        number = np.cumsum(kept, dtype=np.int32) - kept
        counts = np.diff(self.indptr)
        entries = np.repeat(kept[self.rows], counts)
        return RowBlock(
            int(number[self.first]),
            starts_of(counts[kept[self.rows]]),
            number[self.indices[entries]],
            None if self.weights is None else self.weights[entries],
        )


def stack(*blocks: RowBlock) -> RowBlock:
    """Consecutive blocks as one."""
    weights = [block.weights for block in blocks if block.weights is not None]
    return RowBlock(
        blocks[0].first,
        starts_of(np.concatenate([np.diff(block.indptr) for block in blocks])),
        np.concatenate([block.indices for block in blocks]),
        np.concatenate(weights) if weights else None,
    )


def starts_of(counts: Ints) -> Ints:
    starts = np.zeros(len(counts) + 1, np.int64)
    np.cumsum(counts, out=starts[1:])
    return starts


def row_block_count(entries: int) -> int:
    usual = min(max(entries // LEAST_ENTRIES, FEWEST_BLOCKS), USUAL_BLOCKS)
    return max(usual, -(-entries // MOST_ENTRIES))


def balanced_bounds(indptr: Ints, blocks: int) -> Ints:
    """Row boundaries that give each block about the same number of entries; none is empty."""
    return np.unique(np.searchsorted(indptr, np.linspace(0, indptr[-1], blocks + 1)))


def block_bounds(indptr: Ints) -> Ints:
    return balanced_bounds(indptr, row_block_count(int(indptr[-1])))
