"""Each source's best hubs. G is symmetric, so a hub's own column holds its score for every source.

A hub gathers a little from most of the graph, which no push from a source could afford to follow.
Only the best k are kept for each source, so the table does not grow with the number of hubs.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from distsim.core.arrays import Floats, Ints
from distsim.core.tasks import as_finished
from distsim.kernels.lanes import WIDTH, aligned_zeros
from distsim.kernels.patch_lists import LEAST_SCORE, offer_hubs, rows_reaching
from distsim.kernels.top_list import Rules
from distsim.solvers.panels.ordering import Ordering
from distsim.solvers.panels.plan import SweepPlan
from distsim.solvers.panels.solver import SINGLE
from distsim.solvers.panels.sweeps import Sweeps
from distsim.solvers.problem import Problem
from distsim.solvers.rules import reported_scale

REDUCTION_OF_TOL = 2e-2  # of a column's error, which is largest at the hub and matters far from it
LEAST_SENSITIVITY = 3.0  # of a hub, in medians
FIRST_ROUND, ROUND_GROWTH = 2 * WIDTH, 4
ENTRY_BYTES = 8
PATIENCE = 4
MOST_WATCHED = 2**16  # rows; of more, an even sample shows whether the sweeps have settled
SEEDED_SWEEPS = 3  # about as many as starting from the short walks saves


class HubScores(NamedTuple):
    """A heap of length k for each source."""

    scores: Floats
    hubs: Ints

    @classmethod
    def empty(cls, sources: int, k: int) -> "HubScores":
        return cls(np.zeros((sources, k), np.float32), np.zeros((sources, k), np.int32))


class _Columns(NamedTuple):
    """How to solve the hubs' columns, all by position."""

    ordering: Ordering
    omega: float
    sweeps: int  # as planned
    last_move: float  # the most that the last sweep may move a score, relative to it
    least: Floats  # a score below this is unlikely to be listed, and need not settle
    scale: Floats


def hub_sweeps(problem: Problem, plan: SweepPlan) -> int:
    return plan.sweeps_for(REDUCTION_OF_TOL * problem.tol)


def most_sensitive(problem: Problem, rules: Rules, count: int) -> tuple[Ints, Floats]:
    """Up to `count` targets whose scores an error in the far field would move most.

    Also, in medians, the largest sensitivity that is left once the first 0, 1, … of them are hubs.
    """
    assert problem.perron is not None
    sensitivity = reported_scale(problem, rules) * problem.perron
    sensitivity /= np.median(sensitivity[rules.eligible]) if sensitivity.any() else 1.0
    standing_out = np.flatnonzero(sensitivity > LEAST_SENSITIVITY)
    ranked: Ints = standing_out[np.argsort(-sensitivity[standing_out], kind="stable")]
    return ranked[:count], np.r_[sensitivity[ranked], LEAST_SENSITIVITY][: count + 1]


def best_hubs(
    problem: Problem, rules: Rules, sweeps: Sweeps, sources: Ints, hubs: Ints, least: Floats
) -> HubScores:
    """A task returns only what could enter a heap, so the likeliest hubs go first, in rounds.

    Scores are for a largest target scale of 1. `least` is a low guess at each vertex's k-th.
    """
    scale = problem.target_scale / problem.target_scale.max()
    ordering, table = sweeps.ordering, HubScores.empty(len(sources), problem.selection.k)
    columns = _Columns(
        ordering,
        sweeps.plan.omega,
        hub_sweeps(problem, sweeps.plan),
        problem.budget.hub_scores,
        least[ordering.vertex].astype(np.float32),
        scale[ordering.vertex],
    )
    own, place = ordering.position[sources], np.zeros(len(scale), np.int32)
    place[own] = np.arange(len(sources))
    start, stop = 0, FIRST_ROUND
    while start < len(hubs):
        bars = np.full(len(scale), np.inf, np.float32)
        bars[own] = np.maximum(table.scores[:, 0], LEAST_SCORE)
        positions = np.sort(ordering.position[hubs[start:stop]])
        panels = np.split(positions, range(WIDTH, len(positions), WIDTH))
        stage = f"Solving hubs {start + 1:,} to {start + len(positions):,} of {len(hubs):,}"
        for number, (rows, scores) in as_finished(stage, _entering, panels, columns, bars):
            offer_hubs(rules, sources, place[rows], ordering.vertex[panels[number]], scores, *table)
        start, stop = stop, ROUND_GROWTH * stop
    return table


def _entering(positions: Ints, columns: _Columns, bars: Floats) -> tuple[Ints, Floats]:
    """The rows of these hubs' scores in which one reaches the bar.

    The sweeps go on until the last of them moves no likely match by more than a share of tol.
    """
    panel = aligned_zeros((len(bars), WIDTH), np.float32)
    scales = np.zeros(WIDTH, np.float32)
    scales[: len(positions)], reaching = columns.scale[positions], np.empty(len(bars), np.int32)
    settings = None, True, columns.omega, SINGLE.floor, SINGLE.rounding
    sweep = partial(columns.ordering.sweep, panel, positions, *settings)
    columns.ordering.start_walks(panel, positions)
    for _ in range(max(columns.sweeps - SEEDED_SWEEPS - 1, 1)):
        sweep()
    likely = np.maximum(bars, columns.least)
    for _ in range(PATIENCE * columns.sweeps):
        count = rows_reaching(panel, scales, likely, reaching)
        rows = reaching[: count : 1 + count // MOST_WATCHED]
        before = panel[rows] * scales
        sweep()
        moves = np.abs(panel[rows] * scales - before)
        if np.all(moves <= columns.last_move * np.maximum(before, likely[rows, None])):
            break
    rows = reaching[: rows_reaching(panel, scales, bars, reaching)].copy()
    found = panel[rows]
    found *= scales
    return rows, found
