"""How a job's solvers are chosen, from the costs in `solvers.costs`.

1. A short job stays with SciPy, and a small graph is inverted whole.
2. Otherwise the compiled exact solvers are priced, and the cheapest leads (`ExactOptions`).
3. Behind it stand more careful ones, for the sources that it cannot certify (`with_fallbacks`).
   If a sample shows many such sources, a second solver is set up for them (`reinforced`).
4. With few targets, their columns are solved instead if a trial shows that to be cheaper
   (`_from_targets`).
5. Under `--method local`, the local solver goes in front if it is clearly cheaper and a sample
   shows that it keeps tol (`plan_local`).

Numba takes a while to load, so the compiled solvers are imported only where they are needed.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import cached_property, partial
from math import ceil
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from distsim.core import progress
from distsim.core.arrays import Ints
from distsim.core.request import Request
from distsim.solvers import costs
from distsim.solvers.chain import Chain
from distsim.solvers.dsd import Dsd
from distsim.solvers.local import audit
from distsim.solvers.problem import Problem, Solver
from distsim.solvers.refinement import Refinement

if TYPE_CHECKING:
    from distsim.kernels.top_list import Rules
    from distsim.solvers.panels.plan import Remainder, SweepPlan
    from distsim.solvers.push import Push

TINY_GRAPH, SMALL_GRAPH = 128, 2048  # vertices
LEAST_SWEEPS = 8  # no iteration does with fewer
TRIAL_SOURCES = 32  # that an iteration or the push is tried on
PUSH_TRIAL_SHARE = 0.05  # of the job, the most that trying the push may cost

WORK_PER_ENTRY = 300  # enough for the push to settle a small component
SOURCES_PER_TRIED, LEAST_TRIAL, USUAL_TRIAL = 128, 16, 256
MEASURED_SOURCES = 6  # by the last resort
USEFUL_SHARE = 0.25  # of the sources that reach a solver, the least that it must serve
WIDENED_UP_TO = 2**22  # vertices; beyond, a float64 panel takes more memory than the last resort
ORDERING_BYTES = 24  # an edge, for a second solver's own copy of the graph

FEW_TARGETS = 1 / 3  # for each source, the most targets whose columns are worth a trial
TARGET_TRIAL_SHARE = 0.5  # of the job, the most that this trial may cost

LOCAL_RADIUS = 0.75  # beyond it the walks that avoid the hubs are not short
LOCAL_LEAST_TOL = 5e-5  # its estimates are in float32
LOCAL_WASTE_SHARE = 0.25  # of the exact job, the most that a failed attempt may add
JUDGED_SOURCES = 2 * audit.SAMPLE  # before the run, and after it
HUB_TIME_SHARE = 0.1  # for pagerank: of the exact job, the most that the hubs' columns may take
SAMPLED_LANES = 24 * audit.SAMPLE  # a sampled source has its whole panel pushed, some several times

LONG_JOB_SECONDS = 600.0
WORTH_ADVICE = 5.0  # times faster
ADVISED_TOL = 8e-3  # the solver's share of `local`'s default


class Choice(NamedTuple):
    solver: Chain
    judge: Chain | None = None  # exact and stricter, for the audit; None: SciPy's will do
    is_estimate: bool = False  # the solver does not bound its own error
    advice: str | None = None


def choose_solver(problem: Problem, request: Request) -> Choice:
    if request.scoring.method == "dsd":
        return Choice(Chain.of(Dsd(problem), problem))
    plain = Chain.of(Refinement(problem), problem)
    size = problem.adjacency.vertices
    saving = (request.source_count - costs.PLANNING_IN_SOURCES) * plain.seconds_per_source
    if size <= TINY_GRAPH or (size <= SMALL_GRAPH and saving > costs.LOAD_LAPACK):
        from distsim.solvers.small_graph import SmallGraph

        return Choice(plain.led_by(SmallGraph(problem), problem))
    if saving <= costs.LOAD_KERNELS:
        return Choice(plain)
    progress.current().stage("Choosing a solver")
    exact = ExactOptions(problem, request)
    if problem.whole_columns:
        return Choice(exact.chain())
    is_local = request.scoring.method == "local"
    if (from_targets := _from_targets(exact, is_local)) is not None:
        return Choice(from_targets, _pushing_judge(problem) if is_local else None)
    if is_local:
        return _local_choice(exact)
    return Choice(exact.chain(), advice=_advice(exact))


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

    def __init__(self, problem: Problem, request: Request) -> None:
        from distsim.solvers.rules import rules_of

        self.problem, self.request, self.rules = problem, request, rules_of(problem)
        self.sources = max(request.source_count, 1)
        self.options = self._elimination()
        step = costs.panel_step(problem.adjacency.vertices, 2 * problem.adjacency.edges, 4)
        least_by_panels = self.sources * LEAST_SWEEPS * step
        if all(option.seconds(self.sources) > least_by_panels for option in self.options):
            self.options += self._panels
        self.seconds = _cheapest(self.options, self.sources).seconds(self.sources)
        self.push: Push | None = None
        local = plan_local(problem, self) if request.scoring.method == "local" else None
        self.try_push(self.seconds if local is None else local.seconds)

    @cached_property
    def remainders(self) -> list[Remainder]:
        from distsim.solvers.panels.plan import remainders

        return remainders(self.problem, self.request.spare_bytes)

    def chain(self) -> Chain:
        """The cheapest solver, and behind it those for the sources that it may leave."""
        problem, push = self.problem, self.push
        if push is None:
            chain = with_fallbacks(
                problem, self.rules, _cheapest(self.options, self.sources).build()
            )
        elif push.share_left:
            option = _cheapest(self.options + self._panels, push.share_left * self.sources)
            chain = with_fallbacks(problem, self.rules, option.build()).led_by(push, problem)
        else:
            chain = with_fallbacks(problem, self.rules, push)
        return reinforced(chain, self.request, self.sources)

    def _elimination(self) -> list[Option]:
        from distsim.solvers.elimination.plan import plan_elimination
        from distsim.solvers.elimination.solver import Elimination

        plan = plan_elimination(self.problem, self.sources, self.request.spare_bytes)
        if plan is None:
            return []
        build = partial(Elimination, self.problem, self.rules, plan)
        return [Option(plan.setup_seconds, plan.seconds_per_source, build)]

    @cached_property
    def _panels(self) -> list[Option]:
        from distsim.solvers.panels.gradients import Gradients, count_steps
        from distsim.solvers.panels.plan import plan_sweeps, with_table
        from distsim.solvers.panels.sweeps import Sweeps

        problem, rules, adjacency = self.problem, self.rules, self.problem.adjacency
        options, plans = [], [plan_sweeps(problem, remainder) for remainder in self.remainders]
        is_usual = problem.hard_sources is None  # a table's errors do not shrink with the scores
        plans += [with_table(plan, problem) for plan in plans if plan.hubs and is_usual]
        build: Callable[[], Solver]
        for plan in plans:
            if plan.table_bytes <= self.request.spare_bytes // 2:
                build = partial(Sweeps, problem, rules, plan)
                options.append(Option(plan.setup_seconds, plan.seconds_per_source, build))
        step = costs.gradient_step(adjacency.vertices, adjacency.edges)
        by_sweeps = _cheapest(options, self.sources).seconds(self.sources)
        if is_usual and self.sources * LEAST_SWEEPS * step < by_sweeps:  # nor do those of gradients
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


def with_fallbacks(problem: Problem, rules: Rules, main: Solver) -> Chain:
    """The main solver among those that need no set-up of their own."""
    from distsim.solvers.panels.solver import SINGLE, PanelSolver
    from distsim.solvers.panels.sweeps import InDouble, Sweeps
    from distsim.solvers.push import Push

    last = Refinement(problem)
    solvers = [main]
    if isinstance(main, PanelSolver):  # a panel costs as much for a small component as for the rest
        component = rules.group // 2
        entries = np.bincount(component, np.diff(problem.adjacency.indptr))[component]
        small = Push(problem, rules, main.seconds_per_source)
        small.tried = WORK_PER_ENTRY * costs.PUSH_WORK * entries < main.seconds_per_source
        solvers = [small, main, main.with_patience(1.2), main.with_patience(3)]
    if isinstance(main, Sweeps) and main.precision == SINGLE and len(rules.group) <= WIDENED_UP_TO:
        solvers.append(InDouble(main))
    return Chain(problem, [*solvers, Push(problem, rules, last.seconds_per_source / 4)], last, main)


def reinforced(chain: Chain, request: Request, uses: int) -> Chain:
    """A chain for so many uses, with a second set-up if it would leave many sources to its last.

    Sparse targets, long tails or uneven weights give scores too small for the usual settings,
    and the last resort takes a hundred times as long for each.
    """
    # Hard sources that are too rare for this sample cost less in all than the others.
    revealing = max(USUAL_TRIAL, chain.last.seconds_per_source / chain.seconds_per_source)
    size = int(np.clip(uses // SOURCES_PER_TRIED, LEAST_TRIAL, revealing))
    if chain.problem.has_tiny_scores or any(solver.proven_on >= size for solver in chain.solvers):
        return chain
    return _with_second_setup(chain, request, try_out(chain, size))


def _with_second_setup(chain: Chain, request: Request, trial: Trial) -> Chain:
    if not trial.share_left:
        return chain
    left = ceil(trial.share_left * max(request.source_count, 1))
    held = max(solver.held_bytes for solver in chain.solvers)
    spare = request.spare_bytes - held - ORDERING_BYTES * chain.problem.adjacency.edges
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


class Trial(NamedTuple):
    useful: list[Solver]
    share_left: float
    hard_sources: Ints


def try_out(chain: Chain, size: int) -> Trial:
    """Pass a sample down the chain, short of its last resort."""
    sample = chain.problem.sample(size)
    useful, share_left = [], 1.0
    for solver in chain.solvers:
        if len(chain.solvers) > 1 and solver is chain.solvers[-1]:  # its failures are costly
            sample = sample[:TRIAL_SOURCES]
        if len(sample):
            _, served = solver.top(sample)
            useful += [solver] if served.mean() >= USEFUL_SHARE else []
            share_left, sample = share_left * float(np.mean(~served)), sample[~served]
    return Trial(useful, share_left, sample)


def _hard_problem(chain: Chain, sources: Ints) -> Problem:
    """The chain's problem, told how small the scores of its hard sources are."""
    problem, (lists, _) = chain.problem, chain.last.top(sources[:MEASURED_SOURCES])
    entries = lists.scores / problem.target_scale[lists.targets]
    least = float(entries.min(where=entries > 0, initial=1.0))
    return problem._replace(hard_sources=sources, least_entry=least)


def _from_targets(exact: ExactOptions, is_local: bool) -> Chain | None:
    """The lists from the targets' columns, if that beats solving for each source."""
    from distsim.solvers.few_targets.plan import plan_targets
    from distsim.solvers.few_targets.solver import FewTargets, trial_seconds

    problem, request, adjacency = exact.problem, exact.request, exact.problem.adjacency
    targets, rival = np.count_nonzero(exact.rules.eligible), exact.seconds
    if not 0 < targets <= FEW_TARGETS * exact.sources:
        return None
    if is_local and (local := plan_local(problem, exact)) is not None:
        rival = min(rival, local.seconds * costs.sparse_target_factor(targets / adjacency.vertices))
    longest = int(exact.rules.wanted.max())
    if costs.target_plan(adjacency.edges, problem.alpha, longest) > TARGET_TRIAL_SHARE * rival:
        return None
    plan = plan_targets(problem, exact.rules, request.spare_bytes)
    if plan is None or (seconds := trial_seconds(plan, rival)) > rival:
        return None
    solver = FewTargets(problem, plan, seconds)
    del plan  # before a second set-up takes its memory
    chain = with_fallbacks(problem, exact.rules, solver)
    left = np.random.default_rng(0).permutation(np.flatnonzero(~solver.served))
    tried = left[:TRIAL_SOURCES]
    hard = tried[~chain.solvers[-1].top(tried)[1]]
    share_left = len(left) / adjacency.vertices * len(hard) / max(len(tried), 1)
    if share_left * exact.sources <= costs.PLANNING_IN_SOURCES:
        return chain
    return _with_second_setup(chain, request, Trial([solver], share_left, hard))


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

    for rest in exact.remainders:
        if rest.hubs and rest.radius <= LOCAL_RADIUS:
            sweeps = plan_sweeps(audit.judging_problem(problem), rest)
            if (setup := _local_setup(sweeps, exact)) is not None:
                guess = costs.local_source(rest.hubs, rest.radius, problem.selection.k, problem.tol)
                yield LocalPlan(sweeps, setup + exact.sources * guess)


def _pagerank_plans(problem: Problem, exact: ExactOptions) -> Iterator[LocalPlan]:
    """Each hub costs a column, and makes every push shorter. The cheapest number is taken."""
    from distsim.solvers.local_pagerank.hub_scores import ENTRY_BYTES, hub_sweeps, most_exposed
    from distsim.solvers.panels.plan import Remainder, plan_sweeps

    entries, k = len(problem.adjacency.indices), problem.selection.k
    sweeps = plan_sweeps(audit.judging_problem(problem), Remainder(0, problem.alpha, entries))
    guess = costs.patch_source(entries / problem.adjacency.vertices, problem.alpha, k, problem.tol)
    column = hub_sweeps(problem, sweeps) * sweeps.seconds_per_step
    fits = ENTRY_BYTES * k * exact.sources <= exact.request.spare_bytes
    affordable = int(HUB_TIME_SHARE * exact.seconds / column) if fits else 0
    hubs, exposure_left = most_exposed(problem, exact.rules, affordable)
    pushes = (exact.sources + SAMPLED_LANES) * guess * costs.exposure_factor(exposure_left)
    count = int(np.argmin(column * np.arange(len(pushes)) + pushes))
    if (setup := _local_setup(sweeps, exact, count * column)) is not None:
        yield LocalPlan(sweeps, setup + pushes[count], hubs[:count])


def _local_setup(sweeps: SweepPlan, exact: ExactOptions, own_seconds: float = 0.0) -> float | None:
    """Its seconds; None if too many would be lost, should the local solver then fail."""
    setup = own_seconds + sweeps.setup_seconds + JUDGED_SOURCES * sweeps.seconds_per_source
    if_it_fails = setup + min(exact.seconds, exact.sources * sweeps.seconds_per_source)
    return setup if if_it_fails <= (1 + LOCAL_WASTE_SHARE) * exact.seconds else None


def _local_choice(exact: ExactOptions) -> Choice:
    """Where no effort of the local solver is both good enough and cheaper, an exact one alone."""
    from distsim.solvers.local.calibration import calibrated_local
    from distsim.solvers.local_pagerank.solver import calibrated_pagerank
    from distsim.solvers.panels.sweeps import Sweeps
    from distsim.solvers.rules import rules_of

    problem, request = exact.problem, exact.request
    plan = plan_local(problem, exact)
    if plan is None:
        return Choice(exact.chain(), _pushing_judge(problem))
    judging = audit.judging_problem(problem)
    sources = np.arange(problem.adjacency.vertices) if request.sources is None else request.sources
    audited = audit.audit_sample(sources)
    sampled = np.r_[audit.calibration_sample(sources), audited]
    sweeps = Sweeps(judging, rules_of(judging, exact.rules.group), plan.sweeps, sampled)
    judge = reinforced(with_fallbacks(judging, sweeps.rules, sweeps), request, JUDGED_SOURCES)
    at_first = list(judge.solvers)
    if plan.sweeps.hubs and sweeps in at_first:
        at_first[at_first.index(sweeps)] = sweeps.for_foreseen()
    auditor = audit.Foreseeing(judge, audited, at_first)
    rival = min(sweeps.seconds_per_source, exact.seconds / exact.sources)
    calibrated = calibrated_local if plan.hubs is None else partial(calibrated_pagerank, plan.hubs)
    local = calibrated(problem, exact.rules, sweeps, auditor, sources, rival)
    eased = [solver.eased(problem, exact.rules) for solver in judge.solvers]
    if local is not None:
        return Choice(Chain(problem, [local, *eased], judge.last, local), auditor, is_estimate=True)
    if exact.push is None:
        exact.try_push(exact.seconds)  # so far it had to beat the local solver
    if exact.seconds < exact.sources * sweeps.seconds_per_source:
        return Choice(exact.chain(), _pushing_judge(problem))
    return Choice(Chain(problem, eased, judge.last, judge), _pushing_judge(problem))


def _pushing_judge(problem: Problem) -> Chain:
    """A judge with no set-up, which is quick on roads and meshes."""
    from distsim.solvers.push import Push
    from distsim.solvers.rules import rules_of

    judging = audit.judging_problem(problem)
    last = Refinement(judging)
    push = Push(judging, rules_of(judging), last.seconds_per_source / 4, omega=1.3)
    return Chain(judging, [push], last, last)


def _advice(exact: ExactOptions) -> str | None:
    if exact.seconds <= LONG_JOB_SECONDS:
        return None
    plan = plan_local(exact.problem._replace(tol=ADVISED_TOL), exact)
    if plan is None or exact.seconds < WORTH_ADVICE * plan.seconds:
        return None
    return (
        f"--method local would be about {exact.seconds / plan.seconds:,.0f} times faster on this "
        "graph, with scores within 1% for at least 99% of the sources"
    )
