"""Rows from anywhere in a sparse matrix, and new matrices that tasks make of them."""

from collections.abc import Callable
from typing import Any

import numpy as np

from distsim.core.adjacency import Adjacency
from distsim.core.arrays import Floats, Ints
from distsim.core.filling import Pieces, filled
from distsim.core.paging import for_fetching, row_ranges
from distsim.core.selection import Selection
from distsim.core.tasks import in_parallel
from distsim.graph.row_block import starts_of

Entries = tuple[Ints, Ints]  # for each, its row among those asked for, and its column


def gathered(matrix: Adjacency, rows: Ints) -> tuple[Ints, Ints, Floats | None]:
    """The `Entries` of these rows, and their weights."""
    from distsim.kernels.pages import gather_rows

    indptr, indices, weights = matrix
    lengths = indptr[rows + 1] - indptr[rows]
    columns = np.empty(lengths.sum(), np.int32)
    values = None if weights is None else np.empty(len(columns))
    pages, indices, weights = for_fetching(indices, weights, int(lengths.max(initial=0)))
    gather_rows(pages, indptr, indices, weights, rows.astype(np.int32), columns, values)
    return np.repeat(np.arange(len(rows)), lengths), columns, values


def sorted_keys(rows: Ints, columns: Ints) -> Ints:
    """The entries in order. As int32, a key is its column."""
    keys: Ints = rows << 32
    keys |= columns
    keys.sort()
    return keys


def new_pattern(entries: Callable[..., Entries], like: Ints, *shared: Any) -> tuple[Ints, Ints]:
    """Sorted CSR, from `entries(rows, *shared)`. Each row's work is that of its entries in `like`.

    The entries are found twice, first to count them, and so are never all in memory.
    """
    blocks = row_ranges(like)
    start = starts_of(np.concatenate(in_parallel(None, _lengths, blocks, entries, *shared)))
    return start, filled(_columns, start, [np.int32], entries, *shared, blocks=blocks)[0][0]


def excluded_by(selection: Selection, adjacency: Adjacency) -> tuple[Ints, Ints]:
    """`Selection.neighbors` of every vertex as sorted CSR; empty where none are excluded."""
    if not selection.exclude_neighbors:
        return adjacency.indptr[:0], adjacency.indices[:0]
    if (counterpart := selection.counterpart) is None:
        return adjacency.indptr, adjacency.indices
    lengths = np.diff(adjacency.indptr)
    like = starts_of(lengths + np.where(counterpart < 0, 0, lengths[counterpart]))
    return new_pattern(_arcs_either_way, like, adjacency._replace(weights=None), counterpart)


def _arcs_either_way(block: slice, pattern: Adjacency, counterpart: Ints) -> Entries:
    rows, ends, _ = gathered(pattern, np.arange(block.start, block.stop))
    ends, paired = counterpart[ends], np.flatnonzero(counterpart[block] >= 0)
    back_rows, back, _ = gathered(pattern, counterpart[block][paired])
    keys = sorted_keys(np.r_[rows[ends >= 0], paired[back_rows]], np.r_[ends[ends >= 0], back])
    keys = keys[np.diff(keys, prepend=-1) > 0]
    return keys >> 32, keys.astype(np.int32)


def _lengths(block: slice, entries: Callable[..., Entries], *shared: Any) -> Ints:
    return np.bincount(entries(block, *shared)[0], minlength=block.stop - block.start)


def _columns(block: slice, entries: Callable[..., Entries], *shared: Any) -> tuple[Pieces, None]:
    return [sorted_keys(*entries(block, *shared)).astype(np.int32)], None
