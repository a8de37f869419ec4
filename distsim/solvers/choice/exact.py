"""The cheapest exact solver, and a second one where the first would leave many sources."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property, partial
from math import ceil
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from distsim.core.arrays import Ints
from distsim.core.paging import is_paged
from distsim.core.request import Request
from distsim.core.stages import keeping_in, kept
from distsim.solvers import costs
from distsim.solvers.chain import Chain
from distsim.solvers.choice.fallbacks import (
    TRIAL_SOURCES,
    USEFUL_SHARE,
    Trial,
    try_out,
    with_fallbacks,
)
from distsim.solvers.choice.local_plan import plan_local
from distsim.solvers.problem import Problem, Solver
from distsim.solvers.refinement import Refinement

if TYPE_CHECKING:
    from distsim.solvers.panels.plan import Remainder
    from distsim.solvers.push import Push

USUAL_CORE_SECONDS = 100.0  # a core that takes longer is looked for only in a far longer job
LEAST_SWEEPS = 8  # no iteration does with fewer
PUSH_TRIAL_SHARE = 0.05  # of the job, the most that trying the push may cost
SOURCES_PER_TRIED, LEAST_TRIAL, USUAL_TRIAL = 128, 16, 256
MEASURED_SOURCES = 6  # by the last resort
ORDERING_BYTES = 24  # an edge, for a second solver's own copy of the graph


class TooSlow(Exception):
    """The cheapest solver would take longer than the request allows. The argument is how long."""


class Option(NamedTuple):
    setup_seconds: float
    seconds_per_source: float
    build: Callable[[], Solver]

    def seconds(self, sources: float) -> float:
        return self.setup_seconds + sources * self.seconds_per_source


class ExactOptions:
    """What each compiled exact solver would cost, found only as far as it could change the choice.

    `seconds` is the cost of the whole job by the cheapest.
    """

    seconds: float

    def __init__(self, problem: Problem, request: Request) -> None:
        from distsim.solvers.rules import rules_of

        self.problem, self.request = problem, request
        self.sources, is_local = max(request.source_count, 1), request.scoring.method == "local"
        elimination = self._begin_elimination(USUAL_CORE_SECONDS)
        self.rules = rules_of(problem)
        if is_local:
            _ = self.remainders  # needed in any case, so found in the meantime
        self.options = elimination()
        step = costs.panel_step(problem.adjacency.vertices, 2 * problem.adjacency.edges, 4)
        least_by_panels = self.sources * LEAST_SWEEPS * step
        may_have_larger_core = not self.options
        if all(option.seconds(self.sources) > least_by_panels for option in self.options):
            self.options += self._panels
        self.push: Push | None = None
        if (rival := self._least_seconds()) > 8 * USUAL_CORE_SECONDS and may_have_larger_core:
            self.options += self._begin_elimination(rival)()
            rival = self._least_seconds()
        self.try_push(rival)

    def _least_seconds(self) -> float:
        """Sets `seconds`. Returns that, or what the local solver would take in its place."""
        self.seconds = _cheapest(self.options, self.sources).seconds(self.sources)
        local = plan_local(self.problem, self) if self.request.scoring.method == "local" else None
        return self.seconds if local is None else local.seconds

    @cached_property
    def remainders(self) -> list[Remainder]:
        from distsim.solvers.panels.plan import remainders

        spare = self.request.spare_bytes
        return kept("remainders", spare, partial(remainders, self.problem, spare))

    def chain(self) -> Chain:
        """The cheapest solver, and behind it those for the sources that it may leave."""
        problem, push = self.problem, self.push
        if self.seconds > self.request.most_seconds:
            raise TooSlow(self.seconds)
        if push is None:
            chain = with_fallbacks(
                problem, self.rules, _cheapest(self.options, self.sources).build()
            )
        elif push.share_left:
            option = _cheapest(self.options + self._panels, push.share_left * self.sources)
            chain = with_fallbacks(problem, self.rules, option.build()).led_by(push, problem)
        else:
            chain = with_fallbacks(problem, self.rules, push)
        return with_solver_for_hard_sources(chain, self.request, self.sources)

    def _begin_elimination(self, seconds: float) -> Callable[[], list[Option]]:
        from distsim.solvers.elimination.plan import begin_plan
        from distsim.solvers.elimination.solver import Elimination

        if is_paged():  # its set-up copies the graph
            return list
        finish = begin_plan(self.problem, self.sources, self.request.spare_bytes, seconds)

        def options() -> list[Option]:
            if (plan := finish()) is None:
                return []
            build = partial(Elimination, self.problem, self.rules, plan)
            return [Option(plan.setup_seconds, plan.seconds_per_source, build)]

        return options

    @cached_property
    def _panels(self) -> list[Option]:
        from distsim.solvers.panels.gradients import Gradients, count_steps
        from distsim.solvers.panels.plan import plan_sweeps, with_table
        from distsim.solvers.panels.sweeps import Sweeps

        problem, rules, adjacency = self.problem, self.rules, self.problem.adjacency
        options, plans = [], [plan_sweeps(problem, remainder) for remainder in self.remainders]
        is_usual = problem.hard_sources is None  # tables and gradients do not suit tiny scores
        plans += [with_table(plan, problem) for plan in plans if plan.hubs and is_usual]
        build: Callable[[], Solver]
        for plan in plans:
            if plan.table_bytes <= self.request.spare_bytes // 2:
                build = partial(Sweeps, problem, rules, plan)
                options.append(Option(plan.setup_seconds, plan.seconds_per_source, build))
        step = costs.gradient_step(adjacency.vertices, adjacency.edges)
        by_sweeps = _cheapest(options, self.sources).seconds(self.sources)
        fits = Gradients.scratch_per_vertex * adjacency.vertices <= self.request.task_bytes
        if is_usual and fits and self.sources * LEAST_SWEEPS * step < by_sweeps:
            steps = count_steps(problem)
            seconds, build = (steps + 2) * step, partial(Gradients, problem, rules, steps)
            options.insert(0, Option(2 * TRIAL_SOURCES * seconds, seconds, build))
        return options

    def try_push(self, seconds_to_beat: float) -> None:
        """A short trial with the best cost so far as the budget, which most graphs fail at once."""
        from distsim.solvers.push import Push

        problem, rival = self.problem, seconds_to_beat / self.sources
        trial = Refinement(problem).seconds_per_source + TRIAL_SOURCES * rival
        if problem.whole_columns or trial > PUSH_TRIAL_SHARE * seconds_to_beat:
            return
        push = Push(problem, self.rules, 2 * rival)
        if push.is_hopeless():
            return
        push.calibrate()
        if push.seconds_per_source > rival:
            return
        push.rival_seconds = min(option.seconds_per_source for option in self._panels)
        push.calibrate()
        if push.seconds_per_source < rival:  # its time has a long tail, which a small sample misses
            push.price(max(self.sources // SOURCES_PER_TRIED, TRIAL_SOURCES))
        if push.seconds_per_source < rival:
            self.push, self.seconds = push, self.sources * push.seconds_per_source


def _cheapest(options: list[Option], sources: float) -> Option:
    return min(options, key=lambda option: option.seconds(sources))


def with_solver_for_hard_sources(chain: Chain, request: Request, uses: int) -> Chain:
    """A chain for so many uses, with a second set-up if it would leave many sources to its last.

    Sparse targets, long tails or uneven weights give scores too small for the usual settings,
    and the last resort takes a hundred times as long for each.
    """
    # Hard sources that are too rare for this sample cost less in all than the others.
    revealing = max(USUAL_TRIAL, chain.last.seconds_per_source / chain.seconds_per_source)
    size = int(np.clip(uses // SOURCES_PER_TRIED, LEAST_TRIAL, revealing))
    if chain.problem.has_tiny_scores or any(solver.proven_on >= size for solver in chain.solvers):
        return chain
    return with_second_setup(chain, request, try_out(chain, size))


def with_second_setup(chain: Chain, request: Request, trial: Trial) -> Chain:
    if not trial.share_left:
        return chain
    left = ceil(trial.share_left * max(request.source_count, 1))
    held = max(solver.held_bytes for solver in chain.solvers)
    spare = request.spare_bytes - held - ORDERING_BYTES * chain.problem.adjacency.edges
    with keeping_in(None):  # its tables are for these sources alone
        options = ExactOptions(
            _hard_problem(chain, trial.hard_sources),
            replace(request, source_count=left, spare_bytes=max(spare, 0)),
        )
        if options.seconds > left * chain.last.seconds_per_source:
            return chain
        second = options.chain()
    named = second if trial.share_left > 1 - USEFUL_SHARE else chain
    both = Chain(chain.problem, [*trial.useful, *second.solvers], second.last, named)
    both.seconds_per_source = (
        chain.seconds_per_source + trial.share_left * second.seconds_per_source
    )
    return both


def _hard_problem(chain: Chain, sources: Ints) -> Problem:
    """The chain's problem, told how small the scores of its hard sources are."""
    problem, (lists, _) = chain.problem, chain.last.top(sources[:MEASURED_SOURCES])
    entries = lists.scores / problem.target_scale[lists.targets]
    least = float(entries.min(where=entries > 0, initial=1.0))
    return problem._replace(hard_sources=sources, least_entry=least)
