"""Solvers in a row, fastest first. Each takes the sources that the others could not certify."""

from collections.abc import Sequence

import numpy as np

from distsim.core.arrays import Bools, Floats, Ints
from distsim.core.selection import TopLists
from distsim.core.tasks import in_parallel
from distsim.solvers.problem import NEGLIGIBLE, ColumnSolver, Problem, Solver, by_source

PANEL = 16  # sources that cost the panel solvers no more than one
LEAST_REPORTED = 1e-282  # of G; what underflows on the way to it stays below any tol


class Chain(ColumnSolver):
    """It goes by the name and cost of `main`. A solver's lists may be longer than the problem's."""

    def __init__(
        self, problem: Problem, solvers: Sequence[Solver], last: ColumnSolver, main: Solver
    ) -> None:
        self.problem, self.solvers, self.last = problem, solvers, last
        self.name, self.seconds_per_source = main.name, main.seconds_per_source
        self.locality = main.locality

    @classmethod
    def of(cls, only: ColumnSolver, problem: Problem) -> "Chain":
        return cls(problem, [], only, only)

    def led_by(self, first: Solver, problem: Problem) -> "Chain":
        return Chain(problem, [first, *self.solvers], self.last, first)

    def replacing(self, old: Solver, new: Solver) -> "Chain":
        solvers = [new if solver is old else solver for solver in self.solvers]
        return Chain(self.problem, solvers, self.last, self)

    def top(self, sources: Ints, stage: str | None = None) -> tuple[TopLists, Bools]:
        """With a `stage`, each solver takes what the others left as tasks, a panel to each."""
        k = self.problem.selection.k
        lists, served = TopLists.empty(len(sources), k), np.zeros(len(sources), bool)
        for solver in [*self.solvers, self.last]:
            is_tried = True if solver.tried is None else solver.tried[sources]
            pending = np.flatnonzero(~served & is_tried)
            if not len(pending):
                continue
            width = 1 if solver is self.last else PANEL
            pieces = np.split(pending, range(width, len(pending), width)) if stage else [pending]
            found = in_parallel(stage, _top, [sources[piece] for piece in pieces], solver)
            for piece, ((targets, scores), served[piece]) in zip(pieces, found, strict=True):
                lists.targets[piece], lists.scores[piece] = targets[:, :k], scores[:, :k]
        underflows = lists.scores < LEAST_REPORTED * self.problem.target_scale[lists.targets]
        lists.targets[underflows], lists.scores[underflows] = -1, 0.0
        return lists, np.ones(len(sources), bool)

    def columns(self, sources: Ints) -> Floats:
        result = np.empty((self.problem.adjacency.vertices, len(sources)))
        pending = np.arange(len(sources))
        for solver in self.solvers:
            bounded = solver.bounded_columns(sources[pending]) if len(pending) else None
            if bounded is not None:
                result[:, pending], missed = self._certified(*bounded)
                pending = pending[missed.any(0)]
        if len(pending):
            result[:, pending] = self.last.columns(sources[pending])
        return result

    def entries(self, sources: Ints, targets: Ints) -> Floats:
        """G at each (target, source), within tol of itself. Pairs of one source share its solve."""
        result, pending = np.empty(len(sources)), np.arange(len(sources))
        for solver in self.solvers:
            asked = sources[pending], targets[pending]
            bounded = solver.bounded_entries(*asked) if len(pending) else None
            if bounded is not None:
                result[pending], missed = self._certified(*bounded)
                pending = pending[missed]
        for source, own in by_source(sources[pending]):
            pairs = pending[own]
            result[pairs] = self.last.columns(np.array([source]))[targets[pairs], 0]
        return result

    def _certified(self, values: Floats, errors: Floats) -> tuple[Floats, Bools]:
        """The values, and which of them may miss tol. A NaN in either does."""
        missed = ~(errors <= np.maximum(self.problem.tol * (values - errors), NEGLIGIBLE))
        return np.where(values < NEGLIGIBLE, 0.0, values), missed


def _top(sources: Ints, solver: Solver) -> tuple[TopLists, Bools]:
    return solver.top(sources)
