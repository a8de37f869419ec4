"""What a local solver would cost, guessed before anything is set up."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from distsim.core.arrays import Ints
from distsim.solvers import costs
from distsim.solvers.local import audit
from distsim.solvers.problem import Problem

if TYPE_CHECKING:
    from distsim.solvers.choice.exact import ExactOptions
    from distsim.solvers.panels.plan import SweepPlan

LOCAL_RADIUS = 0.75  # beyond it the walks that avoid the hubs are not short
LOCAL_LEAST_TOL = 5e-5  # its estimates are in float32
LOCAL_WASTE_SHARE = 0.5  # of the exact job, the most that a failed attempt may add
JUDGED_SOURCES = 2 * audit.SAMPLE  # before the run, and after it
HUB_TIME_SHARE = 0.1  # for pagerank: of the exact job, the most that the hubs' columns may take
SAMPLED_LANES = 24 * audit.SAMPLE  # a sampled source has its whole panel pushed, some several times


class LocalPlan(NamedTuple):
    sweeps: SweepPlan  # they give it the hub block, judge it, and take the sources that it leaves
    seconds: float
    hubs: Ints | None = None  # for pagerank: the targets whose own columns give their scores


def plan_local(problem: Problem, exact: ExactOptions) -> LocalPlan | None:
    """The best guess before anything is set up, if it is clearly better than an exact solver."""
    if problem.tol < LOCAL_LEAST_TOL:
        return None
    plans = (_walk_plans if problem.perron is None else _pagerank_plans)(problem, exact)
    best = min(plans, key=lambda plan: plan.seconds, default=None)
    return best if best is not None and best.seconds < 0.8 * exact.seconds else None


def _walk_plans(problem: Problem, exact: ExactOptions) -> Iterator[LocalPlan]:
    from distsim.solvers.panels.plan import plan_sweeps

    adjacency, entries = problem.adjacency, len(problem.adjacency.indices)
    means = entries / adjacency.vertices, problem.factor * adjacency.degrees().sum() / entries
    for rest in exact.remainders:
        if rest.hubs and rest.radius <= LOCAL_RADIUS:
            sweeps = plan_sweeps(audit.judging_problem(problem), rest)
            if (setup := _local_setup(sweeps, exact)) is not None:
                guess = costs.local_source(
                    rest.hubs, rest.radius, *means, problem.selection.k, problem.tol
                )
                yield LocalPlan(sweeps, setup + exact.sources * guess)


def _pagerank_plans(problem: Problem, exact: ExactOptions) -> Iterator[LocalPlan]:
    """Each hub costs a column, and makes every push shorter. The cheapest number is taken."""
    from distsim.solvers.local_pagerank.hub_scores import ENTRY_BYTES, hub_sweeps, most_sensitive
    from distsim.solvers.panels.plan import Remainder, plan_sweeps

    entries, k = len(problem.adjacency.indices), problem.selection.k
    sweeps = plan_sweeps(audit.judging_problem(problem), Remainder(0, problem.alpha, entries))
    guess = costs.patch_source(entries / problem.adjacency.vertices, problem.alpha, k, problem.tol)
    column = hub_sweeps(problem, sweeps) * sweeps.seconds_per_step
    fits = ENTRY_BYTES * k * exact.sources <= max(
        exact.request.spare_bytes, exact.request.task_bytes
    )
    affordable = int(HUB_TIME_SHARE * exact.seconds / column) if fits else 0
    hubs, sensitivity_left = most_sensitive(problem, exact.rules, affordable)
    pushes = (exact.sources + SAMPLED_LANES) * guess * costs.sensitivity_factor(sensitivity_left)
    count = int(np.argmin(column * np.arange(len(pushes)) + pushes))
    if (setup := _local_setup(sweeps, exact, count * column)) is not None:
        yield LocalPlan(sweeps, setup + pushes[count], hubs[:count])


def _local_setup(sweeps: SweepPlan, exact: ExactOptions, own_seconds: float = 0.0) -> float | None:
    """Its seconds; None if too many would be lost, should the local solver then fail."""
    setup = own_seconds + sweeps.setup_seconds + JUDGED_SOURCES * sweeps.seconds_per_source
    if_it_fails = setup + min(exact.seconds, exact.sources * sweeps.seconds_per_source)
    return setup if if_it_fails <= (1 + LOCAL_WASTE_SHARE) * exact.seconds else None
