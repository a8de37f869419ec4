"""The inverse of a dense symmetric M-matrix, on several threads and in little memory.

Blocked Gauss-Jordan on strips of the lower triangle: n³ operations, as for LAPACK's potrf and
potri. Unlike threaded LAPACK it gives the same bits for any number of threads, since each product
is the same whoever runs it, and it never holds the whole matrix in float64. Off the diagonal all
terms have one sign, so tiny entries keep their relative accuracy.
"""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
from numpy.typing import DTypeLike
from scipy.linalg import lapack
from threadpoolctl import threadpool_limits

from distsim.arrays import Floats
from distsim.errors import RunError

STRIP_ROWS = 320
ROW_MULTIPLE = 16  # kernels read whole lanes


def inverse_seconds(size: float) -> float:
    return 5e-11 * size**3 + 2e-8 * size**2


def inverse_bytes(size: float, itemsize: int) -> float:
    """The result, and the strips that are not yet freed while it is filled."""
    return (itemsize + 1) * size**2


def invert(
    strip_of: Callable[[int, int], Floats], size: int, dtype: DTypeLike, threads: int = 1
) -> Floats:
    """`strip_of(a, b)` gives rows a:b and columns :b; only its lower triangle is read.

    The result's rows are padded with zeros to whole lanes.
    """
    starts = range(0, size, STRIP_ROWS)
    with threadpool_limits(1, "blas"), ThreadPoolExecutor(threads) as pool:
        strips = list(
            pool.map(lambda start: strip_of(start, min(start + STRIP_ROWS, size)), starts)
        )
        for pivot in range(len(strips)):
            _sweep(strips, pivot, size, pool)
    inverse = np.zeros((size, -(-size // ROW_MULTIPLE) * ROW_MULTIPLE), dtype)
    for start in starts:
        rows = inverse[start : start + STRIP_ROWS]
        np.negative(strips[0], out=rows[:, : start + len(rows)], casting="same_kind")
        del strips[0]
        for strip in strips:
            columns = slice(strip.shape[1] - len(strip), strip.shape[1])
            rows[:, columns] = -strip[:, start : start + len(rows)].T
    return inverse


def _sweep(strips: list[Floats], pivot: int, size: int, pool: ThreadPoolExecutor) -> None:
    """Goodnight's sweep on one diagonal block. After all of them the strips hold −M⁻¹."""
    own = slice(pivot * STRIP_ROWS, strips[pivot].shape[1])
    inverse = _invert_block(strips[pivot][:, own])
    column = np.zeros((size, len(inverse)))
    column[: own.start] = strips[pivot][:, : own.start].T
    for strip in strips[pivot + 1 :]:
        column[strip.shape[1] - len(strip) : strip.shape[1]] = strip[:, own]
    update = partial(_update_strip, column, inverse, own, strips[pivot])
    others = [strip for strip in reversed(strips) if strip is not strips[pivot]]  # longest first
    list(pool.map(update, others))
    strips[pivot][:, own] = -inverse


def _update_strip(
    column: Floats, inverse: Floats, own: slice, pivot_strip: Floats, strip: Floats
) -> None:
    rows = slice(strip.shape[1] - len(strip), strip.shape[1])
    multipliers = column[rows] @ inverse
    strip -= multipliers @ column[: rows.stop].T
    if rows.start > own.start:
        strip[:, own] = multipliers
    else:
        pivot_strip[:, rows] = multipliers.T


def _invert_block(block: Floats) -> Floats:
    cholesky, failed = lapack.dpotrf(block, lower=True)
    if failed:
        raise RunError("the system is too close to singular; use a smaller --alpha")
    lower = lapack.dpotri(cholesky, lower=True)[0]
    inverse: Floats = np.tril(lower) + np.tril(lower, -1).T
    return inverse
