"""How strongly walks tie each vertex to each class: one solve for a class, sixteen to a task.

A vertex keeps only its KEPT strongest classes, so memory does not grow with their number.
"""

from collections import Counter
from collections.abc import Iterator

import numpy as np
import scipy.sparse as sp

from distsim.core.adjacency import Adjacency
from distsim.core.arrays import Floats, Ints
from distsim.job.blocks import counted
from distsim.measures.walks import Step, walk_solver
from distsim.runtime.runtime import Runtime
from distsim.solvers.chain import PANEL, Chain

ALPHA = 0.97  # the paper's
DAMPING = 0.9
LEAST_STEPS = 5  # shorter walks would let the one nearest label outvote its whole community
KEPT = 32
LEAST_FOR_KERNEL = 10**6  # entries; with fewer, it does not repay its loading
ERROR = 0.05  # of a bound, which is far above the true error


class Walks:
    """The sum of `lhn` over a class; or of the walks of `pagerank` that have LEAST_STEPS or more.

    A vertex's sums are in units of its total over all labels, so they fit float32 however far it
    lies from one. Each solve is within ERROR of that unit, at the share `settled` of them.
    """

    def __init__(
        self,
        adjacency: Adjacency,
        members: sp.csr_array,
        lambda1: float | None,
        solves: int,
        settled: float = 0.99,
    ) -> None:
        """With `lambda1`, the walks of `lhn`. The tols only set the length of a first try."""
        degrees = adjacency.degrees()
        if lambda1 is None:
            step, tol, self.steps = Step(DAMPING, DAMPING, True), 1e-2, LEAST_STEPS
            self.start = np.sqrt(degrees.mean() / degrees)
        else:
            step, tol, self.steps = Step(ALPHA / lambda1, ALPHA, False), 1e-5, 0
            self.start = lambda1 / degrees
        self.solver, self.settled = walk_solver(adjacency, step, tol, solves), settled
        everyone = (self.start * members.sum(axis=1))[:, None]
        single = Chain.of(self.solver.last, self.solver.problem)  # a panel would be nearly empty
        total = single.solve(everyone, lambda _, column, error: self._is_close(error, column))
        self.unit = np.maximum(np.add(*total)[:, 0], np.finfo(float).tiny)
        if self.steps:  # in those units
            matrix = self.solver.problem.adjacency.to_csr()
            ratios = self.unit[matrix.indices] / np.repeat(self.unit, np.diff(matrix.indptr))
            self.step = matrix.astype(np.float32)
            self.step.data = np.minimum(matrix.data * ratios, 1 / DAMPING).astype(np.float32)

    def sums(self, members: sp.csc_array) -> Floats:
        sides = members * self.start[:, None]
        solved, _ = self.solver.solve(sides, lambda _, __, error: self._is_close(error, self.unit))
        sums: Floats = (solved / self.unit[:, None]).astype(np.float32, order="C")
        return multiplied(self.step, sums, self.steps) if self.steps else sums

    def _is_close(self, error: Floats, unit: Floats) -> bool:
        missed = np.count_nonzero(error > ERROR * unit)
        return bool(missed <= (1 - self.settled) * np.count_nonzero(error))


def multiplied(matrix: sp.csr_array, columns: Floats, times: int = 1) -> Floats:
    """matrix^times · columns, all in float32."""
    if matrix.nnz < LEAST_FOR_KERNEL:
        for _ in range(times):
            columns = matrix @ columns
        return columns
    from distsim.kernels.lanes import WIDTH, aligned_zeros
    from distsim.kernels.panel_product import Sparse, multiply

    result, rows = np.empty_like(columns), Sparse(matrix.indptr, matrix.indices, matrix.data)
    panel, other = (aligned_zeros((len(columns), WIDTH), np.float32) for _ in range(2))
    for start in range(0, columns.shape[1], WIDTH):
        width = min(columns.shape[1] - start, WIDTH)
        panel[:, :width] = columns[:, start : start + width]
        for _ in range(times):
            multiply(rows, panel, other)
            panel, other = other, panel
        result[:, start : start + width] = panel[:, :width]
    return result


def strongest(
    walks: Walks, folds: list[sp.csr_array], runtime: Runtime, kept: int = KEPT
) -> Iterator[tuple[int, Ints]]:
    """As each fold's labels are solved: its number, and every vertex's strongest classes.

    A sum's bits and its class share an integer, so the order of the tasks cannot change a row.
    """
    found: dict[int, Ints] = {}
    classes, seen = folds[0].shape[1], Counter[int]()
    starts = range(0, len(folds) * classes, PANEL)
    solved = runtime.each(_solved, starts, walks, folds)
    for start, sums in counted(solved, len(starts)):
        for fold, lanes, own in _columns(start, folds):
            packed = sums.view(np.int32)[:, lanes].astype(np.int64) << 32 | own
            if fold in found:
                packed = np.hstack([found.pop(fold), packed])
            if packed.shape[1] > kept:
                packed.partition(-kept, axis=1)
            found[fold] = packed[:, -kept:]
            seen[fold] += len(own)
            if seen[fold] == classes:
                yield fold, found.pop(fold)


def unpacked(packed: Ints, masses: Floats) -> Floats:
    """Vertices × classes: each sum over its class's mass. A dropped class gets the row's least."""
    classes, sums = packed & (2**32 - 1), (packed >> 32).astype(np.int32).view(np.float32)
    kept = sums / divisors(masses)[classes]
    means = np.repeat(kept.min(axis=1, keepdims=True), len(masses), axis=1)
    np.put_along_axis(means, classes, kept, axis=1)
    return means


def divisors(masses: Floats) -> Floats:
    """Up to a factor. They keep a quotient within float32, and make it 0 for an empty class."""
    return np.where(masses > 0, masses / masses.max() + 1e-20, np.inf).astype(np.float32)


def _solved(start: int, walks: Walks, folds: list[sp.csr_array]) -> Floats:
    columns = [folds[fold][:, own] for fold, _, own in _columns(start, folds)]
    return walks.sums(sp.hstack(columns, "csc"))


def _columns(start: int, folds: list[sp.csr_array]) -> Iterator[tuple[int, slice, Ints]]:
    """The folds' classes lie side by side. For one panel: (fold, its lanes, its classes)."""
    count = folds[0].shape[1]
    owners, classes = np.divmod(np.arange(start, min(start + PANEL, len(folds) * count)), count)
    for fold in range(owners[0], owners[-1] + 1):
        lanes = slice(*np.searchsorted(owners, [fold, fold + 1]))
        yield fold, lanes, classes[lanes]
