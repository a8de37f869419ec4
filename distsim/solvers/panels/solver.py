"""What the panel iterations share: a fixed schedule, and a certificate for each source.

An iteration has two phases. The last change in each, times a gain computed once, bounds every
entry's error. Targets are chosen by their upper bounds, so when the chosen ones are within tol,
no omitted one beats the last by more. The schedule is fixed in advance from a sample, because a
panel that stopped for all its lanes at once would make a source's bits depend on its company.
"""

import copy
from abc import abstractmethod
from collections.abc import Iterator
from typing import NamedTuple, Self

import numpy as np
import scipy.sparse as sp
from numpy.typing import DTypeLike

from distsim.core.arrays import Bools, Floats, Ints
from distsim.core.selection import TopLists, round_off_noise
from distsim.core.tasks import in_parallel
from distsim.kernels.lanes import WIDTH, aligned_zeros
from distsim.kernels.panel_top import least_rooms, top_by_upper_bound
from distsim.kernels.top_list import Rules
from distsim.solvers.panels.ordering import LEAST_SPILL, Ordering
from distsim.solvers.problem import Bounded, IsSettled, Problem, Solver, by_source
from distsim.solvers.rules import (
    in_rank_order,
    reached_by,
    reported_scale,
    rules_for,
    same_component,
)

SAMPLE = 2 * WIDTH
SCHEDULE_QUANTILE = 0.96
NO_SOURCES = np.empty(0, np.int32)

Schedule = tuple[int, int]  # steps in each phase
Histories = tuple[Floats, Floats]  # for each phase, steps × lanes: the change after each step


class Precision(NamedTuple):
    dtype: DTypeLike
    floor: float  # added to every equation, so that no entry is ever denormal
    rounding: float  # a relative change this small is rounding, not error


SINGLE = Precision(np.float32, 1e-26, 4 * float(np.finfo(np.float32).eps))
DOUBLE = Precision(np.float64, 1e-280, 4 * float(np.finfo(np.float64).eps))


class StepsNeeded(NamedTuple):
    """For each phase, the first step that left room enough, of each source that had one."""

    first: Ints
    second: Ints
    served: Bools  # each source, by the last step


class PanelSolver(Solver):
    has_head_start = True  # a source gets on faster than the same unit would as a right side

    def __init__(
        self,
        problem: Problem,
        rules: Rules,
        ordering: Ordering,
        precision: Precision,
        gains: Floats,
    ) -> None:
        self.problem, self.rules, self.ordering, self.precision = (
            problem,
            rules,
            ordering,
            precision,
        )
        self.gains = np.ascontiguousarray(gains, precision.dtype)
        scale = reported_scale(problem, rules)[ordering.vertex] / problem.target_scale.max()
        self.scale = scale.astype(precision.dtype)
        self.locality = ordering.position
        self.tol = problem.budget.iteration
        self.schedule: Schedule = (1, 1)

    @abstractmethod
    def iterate(self, positions: Ints, panel: Floats, sides: Floats | None = None) -> Histories:
        """Fill a panel of zeros with the columns of ascending positions, or with G·sides."""

    def calibrate(self, limit: Schedule, seconds_per_step: float) -> None:
        """Take the fewest steps, up to the limit, that would have served nearly all of a sample."""
        self.schedule, sample = limit, self.problem.sample(SAMPLE)
        panels = np.split(sample, range(WIDTH, len(sample), WIDTH))
        found = in_parallel("Counting the steps that a source needs", _steps_needed, panels, self)
        *phases, served = map(np.concatenate, zip(*found, strict=True))
        first, second = (
            int(np.quantile(steps if len(steps) else [most], SCHEDULE_QUANTILE, method="higher"))
            for steps, most in zip(phases, limit, strict=True)
        )
        self.proven_on = len(sample) if served.all() else 0
        self.schedule = first, second
        self.seconds_per_source = (first + second + 1) * seconds_per_step

    def with_patience(self, times: float) -> Self:
        """The same solver on a longer schedule, for the sources that this one leaves."""
        longer = copy.copy(self)
        longer.schedule = int(times * self.schedule[0]) + 2, int(times * self.schedule[1]) + 2
        return longer

    def loosened_to(self, problem: Problem, rules: Rules) -> Self:
        """The schedule stays, and so serves the hard sources too."""
        easier = copy.copy(self)
        easier.problem = self.problem._replace(tol=problem.tol, selection=problem.selection)
        easier.rules, easier.tol = rules, problem.budget.iteration
        return easier

    def top(self, sources: Ints) -> tuple[TopLists, Bools]:
        lists = TopLists.empty(len(sources), self.problem.selection.k)
        served = np.zeros(len(sources), bool)
        for batch, panel, histories in self._panels(sources):
            changes = self._changes(histories)
            best = self._best(sources[batch], panel, changes)
            lists.scores[batch], served[batch] = self._certify(sources[batch], best, panel, changes)
            lists.targets[batch] = best.targets
        return in_rank_order(lists._replace(scores=round_off_noise(lists.scores))), served

    def solve(self, right_sides: sp.csc_array, is_settled: IsSettled) -> Bounded:
        """Scaled to a sum of 1, a right side is a mean of units, and suits their schedule."""
        result, totals = Bounded.zeros(*right_sides.shape), right_sides.sum(axis=0)
        position = self.ordering.position
        gains = self.gains[position].T.astype(np.float64, order="C") / self._iteration_share()
        for batch, panel, histories in self._panels_for(right_sides, totals):
            inward, outward = self._changes(histories)[:, : len(batch), None] * totals[batch, None]
            result.values[:, batch] = panel.take(position, axis=0)[:, : len(batch)] * totals[batch]
            result.errors.T[batch] = gains[0] * inward + gains[1] * outward
        reached = reached_by(self.rules, right_sides)
        for array in result:
            array *= reached
        return result

    def bounded_entries(self, sources: Ints, targets: Ints) -> Bounded:
        values, errors = np.zeros((2, len(sources)))
        connected = np.flatnonzero(same_component(self.rules, sources, targets))
        groups = by_source(sources[connected])
        for batch, panel, histories in self._panels(np.array([j for j, _ in groups], np.int64)):
            inward, outward = self._changes(histories).astype(np.float64) / self._iteration_share()
            for lane, group in enumerate(batch):
                pairs = connected[groups[group][1]]
                rows = self.ordering.position[targets[pairs]]
                gains, values[pairs] = self.gains[rows], panel[rows, lane]
                errors[pairs] = gains[:, 0] * inward[lane] + gains[:, 1] * outward[lane]
        return Bounded(values, errors)

    def _panels_for(
        self, right_sides: sp.csc_array, totals: Floats
    ) -> Iterator[tuple[Ints, Floats, Histories]]:
        """As `_panels`. A right side with one entry goes as a source.

        Where that changes no bit, it is not worth a panel of its own beside the others'.
        """
        is_unit = np.diff(right_sides.indptr) == 1
        is_unit &= self.has_head_start or is_unit.all()
        units, others = np.flatnonzero(is_unit), np.flatnonzero(~is_unit)
        for batch, panel, histories in self._panels(right_sides.indices[right_sides.indptr[units]]):
            yield units[batch], panel, histories
        for start in range(0, len(others), WIDTH):
            batch, shape = others[start : start + WIDTH], (len(self.scale), WIDTH)
            panel, sides = (aligned_zeros(shape, self.precision.dtype) for _ in range(2))
            given = right_sides[:, batch].tocoo()
            rows = self.ordering.position[given.row]
            sides[rows, given.col] = given.data / totals[batch][given.col]
            yield batch, panel, self.iterate(NO_SOURCES, panel, sides)

    def _panels(self, sources: Ints) -> Iterator[tuple[Ints, Floats, Histories]]:
        """For each panel: the indices of its sources, the columns, and their changes."""
        panel = aligned_zeros((len(self.scale), WIDTH), self.precision.dtype)
        positions = self.ordering.position[sources]
        order = np.argsort(positions, kind="stable")
        for start in range(0, len(order), WIDTH):
            batch = order[start : start + WIDTH]
            if start:
                panel.fill(0.0)
            yield batch, panel, self.iterate(positions[batch], panel)

    def _iteration_share(self) -> float:
        """A bound divided by this leaves room for rounding, where it is held to the whole tol."""
        return self.tol / self.problem.tol

    def _changes(self, histories: Histories) -> Floats:
        last = np.array([history[-1] for history in histories], self.precision.dtype)
        last += self.precision.floor / LEAST_SPILL
        return last

    def _best(self, sources: Ints, panel: Floats, changes: Floats) -> TopLists:
        heaps = TopLists.empty(len(sources), self.problem.selection.k)
        scratch = np.empty((2, WIDTH), self.precision.dtype)
        vertex, sources = self.ordering.vertex, sources.astype(np.int32)
        top_by_upper_bound(
            panel,
            self.gains,
            changes,
            self.scale,
            vertex,
            rules_for(self.rules, sources),
            sources,
            scratch,
            *heaps[::-1],
        )
        return heaps

    def _certify(
        self, sources: Ints, best: TopLists, panel: Floats, changes: Floats
    ) -> tuple[Floats, Bools]:
        """The scores of the lists that were chosen by upper bounds, and which lists keep tol."""
        rows, lanes = self.ordering.position[best.targets], np.arange(len(sources))
        values, chosen = panel[rows, lanes[:, None]].astype(np.float64), best.targets >= 0
        errors = np.einsum("lkp,pl->lk", self.gains[rows], changes[:, lanes])
        is_sure = (errors <= self.tol * (values - errors)) & (best.scores > self.precision.floor)
        scores = np.where(chosen, values * self.problem.target_scale[best.targets], 0)
        return scores, (chosen & is_sure).sum(1) == self.rules.wanted[sources]

    def steps_needed(self, sources: Ints) -> StepsNeeded:
        ((batch, panel, histories),) = self._panels(sources)
        sources, rooms = sources[batch].astype(np.int32), np.full((len(batch), 2), np.inf)
        changes = self._changes(histories)
        best = self._best(sources, panel, changes)
        bars, (_, served) = best.scores[:, 0].copy(), self._certify(sources, best, panel, changes)
        if self.problem.whole_columns:
            bars[:] = 0.0
        known = self.gains, self.scale, self.ordering.vertex, self.rules.group
        least_rooms(panel, *known, sources, self.tol, bars, rooms)
        met = [
            history[:, : len(batch)] <= room
            for history, room in zip(histories, rooms.T, strict=True)
        ]
        first, second = (phase.argmax(0)[phase.any(0)] + 1 for phase in met)
        return StepsNeeded(first, second, served)


def _steps_needed(sources: Ints, solver: PanelSolver) -> StepsNeeded:
    return solver.steps_needed(sources)
