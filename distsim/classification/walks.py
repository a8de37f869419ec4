"""How strongly walks tie each vertex to each class: one solve for a class, sixteen to a task.

A vertex keeps only its KEPT strongest classes, so memory does not grow with their number.
"""

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from distsim.core.adjacency import Adjacency
from distsim.core.arrays import Floats, Ints
from distsim.job.blocks import counted
from distsim.measures.walks import Step, walk_solver
from distsim.runtime.runtime import Runtime
from distsim.solvers.chain import PANEL

ALPHA = 0.97  # the paper's
DAMPING = 0.9
LEAST_STEPS = 5  # shorter walks would let the one nearest label outvote its whole community
KEPT = 32
ERROR, SETTLED_SHARE = 0.01, 0.99


class Fold(NamedTuple):
    members: sp.csr_array  # the labels that it may use
    asked: Ints | slice  # the vertices that it scores


class Walks:
    """The sum of `lhn` over a class; or of the walks of `pagerank` that have LEAST_STEPS or more.

    A vertex's sums are in units of its total over all labels, so they fit float32 however far it
    lies from one. Each solve is within ERROR of that unit, at SETTLED_SHARE of the vertices.
    """

    def __init__(
        self, adjacency: Adjacency, members: sp.csr_array, lambda1: float | None, solves: int
    ) -> None:
        """With `lambda1`, the walks of `lhn`. The tols only set the length of a first try."""
        if lambda1 is None:
            step, tol, self.steps = Step(DAMPING, DAMPING, True), 1e-3, LEAST_STEPS
            self.start: Floats = np.ones(adjacency.vertices)
        else:
            step, tol, self.steps = Step(ALPHA / lambda1, ALPHA, False), 1e-6, 0
            self.start = lambda1 / adjacency.degrees()
        self.solver = walk_solver(adjacency, step, tol, solves)
        everyone = (self.start * members.sum(axis=1))[:, None]
        total = self.solver.solve(everyone, lambda _, column, error: _is_close(error, column))
        self.unit = np.maximum(np.add(*total)[:, 0], np.finfo(float).tiny)
        if self.steps:  # in those units
            matrix = self.solver.problem.adjacency.to_csr()
            ratios = self.unit[matrix.indices] / np.repeat(self.unit, np.diff(matrix.indptr))
            self.step = matrix.astype(np.float32)
            self.step.data = np.minimum(matrix.data * ratios, 1 / DAMPING).astype(np.float32)

    def sums(self, members: sp.csc_array) -> Floats:
        sides = members * self.start[:, None]
        solved, _ = self.solver.solve(sides, lambda _, __, error: _is_close(error, self.unit))
        sums: Floats = (solved / self.unit[:, None]).astype(np.float32, order="C")
        for _ in range(self.steps):
            sums = self.step @ sums
        return sums


def strongest(walks: Walks, folds: list[Fold], runtime: Runtime, kept: int = KEPT) -> list[Ints]:
    """For each fold, a row for each asked vertex with its strongest classes, for `unpacked`.

    A sum's bits and its class share an integer, so the order of the tasks cannot change a row.
    """
    classes = folds[0].members.shape[1]
    found: dict[int, Ints] = {}
    starts = range(0, len(folds) * classes, PANEL)
    solved = runtime.each(_solved, starts, walks, folds)
    for _, pieces in counted(solved, len(starts)):
        while pieces:  # emptied, since a finished task may be remembered
            fold, packed = pieces.popitem()
            if fold in found:
                packed = np.hstack([found.pop(fold), packed])
            if packed.shape[1] > kept:
                packed.partition(-kept, axis=1)
            found[fold] = packed[:, -kept:]
    return [found[fold] for fold in range(len(folds))]


def unpacked(packed: Ints, masses: Floats) -> Floats:
    """Vertices × classes: each sum over its class's mass. A dropped class gets the row's least."""
    classes, sums = packed & (2**32 - 1), (packed >> 32).astype(np.int32).view(np.float32)
    kept = sums / np.where(masses > 0, masses, np.inf)[classes]
    means = np.repeat(kept.min(axis=1, keepdims=True), len(masses), axis=1)
    np.put_along_axis(means, classes, kept, axis=1)
    return means


def _solved(start: int, walks: Walks, folds: list[Fold]) -> dict[int, Ints]:
    """One panel of the columns of all the folds, side by side."""
    count = folds[0].members.shape[1]
    owners, classes = np.divmod(np.arange(start, min(start + PANEL, len(folds) * count)), count)
    own = {int(fold): owners == fold for fold in np.unique(owners)}
    sums = walks.sums(sp.hstack([folds[at].members[:, classes[own[at]]] for at in own], "csc"))
    bits = sums.view(np.int32)
    return {
        at: bits[folds[at].asked][:, lanes].astype(np.int64) << 32 | classes[lanes]
        for at, lanes in own.items()
    }


def _is_close(error: Floats, unit: Floats) -> bool:
    missed = np.count_nonzero(error > ERROR * unit)
    return bool(missed <= (1 - SETTLED_SHARE) * np.count_nonzero(error))
