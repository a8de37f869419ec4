"""Solvers in a row, fastest first. Each takes the sources that the others could not certify."""

from collections.abc import Sequence

import numpy as np
import scipy.sparse as sp

from distsim.core.arrays import Bools, Floats, Ints
from distsim.core.paging import start_afresh
from distsim.core.selection import TopLists
from distsim.core.tasks import in_parallel
from distsim.solvers.problem import (
    NEGLIGIBLE,
    Bounded,
    IsSettled,
    LastResort,
    Problem,
    Solver,
    by_source,
    renumbered,
    unit_columns,
)

PANEL = 16  # sources that cost the panel solvers no more than one
LEAST_REPORTED = 1e-282  # of G; what underflows on the way to it stays below any tol


class Chain(Solver):
    """It goes by the name and cost of `main`. A solver's lists may be longer than the problem's."""

    def __init__(
        self, problem: Problem, solvers: Sequence[Solver], last: LastResort, main: Solver
    ) -> None:
        self.problem, self.solvers, self.last = problem, solvers, last
        self.name, self.seconds_per_source = main.name, main.seconds_per_source
        self.locality, self.held_bytes = main.locality, sum({each.held_bytes for each in solvers})
        self.scratch_per_vertex = max(each.scratch_per_vertex for each in (main, *solvers))

    @classmethod
    def of(cls, only: LastResort, problem: Problem) -> "Chain":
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

    def solve(
        self, right_sides: Floats | sp.sparray, is_settled: IsSettled | None = None
    ) -> Bounded:
        """G·B for an n × b matrix B ≥ 0, dense or sparse, with a bound on each entry's error.

        Each column goes down the chain until `is_settled` accepts it: by default, until every
        entry is within tol of itself. Tiny entries cost the most, so ask for no more than is
        needed. Entries below NEGLIGIBLE count as zero. A column's bits do not depend on the others.
        """
        sides, is_settled = _checked(right_sides), is_settled or self.problem.column_is_settled
        result, pending = Bounded.zeros(*sides.shape), np.flatnonzero(np.diff(sides.indptr))
        for solver in [*self.solvers, self.last]:
            accepts = renumbered(is_settled, pending)
            found = solver.solve(sides[:, pending], accepts) if len(pending) else None
            if found is not None:
                found.values[found.values < NEGLIGIBLE] = 0.0
                result.values[:, pending], result.errors[:, pending] = found
                columns = enumerate(zip(found.values.T, found.errors.T, strict=True))
                pending = pending[[not accepts(index, *column) for index, column in columns]]
        return result

    def columns(self, sources: Ints) -> Floats:
        """Dense columns of G, each entry within tol of itself."""
        return self.solve(unit_columns(self.problem.adjacency.vertices, sources)).values

    def entries(self, sources: Ints, targets: Ints) -> Floats:
        """G at each (target, source), within tol of itself. Pairs of one source share its solve."""
        result, pending = np.empty(len(sources)), np.arange(len(sources))
        for solver in self.solvers:
            asked = sources[pending], targets[pending]
            found = solver.bounded_entries(*asked) if len(pending) else None
            if found is not None:
                result[pending] = np.where(found.values < NEGLIGIBLE, 0.0, found.values)
                pending = pending[~self.problem.keeps_tol(*found)]
        last = Chain.of(self.last, self.problem)
        for source, own in by_source(sources[pending]):
            pairs = pending[own]
            result[pairs] = last.columns(np.array([source]))[targets[pairs], 0]
        return result


def _checked(right_sides: Floats | sp.sparray) -> sp.csc_array:
    sides = sp.csc_array(right_sides, dtype=np.float64, copy=True)
    sides.sum_duplicates()
    sides.eliminate_zeros()
    if not np.all((sides.data > 0) & (sides.data < np.inf)):
        raise ValueError("the error bounds need right sides that are finite and not negative")
    return sides


def _top(sources: Ints, solver: Solver) -> tuple[TopLists, Bools]:
    start_afresh()  # or the tables of a chain's solvers would add up
    return solver.top(sources)
