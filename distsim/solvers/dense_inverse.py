"""The inverse of a dense symmetric M-matrix, by tiles, as tasks.

First the Cholesky factor L, a column of tiles at a time; then the inverse, by two triangular solves
for each band of its rows. That is n³ operations, as for LAPACK's potrf and potri. No tile changes
once it is made, so tasks can run anywhere and twice, and the bits do not depend on how many run at
once. Off the diagonal all terms have one sign, so tiny entries keep their relative accuracy.
"""

import mmap
from collections.abc import Callable
from contextlib import nullcontext
from itertools import pairwise
from math import ceil
from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike
from scipy.linalg import lapack

from distsim.core import progress
from distsim.core.arrays import Floats
from distsim.core.tasks import as_finished, dealing_by, in_parallel, one_by_one
from distsim.solvers.problem import NearlySingularError

TILE = 384
LEAST_ROWS_FOR_TASKS = 3 * TILE  # a smaller inverse takes less time than to hand out its tasks
TASKS_PER_COLUMN = 8  # more would make each product too small to run at full speed
ROW_MULTIPLE = 16  # kernels read whole lanes
# Bands are solved in waves. A wave frees the tiles that it was the last to read, before the next
# fills more of the result. Each has an even number of bands, so that two cores end together.
WAVES = (0.0, 0.25, 0.5, 1.0)

Tiles = Callable[[slice, slice], Floats]  # a new array for those rows and columns of the matrix


class Column(NamedTuple):
    """A column of L's tiles."""

    inverse: Floats  # of the tile on the diagonal
    below: Floats


def inverse_bytes(size: float, itemsize: int) -> float:
    """The result, and the tiles that are not yet freed while it is filled."""
    return (itemsize + 1) * size**2


def tile_bytes(size: int) -> int:
    """All of L. Workers map it while they invert, and never hold the result at the same time."""
    return 4 * size * (size + TILE)


def tile_of(matrix: Floats, rows: slice, columns: slice) -> Floats:
    return matrix[rows, columns].copy()


def invert(tiles: Tiles, size: int, dtype: DTypeLike, room: int = 0) -> Floats:
    """Only the lower triangle is read. Zeros pad the result to `room` rows, and to whole lanes."""
    with dealing_by(one_by_one) if size < LEAST_ROWS_FOR_TASKS else nullcontext():
        return _by_tiles(tiles, size, dtype, room)


def _by_tiles(tiles: Tiles, size: int, dtype: DTypeLike, room: int) -> Floats:
    spans = [slice(start, min(start + TILE, size)) for start in range(0, size, TILE)]
    listener = progress.current()
    listener.stage(f"Inverting a dense block of {size:,} rows")
    factor, done = _factor(tiles, spans), 1 / 3
    room = max(room, size)
    inverse = np.zeros((room, -(-room // ROW_MULTIPLE) * ROW_MULTIPLE), dtype)
    waves = (min(2 * ceil(share * len(spans) / 2), len(spans)) for share in WAVES)
    for first, stop in pairwise(waves):
        for place, band in as_finished(None, _band, range(stop - first), factor, dtype):
            rows = spans[first + place]
            inverse[rows, rows.start : size] = band
            done += 2 * len(band) * band.shape[1] ** 2 / size**3
            listener.advance(min(round(100 * done), 100), 100)
        factor = factor[stop - first :]
    for row, rows in enumerate(spans):
        for columns in spans[:row]:
            inverse[rows, columns] = inverse[columns, rows].T
    return inverse


def _factor(tiles: Tiles, spans: list[slice]) -> list[Column]:
    factor: list[Column] = []
    diagonal = in_parallel(None, _diagonal_tile, spans, tiles)
    for column, own in enumerate(spans):
        size, inverse = spans[-1].stop, _inverse_cholesky(diagonal[column])
        height = TILE * (1 + (len(spans) - column - 2) // TASKS_PER_COLUMN) or TILE
        pieces = [slice(top, min(top + height, size)) for top in range(own.stop, size, height)]
        below = _freeable_array(size - own.stop, len(inverse))
        shared = own, inverse, tiles, factor
        for place, (piece, squares) in as_finished(None, _factor_piece, pieces, *shared):
            top = pieces[place].start
            below[top - own.stop :][: len(piece)] = piece
            for row, square in enumerate(squares, top // TILE):
                diagonal[row] = diagonal[row] - square
        factor.append(Column(inverse, below))
        share = own.stop / size
        progress.current().advance(round(100 * share**2 * (1 - 2 * share / 3)), 100)
    return factor


def _diagonal_tile(span: slice, tiles: Tiles) -> Floats:
    return tiles(span, span)


def _factor_piece(
    rows: slice, columns: slice, inverse: Floats, tiles: Tiles, factor: list[Column]
) -> tuple[Floats, list[Floats]]:
    """Some rows of L's next column, and what they take from the diagonal tiles beside them."""
    rest = tiles(rows, columns)
    product = np.empty_like(rest)
    for passed, (_, below) in enumerate(factor, 1):
        left, right = (
            below[at.start - passed * TILE : at.stop - passed * TILE] for at in (rows, columns)
        )
        rest -= np.matmul(left, right.T, out=product)
    piece = np.matmul(rest, inverse.T, out=product)
    return piece, [tile @ tile.T for tile in np.split(piece, range(TILE, len(piece), TILE))]


def _band(first: int, factor: list[Column], dtype: DTypeLike) -> Floats:
    """A column of tiles of the inverse, from the diagonal down, mirrored into a row."""
    factor = factor[first:]
    height, width = sum(map(len, factor[0])), len(factor[0].inverse)
    band, product = np.zeros((height, width)), np.empty((height, width))
    steps = [(band[top : top + TILE], band[top + TILE :]) for top in range(0, height, TILE)]
    for step, ((inverse, below), (own, later)) in enumerate(zip(factor, steps, strict=True)):
        own[:] = inverse @ own if step else inverse
        later -= np.matmul(below, own, out=product[: len(later)])
    for (inverse, below), (own, later) in zip(factor[::-1], steps[::-1], strict=True):
        own[:] = inverse.T @ (own - below.T @ later)
    return band.T.astype(dtype, order="C")


def _freeable_array(rows: int, columns: int) -> Floats:
    """Mapped, since the allocator might keep it from the system once it is freed."""
    memory = mmap.mmap(-1, max(8 * rows * columns, 1), access=mmap.ACCESS_COPY)
    return np.frombuffer(memory, count=rows * columns).reshape(rows, columns)


def _inverse_cholesky(tile: Floats) -> Floats:
    cholesky, failed = lapack.dpotrf(tile, lower=True)
    if failed:
        raise NearlySingularError
    return np.ascontiguousarray(lapack.dtrtri(cholesky, lower=True)[0])
