"""Solvers in a row, fastest first. Each takes the sources that the others could not certify."""

from collections.abc import Sequence

import numpy as np

from distsim.arrays import Bools, Floats, Ints
from distsim.ranking.selection import TopLists
from distsim.solvers.problem import NEGLIGIBLE, ColumnSolver, Problem, Solver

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

    def top(self, sources: Ints) -> tuple[TopLists, Bools]:
        k = self.problem.selection.k
        lists, pending = TopLists.empty(len(sources), k), np.arange(len(sources))
        for solver in [*self.solvers, self.last]:
            if len(pending):
                (targets, scores), served = solver.top(sources[pending])
                lists.targets[pending], lists.scores[pending] = targets[:, :k], scores[:, :k]
                pending = pending[~served]
        underflows = lists.scores < LEAST_REPORTED * self.problem.target_scale[lists.targets]
        lists.targets[underflows], lists.scores[underflows] = -1, 0.0
        return lists, np.ones(len(sources), bool)

    def columns(self, sources: Ints, needed: Bools | None = None) -> Floats:
        """With `needed`, a mask like the result, only those entries are sure to keep tol."""
        result = np.empty((self.problem.adjacency.vertices, len(sources)))
        pending = np.arange(len(sources))
        for solver in self.solvers:
            bounded = solver.bounded_columns(sources[pending]) if len(pending) else None
            if bounded is not None:
                columns, errors = bounded
                missed = errors > np.maximum(self.problem.tol * (columns - errors), NEGLIGIBLE)
                result[:, pending] = np.where(columns < NEGLIGIBLE, 0.0, columns)
                pending = pending[
                    (missed if needed is None else missed & needed[:, pending]).any(0)
                ]
        if len(pending):
            result[:, pending] = self.last.columns(sources[pending])
        return result

    def entries(self, sources: Ints, targets: Ints, block_width: int) -> Floats:
        """G at each (target, source), from one column for each distinct source."""
        distinct, column_of = np.unique(sources, return_inverse=True)
        by_column = np.argsort(column_of, kind="stable")
        starts = np.arange(0, len(distinct), block_width)
        blocks = np.split(by_column, np.searchsorted(column_of[by_column], starts))[1:]
        values = np.empty(len(sources))
        for start, pairs in zip(starts, blocks, strict=True):
            block = distinct[start : start + block_width]
            places = targets[pairs], column_of[pairs] - start
            needed = np.zeros((self.problem.adjacency.vertices, len(block)), bool)
            needed[places] = True
            values[pairs] = self.columns(block, needed)[places]
        return values
