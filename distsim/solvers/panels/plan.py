"""How many hubs to set apart, from how fast the rest then converges and what that costs."""

from typing import NamedTuple

import numpy as np

from distsim.core.adjacency import Adjacency
from distsim.core.arrays import Floats, Ints
from distsim.core.stages import is_kept
from distsim.core.tasks import in_parallel
from distsim.solvers import costs
from distsim.solvers.lanczos import largest_eigenvalue
from distsim.solvers.panels.ordering import by_falling_degree
from distsim.solvers.panels.solver import DOUBLE, SINGLE, Precision
from distsim.solvers.problem import Problem
from distsim.solvers.products import product_by

HUB_COUNTS = (4096, 2048, 1024, 512, 256)
HUB_PAIR_BYTES = 14  # on a worker: the block, and what the local solver makes of it
ODD_CYCLES = 0.45
HELPFUL_SHARE = 0.8  # of α


class Remainder(NamedTuple):
    """The graph without its vertices of highest degree."""

    hubs: int
    radius: float  # φ times its largest eigenvalue
    entries: int


class SweepPlan(NamedTuple):
    hubs: int
    radius: float
    precision: Precision
    hub_precision: Precision  # of the Schur complement, whose rounding grows by 1/(1 − α)
    seconds_per_step: float
    setup_seconds: float
    seconds_per_source: float
    table_bytes: int = 0  # above zero: the hubs' whole columns are kept, and spare the inward half

    @property
    def omega(self) -> float:
        """Where odd cycles abound and the radius is small, more than Young's saves a sweep."""
        return _omega(self.radius * (1 + (ODD_CYCLES * (1 - self.radius) if self.hubs else 0)))

    def key(self, problem: Problem) -> tuple[object, ...]:
        """All that its tables depend on."""
        return *self[:4], self.table_bytes, problem.tol, problem.whole_columns

    def sweeps_for(self, reduction: float) -> int:
        return _sweeps_for(self.radius, reduction)


def remainders(problem: Problem, spare_bytes: int) -> list[Remainder]:
    """The whole graph, and what is left by each number of hubs that fits and helps."""
    adjacency = problem.adjacency
    ranked = by_falling_degree(adjacency)[: HUB_COUNTS[0]]
    found = [Remainder(0, problem.alpha, len(adjacency.indices))]
    counts = [
        hubs
        for hubs in HUB_COUNTS
        if hubs <= adjacency.vertices // 2 and HUB_PAIR_BYTES * hubs**2 <= spare_bytes
    ]
    removed = [ranked[:hubs] for hubs in counts]
    largest = in_parallel(None, _largest_eigenvalue_without, removed, adjacency)
    for hubs, eigenvalue in zip(counts, largest, strict=True):
        radius = min(problem.factor * eigenvalue, problem.alpha)
        # Near 1 the walks' length goes by the gap, and at a small α by the radius itself.
        if radius > max(1 - 2 * (1 - problem.alpha), HELPFUL_SHARE * problem.alpha):
            break
        of_hubs = adjacency.indptr[ranked[:hubs] + 1] - adjacency.indptr[ranked[:hubs]]
        found.append(Remainder(hubs, radius, len(adjacency.indices) - int(of_hubs.sum())))
    return found


def plan_sweeps(problem: Problem, remainder: Remainder) -> SweepPlan:
    size, (hubs, radius, entries) = problem.adjacency.vertices, remainder
    precision, hub_precision = _precision(problem, radius), _precision(problem, problem.alpha)
    itemsize, hub_itemsize = (np.dtype(kind.dtype).itemsize for kind in (precision, hub_precision))
    step = costs.panel_step(size, entries, itemsize)
    error = problem.tol * problem.least_entry
    sweeps = _sweeps_for(radius, 1e-3 * error)
    schur = _sweeps_for(radius, 1e-5 * error) * costs.panel_step(size, entries, hub_itemsize)
    per_source = ((2 if hubs else 1) * sweeps + 1) * step + costs.hub_crossing(hubs, itemsize)
    setup = costs.sweeps_setup(hubs, schur, per_source, entries)
    plan = SweepPlan(hubs, radius, precision, hub_precision, step, setup, per_source)
    return _free_if_kept(plan, problem)


def with_table(plan: SweepPlan, problem: Problem) -> SweepPlan:
    outward = (plan.sweeps_for(1e-3 * problem.tol) + 1) * plan.seconds_per_step
    table_bytes = plan.hubs * problem.adjacency.vertices * np.dtype(plan.precision.dtype).itemsize
    filling = plan.hubs * plan.sweeps_for(1e-5 * problem.tol) * plan.seconds_per_step
    plan = plan._replace(
        setup_seconds=plan.setup_seconds + filling + costs.HUB_TABLE_BYTE * table_bytes,
        seconds_per_source=outward + costs.HUB_TABLE_HUB * plan.hubs,
        table_bytes=table_bytes,
    )
    return _free_if_kept(plan, problem)


def _free_if_kept(plan: SweepPlan, problem: Problem) -> SweepPlan:
    return plan._replace(setup_seconds=0.0) if is_kept("hubs", plan.key(problem)) else plan


def _precision(problem: Problem, radius: float) -> Precision:
    is_enough = problem.budget.allows_single(radius) and not problem.has_tiny_scores
    return SINGLE if is_enough else DOUBLE


def _omega(radius: float) -> float:
    """Young's best over-relaxation. It is exact on bipartite graphs and near the best on others."""
    return float(2 / (1 + np.sqrt(1 - radius**2)))


def _sweeps_for(radius: float, reduction: float) -> int:
    rate = max(_omega(radius) - 1, 1e-4) ** 0.85  # Young's ω − 1, less what odd cycles cost
    return int(np.ceil(np.log(max(reduction, DOUBLE.floor)) / np.log(rate)))


def _largest_eigenvalue_without(hubs: Ints, adjacency: Adjacency) -> float:
    """Only the speed of a plan rests on it, so a rough value will do."""
    indptr, indices, weights = adjacency
    stop = indptr[1:].copy()
    stop[hubs] = indptr[hubs]
    multiply = product_by(indptr[:-1], stop, indices, weights)

    def without_hubs(vector: Floats) -> Floats:
        held, vector[hubs] = vector[hubs], 0.0
        product = multiply(vector)
        vector[hubs] = held
        return product

    return largest_eigenvalue(without_hubs, adjacency.vertices, 0.03)
