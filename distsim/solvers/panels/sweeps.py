"""Sweep in towards the hubs, cross them with one dense product, and sweep out again.

With Δ the last change of each half and q the ordering's spill, the error is at most
Δ_in·G·q + Δ_out·N·q. With no hubs only the outward half is left, and N = G. Where memory
allows, the hubs' whole columns take the place of the inward half and of the dense product.
"""

import copy
from functools import partial

import numpy as np
import scipy.sparse as sp

from distsim.core.arrays import Bools, Floats, Ints
from distsim.core.selection import TopLists
from distsim.core.stages import kept
from distsim.core.tasks import in_parallel
from distsim.kernels.lanes import WIDTH
from distsim.kernels.sweeps import SEED_STEPS, solve_hubs
from distsim.kernels.top_list import Rules
from distsim.runtime.machine import return_freed_memory
from distsim.solvers.panels.hub_block import (
    HubBlock,
    HubColumns,
    change_goal,
    hub_block,
    hub_columns,
)
from distsim.solvers.panels.ordering import LEAST_SPILL, Ordering, order_vertices
from distsim.solvers.panels.plan import SweepPlan
from distsim.solvers.panels.solver import DOUBLE, NO_SOURCES, SINGLE, Histories, PanelSolver
from distsim.solvers.problem import Bounded, IsSettled, Problem, Solver
from distsim.solvers.refinement import weighted_gain

LIFT = 2.0**80
FIRST_PATIENCE, DOUBLE_PATIENCE = 1.2, 6


class Sweeps(PanelSolver):
    def __init__(
        self, problem: Problem, rules: Rules, plan: SweepPlan, samples: Ints = NO_SOURCES
    ) -> None:
        hubs = plan.hubs
        ordering = kept("ordering", hubs, partial(order_vertices, problem, hubs))
        solve = partial(_hub_tables, problem, ordering, plan, samples)
        gains, self.block, self._sampled, self.known = kept("hubs", plan.key(problem), solve)
        super().__init__(problem, rules, ordering, plan.precision, gains)
        self.plan, self.name = plan, f"sweeps around {hubs:,} hubs" if hubs else "sweeps"
        self.scratch_per_vertex = WIDTH * np.dtype(plan.hub_precision.dtype).itemsize
        self.held_bytes = self.block.inverse.nbytes + plan.table_bytes
        depth = 1e-20 if problem.whole_columns else 1e-8 * problem.least_entry
        most = plan.sweeps_for(problem.tol * depth)
        self.calibrate((most if hubs and not self.known else 1, most), plan.seconds_per_step)

    def for_samples(self, samples: Ints) -> "Sweeps":
        """For these alone. It is faster if their inward half came with the hub block."""
        assert self._sampled.positions is not None
        if not np.isin(self.ordering.position[samples], self._sampled.positions).all():
            return self
        quick = copy.copy(self)
        quick.known, quick.schedule = self._sampled, (1, max(self.schedule))
        return quick

    def iterate(self, positions: Ints, panel: Floats, sides: Floats | None = None) -> Histories:
        # General right sides have no first guess, and no row in a table.
        schedule = self.schedule if sides is None else (max(self.schedule) + SEED_STEPS // 2,) * 2
        inward, outward = (np.zeros((steps, WIDTH), panel.dtype) for steps in schedule)
        inward_sources = np.where(positions < self.plan.hubs, -1, positions)
        self.ordering.start_walks(panel, inward_sources)
        if self.known is not None and sides is None:
            panel[: self.plan.hubs, : len(positions)] = self.known.at(positions).T
            inward[:, : len(positions)] = self.known.error * self.gains[positions, 1]
        elif self.plan.hubs:
            self._sweep(positions, panel, sides, False, inward)
            self._cross_hubs(positions, panel, sides)
        weighted = self.block.hub_gain[:, None] * np.abs(panel[: self.plan.hubs])
        inward += 2 * self.block.error * weighted.sum(axis=0)  # twice, as g is itself rounded up
        self._sweep(positions, panel, sides, True, outward)
        return inward, outward

    def _sweep(
        self, positions: Ints, panel: Floats, sides: Floats | None, with_hubs: bool, history: Floats
    ) -> None:
        settings = with_hubs, self.plan.omega, self.precision.floor, self.precision.rounding
        for change in history:
            change[:] = self.ordering.sweep(panel, positions, sides, *settings)

    def _cross_hubs(self, positions: Ints, panel: Floats, sides: Floats | None) -> None:
        hubs = self.plan.hubs
        arrivals = self.ordering.arrivals(panel, False)
        lanes = np.flatnonzero(positions < hubs)
        arrivals[positions[lanes], lanes] += 1
        if sides is not None:
            arrivals += sides[:hubs]
        # Two floors would multiply to a denormal, so the arrivals are lifted for the product.
        solve_hubs(self.block.inverse, arrivals * LIFT, panel)
        panel[:hubs] /= LIFT


class InDouble(Solver):
    """Float32 sweeps done again in float64, for the rare source whose scores lie near the floor.

    The hub block serves as it is, because its errors are relative to the column on the hubs.
    """

    def __init__(self, single: Sweeps) -> None:
        self.single, self.problem = single, single.problem
        self.name = f"{single.name} in float64"
        self.seconds_per_source = 2 * DOUBLE_PATIENCE * single.seconds_per_source

    def loosened_to(self, problem: Problem, rules: Rules) -> Solver:
        return InDouble(self.single.loosened_to(problem, rules))

    def top(self, sources: Ints) -> tuple[TopLists, Bools]:
        """Most sources lack only range, and uneven weights make many such. Few need more steps."""
        lists, served = self._widened(FIRST_PATIENCE).top(sources)
        if len(left := np.flatnonzero(~served)):
            patient = self._widened().top(sources[left])
            (lists.targets[left], lists.scores[left]), served[left] = patient
        return lists, served

    def solve(self, right_sides: sp.csc_array, is_settled: IsSettled) -> Bounded:
        return self._widened().solve(right_sides, is_settled)

    def bounded_entries(self, sources: Ints, targets: Ints) -> Bounded:
        return self._widened().bounded_entries(sources, targets)

    def _widened(self, patience: float = DOUBLE_PATIENCE) -> Sweeps:
        """Made for each call, so that it holds no memory in between."""
        wide, block = copy.copy(self.single), self.single.block
        wide.precision = DOUBLE
        wide.gains, wide.scale = wide.gains.astype(np.float64), wide.scale.astype(np.float64)
        wide.block = block._replace(error=block.error_with_floor(SINGLE.floor))
        wide.known = None  # the table's errors do not shrink with the scores
        wide.schedule = max(wide.schedule), wide.schedule[1]
        return wide.with_patience(patience)


def _hub_tables(
    problem: Problem, ordering: Ordering, plan: SweepPlan, samples: Ints
) -> tuple[Floats, HubBlock, HubColumns, HubColumns | None]:
    """The gains, the hub block, the samples' columns on the hubs, and if planned everyone's."""
    gains, hub_gain = _gains(problem, ordering, plan)
    gain, gains = gains[: plan.hubs, 0].copy(), gains.astype(plan.precision.dtype, copy=False)
    return_freed_memory()  # the panels need the room
    goal = change_goal(problem, ordering, plan.radius, hub_gain, gain)
    watched = np.unique(ordering.position[samples])
    block, sampled = hub_block(ordering, plan, hub_gain, goal, watched)
    known = hub_columns(ordering, plan, block, gain, goal) if plan.table_bytes else None
    return gains, block, sampled, known


def _gains(problem: Problem, ordering: Ordering, plan: SweepPlan) -> tuple[Floats, Floats]:
    """G·q and N·q side by side, and the hubs' hub_gain φA_HR·N·q."""
    spill, hubs = ordering.spill(plan.omega), plan.hubs
    gains = np.zeros((len(spill), 2))
    halves = [False, True] if hubs else [False]
    outward, *whole = in_parallel(None, _gain, halves, ordering, problem.alpha, spill)
    gains[:, 0], gains[hubs:, 1] = whole[0] if hubs else 0.0, outward[hubs:]
    return gains, ordering.step()(gains[:, 1])[:hubs] + LEAST_SPILL


def _gain(with_hubs: bool, ordering: Ordering, alpha: float, spill: Floats) -> Floats:
    return weighted_gain(ordering.step(with_hubs), 1.0, alpha, spill)
