"""A row block in the order that multiplies fastest, still at four bytes an entry.

Row by row, a product reads the operand at random, and on millions of vertices every read misses
the caches and the TLB. So the rows are cut into strips whose sums stay in cache, and each strip is
stored column by column, which streams the operand. On a large random graph that is three times as
fast as CSR with prefetching. A tile is the part of a strip in which the entries, each packed into
32 bits, count from the same column.
"""

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from distsim.core.arrays import Floats, Ints
from distsim.graph.row_block import RowBlock, starts_of
from distsim.kernels.tile_order import (
    COLUMN_BITS,
    ROW_BITS,
    ROW_MASK,
    Packed,
    pack_by_band,
    sort_band,
)

Kernel = Callable[[Ints, Packed, Floats | None, Floats, Floats], None]


class Strip(NamedTuple):
    table: Ints  # for each tile: start, stop, row base, column base within the tile's column block
    first_tile: Ints  # of each column block, and one more
    entries: Packed  # column << ROW_BITS | row, ascending within a tile
    weights: Floats | None


class Tiles(NamedTuple):
    """Columns are cut into the same blocks as rows, so no tile needs two blocks of an operand."""

    number: int
    bounds: Ints  # of all blocks
    strips: list[Strip]

    @classmethod
    def of(cls, block: RowBlock, bounds: Ints) -> "Tiles":
        starts = range(block.first, block.rows.stop, 2**ROW_BITS)
        parts = (block.between(start, start + 2**ROW_BITS) for start in starts)
        strips = [_strip(part, part.first - block.first, bounds) for part in parts]
        return cls(int(np.searchsorted(bounds, block.first)), bounds, strips)

    @property
    def first(self) -> int:
        return int(self.bounds[self.number])

    @property
    def height(self) -> int:
        return int(self.bounds[self.number + 1]) - self.first

    def add_product(self, kernel: Kernel, operand: Sequence[Floats | None], sums: Floats) -> Floats:
        """Add this block times an operand that comes in row blocks; None stands for zeros."""
        for table, first_tile, entries, weights in self.strips:
            for block, rows in enumerate(operand):
                if rows is not None:
                    kernel(
                        table[first_tile[block] : first_tile[block + 1]],
                        entries,
                        weights,
                        rows,
                        sums,
                    )
        return sums

    def diagonal_share(self) -> float:
        """The share of the entries that lie in the block's own columns."""
        own = (
            s.table[s.first_tile[self.number] : s.first_tile[self.number + 1]] for s in self.strips
        )
        inside = sum(int((table[:, 1] - table[:, 0]).sum()) for table in own)
        return inside / sum(len(strip.entries) for strip in self.strips)

    def neighbors(self, vertex: int) -> Ints:
        """Of a vertex in this block."""
        number, row = divmod(vertex - self.first, 2**ROW_BITS)
        strip = self.strips[number]
        found = np.flatnonzero(strip.entries & ROW_MASK == row)
        tile = np.searchsorted(strip.table[:, 1], found, side="right")
        columns: Ints = self._column_bases(strip)[tile] + (strip.entries[found] >> ROW_BITS)
        return columns

    def _column_bases(self, strip: Strip) -> Ints:
        bases: Ints = strip.table[:, 3] + np.repeat(self.bounds[:-1], np.diff(strip.first_tile))
        return bases


def _strip(rows: RowBlock, row_base: int, bounds: Ints) -> Strip:
    bands = -(-int(bounds[-1]) >> COLUMN_BITS)
    band_starts = starts_of(np.bincount(rows.indices >> COLUMN_BITS, minlength=bands))
    entries = np.empty(len(rows.indices), np.uint32)
    weights = None if rows.weights is None else np.empty_like(rows.weights)
    pack_by_band(rows.indptr, rows.indices, rows.weights, band_starts.copy(), entries, weights)
    for start, stop in pairwise(band_starts):
        sort_band(entries[start:stop], None if weights is None else weights[start:stop])

    def first_entry(column: int) -> int:
        band, offset = divmod(column, 2**COLUMN_BITS)
        start, stop = band_starts[band : band + 2]
        return int(start + np.searchsorted(entries[start:stop], np.uint32(offset << ROW_BITS)))

    cuts = np.union1d(np.arange(bands) << COLUMN_BITS, bounds[:-1])
    starts = [*map(first_entry, cuts.tolist()), len(entries)]
    block_start = bounds[np.searchsorted(bounds, cuts, side="right") - 1]
    column_base = (cuts >> COLUMN_BITS << COLUMN_BITS) - block_start
    table = np.column_stack([starts[:-1], starts[1:], np.full(len(cuts), row_base), column_base])
    return Strip(table, np.searchsorted(cuts, bounds), entries, weights)
