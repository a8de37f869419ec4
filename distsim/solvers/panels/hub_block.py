"""G on the hubs: the inverse of the Schur complement I − φA_HH − φA_HR·N·φA_RH.

N = (I − φA_RR)⁻¹ sums the walks that avoid the hubs, which die out in a few sweeps.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from distsim.core.arrays import Floats, Ints
from distsim.core.tasks import as_finished
from distsim.kernels.lanes import WIDTH, aligned_zeros
from distsim.solvers.dense_inverse import invert, tile_of
from distsim.solvers.panels.ordering import LEAST_SPILL, Ordering
from distsim.solvers.panels.plan import SweepPlan
from distsim.solvers.panels.solver import NO_SOURCES, Precision
from distsim.solvers.problem import Problem

LEAST_OF_COLUMN = 16e-24  # smaller entries of a whole column are left to another solver


class HubBlock(NamedTuple):
    """The complement is off by at most `error`·g·gᵀ, which acts on a column that is y on the hubs
    as a change of `error`·(g·y) in its inward sweeps would."""

    inverse: Floats
    hub_gain: Floats  # g = φA_HR·N·q
    error: float

    def error_with_floor(self, floor: float) -> float:
        """With q and g at least LEAST_SPILL, this also covers the floor under its entries."""
        return self.error + floor / LEAST_SPILL**2


class HubColumns(NamedTuple):
    """G's columns at the hubs. By symmetry row j is source j's column on the hubs, and taking it
    from here acts as a change of `error`·(N·q)_j in the inward sweeps would."""

    table: Floats
    error: float
    positions: Ints | None = None  # of the table's rows, ascending; None: all

    def at(self, positions: Ints) -> Floats:
        if self.positions is None:
            return self.table[positions]
        assert np.isin(positions, self.positions).all(), "a source that was not among the samples"
        return self.table[np.searchsorted(self.positions, positions)]


def spread_from_hubs(
    ordering: Ordering,
    plan: SweepPlan,
    precision: Precision,
    on_hubs: Floats | Ints,
    goal: Floats | float,
    most_sweeps: int | None = None,
) -> tuple[Floats, Floats]:
    """(panel, last change): `on_hubs` extended over the rest, until each change meets its goal.

    In place of values on the hubs it takes a hub for each lane, which is 1 there and 0 elsewhere.
    """
    panel = aligned_zeros((len(ordering.vertex), WIDTH), precision.dtype)
    if on_hubs.ndim == 1:
        ordering.start_walks(panel, on_hubs.astype(np.int32))
    else:
        panel[: plan.hubs] = on_hubs
    settings = True, plan.omega, precision.floor, precision.rounding
    for _ in range(most_sweeps or plan.sweeps_for(min(1e-30, 1e-8 * float(np.min(goal))))):
        change = ordering.sweep(panel, NO_SOURCES, None, *settings)
        if np.all(change <= goal):
            break
    return panel, change


def hub_block(
    ordering: Ordering, plan: SweepPlan, hub_gain: Floats, goal: float, watched: Ints
) -> tuple[HubBlock, HubColumns]:
    """Also the `watched` positions' columns on the hubs, which cost next to nothing.

    By symmetry, what a hub's panel holds at a vertex is what that vertex sends to the hub. It is
    off by at most `error`·g·(N·q)_j, and by the floor.
    """
    hubs, precision = plan.hubs, plan.precision
    schur, sent, changes = np.eye(hubs), np.empty((len(watched), hubs)), np.empty(hubs)
    panels = [(first, goal * hub_gain[first : first + WIDTH]) for first in range(0, hubs, WIDTH)]
    shared = ordering, plan, watched
    for place, found in as_finished("Solving between the hubs", _returns, panels, *shared):
        own = slice(place * WIDTH, (place + 1) * WIDTH)
        schur[own] -= found[0].T
        sent[:, own], changes[own] = found[1:]
    inverse = invert(partial(tile_of, schur), hubs, np.float64)
    error, table = float(np.max(changes / hub_gain, initial=0.0)), sent @ inverse
    inverse, table = (
        np.maximum(x, precision.floor).astype(precision.dtype) for x in (inverse, table)
    )
    block = HubBlock(inverse, hub_gain, error)
    return block, HubColumns(table, block.error_with_floor(precision.floor), watched)


def hub_columns(
    ordering: Ordering, plan: SweepPlan, block: HubBlock, gain: Floats, goal: float
) -> HubColumns:
    """`gain` is G·q on the hubs."""
    table = np.empty((len(ordering.vertex), plan.hubs), plan.precision.dtype)
    changes, spans = np.empty(plan.hubs), [slice(a, a + WIDTH) for a in range(0, plan.hubs, WIDTH)]
    shared = ordering, plan, block.inverse, goal * gain
    for place, found in as_finished("Solving the hubs' columns", _columns, spans, *shared):
        table[:, spans[place]], changes[spans[place]] = found
    return HubColumns(table, float(np.max(changes / gain)))


def _returns(
    panel: tuple[int, Floats], ordering: Ordering, plan: SweepPlan, watched: Ints
) -> tuple[Floats, Floats, Floats]:
    """The walks from WIDTH hubs that pass no other: to all hubs, to the watched; their change."""
    (first, goals), precision = panel, plan.hub_precision
    spread, change = spread_from_hubs(
        ordering, plan, precision, np.arange(first, first + WIDTH, dtype=np.int32), goals
    )
    return ordering.arrivals(spread, True), spread[watched], change


def _columns(
    hubs: slice, ordering: Ordering, plan: SweepPlan, inverse: Floats, goals: Floats
) -> tuple[Floats, Floats]:
    return spread_from_hubs(ordering, plan, plan.precision, inverse[:, hubs], goals[hubs])


def change_goal(
    problem: Problem, ordering: Ordering, radius: float, hub_gain: Floats, gain: Floats
) -> float:
    """How small the set-up's `error` must be, so that it leaves most of tol to the sweeps.

    Top scores are seldom below two steps' worth, and the walks that avoid the hubs seldom gain more
    than 1/(1 − `radius`). Those through the hubs give a column the shape of G·q, whose rows at the
    hubs are `gain`, so the complement's error is 2·`error`·(g·G·q) of what they bring.
    """
    step = ordering.usual_step
    least = LEAST_OF_COLUMN if problem.whole_columns else min(step**2, problem.least_entry)
    near = (1 - radius) * least
    far = 1 / max(float(np.sum(hub_gain * gain)), 1.0)
    return problem.budget.hub_block * min(near, far)
