"""The cheapest of the compiled exact solvers for a graph and a number of sources.

Costs come from counts of operations, never from a clock or the number of cores, so the same job
makes the same choice, and so the same bits, wherever it runs.
"""

from collections.abc import Callable
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np

from distsim.kernels.top_list import Rules
from distsim.measures.measure import Request
from distsim.solvers.chain import Chain
from distsim.solvers.elimination.plan import plan_elimination
from distsim.solvers.elimination.solver import Elimination
from distsim.solvers.panels.gradients import Gradients, count_steps, gradient_step_seconds
from distsim.solvers.panels.plan import Remainder, plan_sweeps, remainders, step_seconds, with_table
from distsim.solvers.panels.solver import SAMPLE, SINGLE, PanelSolver
from distsim.solvers.panels.sweeps import Sweeps
from distsim.solvers.problem import Problem, Solver
from distsim.solvers.push import SECONDS_PER_WORK, Push
from distsim.solvers.refinement import Refinement
from distsim.solvers.rules import rules_of

LEAST_SWEEPS = 8
PUSH_TRIAL_SHARE = 0.05  # of the job, the most that trying the push may cost
WORK_PER_ENTRY = 300  # enough to settle a small component


class Option(NamedTuple):
    setup_seconds: float
    seconds_per_source: float
    build: Callable[[], Solver]

    def seconds(self, sources: float) -> float:
        return self.setup_seconds + sources * self.seconds_per_source


class Survey:
    """What each solver would cost, found only as far as it could change the choice."""

    def __init__(self, problem: Problem, request: Request) -> None:
        self.problem, self.request, self.rules = problem, request, rules_of(problem)
        self.sources = max(request.source_count, 1)
        adjacency = problem.adjacency
        self.options = self._elimination()
        step = step_seconds(adjacency.vertices, 2 * adjacency.edges, SINGLE)
        if (
            not self.options
            or self.options[0].seconds(self.sources) > self.sources * LEAST_SWEEPS * step
        ):
            self.options += self._panels
        self.seconds = _cheapest(self.options, self.sources).seconds(self.sources)
        self.push = self._push_if_cheaper()
        if self.push is not None:
            self.seconds = self.sources * self.push.seconds_per_source

    @cached_property
    def remainders(self) -> list[Remainder]:
        return remainders(self.problem, self.request.spare_bytes)

    def chain(self) -> Chain:
        """The best solver, and behind it those for the sources that it may leave."""
        if self.push is None:
            main = _cheapest(self.options, self.sources).build()
            return with_fallbacks(self.problem, self.rules, main)
        if not self.push.share_left:
            return Chain.of(Refinement(self.problem), self.problem).led_by(self.push, self.problem)
        behind = _cheapest(self.options + self._panels, self.push.share_left * self.sources).build()
        return with_fallbacks(self.problem, self.rules, behind).led_by(self.push, self.problem)

    def _elimination(self) -> list[Option]:
        plan = plan_elimination(self.problem, self.sources, self.request.spare_bytes)
        if plan is None:
            return []
        build = partial(Elimination, self.problem, self.rules, plan, self.request.threads)
        return [Option(plan.setup_seconds, plan.seconds_per_source, build)]

    @cached_property
    def _panels(self) -> list[Option]:
        problem, rules = self.problem, self.rules
        steps = count_steps(problem)
        seconds = (steps + 2) * gradient_step_seconds(problem)
        options = [Option(2 * SAMPLE * seconds, seconds, partial(Gradients, problem, rules, steps))]
        plans = [plan_sweeps(problem, remainder) for remainder in self.remainders]
        for plan in plans + [with_table(plan, problem) for plan in plans if plan.hubs]:
            if plan.table_bytes <= self.request.spare_bytes // 2:
                build = partial(Sweeps, problem, rules, plan, self.request.threads)
                options.append(Option(plan.setup_seconds, plan.seconds_per_source, build))
        return options

    def _push_if_cheaper(self) -> Push | None:
        """A short trial with the best cost so far as the budget, which most graphs fail at once."""
        problem, rival = self.problem, self.seconds / self.sources
        trial = Refinement.estimate_seconds(problem) + SAMPLE * rival
        if problem.whole_columns or trial > PUSH_TRIAL_SHARE * self.seconds:
            return None
        push = Push(problem, self.rules, 2 * rival)
        push.calibrate()
        if push.seconds_per_source > rival:
            return None
        push.rival_seconds = min(option.seconds_per_source for option in self._panels)
        push.calibrate()
        return push if push.seconds_per_source < rival else None


def _cheapest(options: list[Option], sources: float) -> Option:
    return min(options, key=lambda option: option.seconds(sources))


def with_fallbacks(problem: Problem, rules: Rules, main: Solver) -> Chain:
    last = Refinement(problem)
    solvers = [main]
    if isinstance(main, PanelSolver):  # a panel costs as much for a small component as for the rest
        component = rules.group // 2
        entries = np.bincount(component, np.diff(problem.adjacency.indptr))[component]
        small = Push(problem, rules, main.seconds_per_source)
        small.tried = WORK_PER_ENTRY * SECONDS_PER_WORK * entries < main.seconds_per_source
        solvers = [small, main, main.with_patience(1.2), main.with_patience(3)]
    return Chain(problem, [*solvers, Push(problem, rules, last.seconds_per_source / 4)], last, main)
