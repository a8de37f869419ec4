"""What a skilled SciPy user gets: block conjugate gradients, or a sparse LU.

Each is timed on a sample of sources, scaled up to all of them and divided by the number of cores.
All favour SciPy: reading, λ1 and writing are free, and an oracle stops each iteration at the first
step whose top k keep the tolerance.
"""

import multiprocessing
import os
import time
from collections.abc import Callable
from itertools import islice

import numpy as np
import scipy.sparse as sp
from scipy.sparse.linalg import splu

from benchmarks.truth import System, gradient_iterates

CORES = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
WIDTHS = (16, 32, 64)
ORACLE_SOURCES = 32  # fewer can miss the slow ones, which lie near the hubs
FACTOR_SECONDS = 60
BIG_GRAPH = 300_000  # one width will do: all are far out of cache


def top_k(system: System, columns: np.ndarray, sources: np.ndarray, k: int) -> np.ndarray:
    scores = np.ascontiguousarray(columns.T)
    scores /= system.divisor
    scores[np.arange(len(sources)), sources] = 0
    return np.argpartition(scores, -k, axis=1)[:, -k:]


def conjugate_gradients(system: System, k: int, tol: float) -> float:
    steps = _steps_needed(system, gradient_iterates, k, tol)
    widths = WIDTHS if system.size < BIG_GRAPH else (32,)
    return min(_time_steps(system, gradient_iterates, steps, width, k) for width in widths)


def sparse_lu(system: System, k: int) -> float | None:
    """None where it does not factor within a minute."""
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        try:
            factored = pool.apply_async(_factor, (system,))
            solved = pool.apply_async(_solve_factored, (system, k))
            return (factored.get(FACTOR_SECONDS + 2) + solved.get()) / CORES
        except multiprocessing.TimeoutError:
            return None


def _steps_needed(system: System, iterates: Callable, k: int, tol: float) -> int:
    sources = system.sample(ORACLE_SOURCES)
    truth = system.true_columns(sources, k, tol)
    for step, (columns, _) in enumerate(iterates(system, sources), start=1):
        if all(
            _keeps_tol(system, columns[:, [lane]], truth[:, lane], sources[[lane]], k, tol)
            for lane in range(len(sources))
        ):
            return step
    raise AssertionError("the iterates never end")


def _keeps_tol(
    system: System, column: np.ndarray, truth: np.ndarray, source: np.ndarray, k: int, tol: float
) -> bool:
    best = top_k(system, column.copy(), source, k)[0]
    best = best[(column[best, 0] > 0) & (best != source)]
    return system.error(source[0], best, column[best, 0] / system.divisor[best], truth, k) <= tol


def _time_steps(system: System, iterates: Callable, steps: int, width: int, k: int) -> float:
    sources, start = system.sample(width), time.perf_counter()
    columns, _ = next(islice(iterates(system, sources), steps - 1, None))
    top_k(system, columns, sources, k)
    return (time.perf_counter() - start) / width * system.size / CORES


_factors = []  # in the child process, from one call to the next


def _factor(system: System) -> float:
    start, matrix = time.perf_counter(), sp.csc_array(system.matrix)
    options = {"SymmetricMode": True}
    _factors.append(splu(matrix, permc_spec="MMD_AT_PLUS_A", diag_pivot_thresh=0, options=options))
    return time.perf_counter() - start


def _solve_factored(system: System, k: int) -> float:
    seconds = []
    for width in WIDTHS:
        sources, start = system.sample(width), time.perf_counter()
        units = np.zeros((system.size, width), order="F")
        units[sources, np.arange(width)] = 1
        top_k(system, _factors[0].solve(units), sources, k)
        seconds.append((time.perf_counter() - start) / width)
    return min(seconds) * system.size
