"""How a job's solvers are chosen.

1. A short job stays with SciPy, and a small graph is inverted whole.
2. Otherwise the compiled exact solvers are priced, and the cheapest leads (`ExactOptions`).
3. Behind it stand more careful ones, for the sources that it cannot certify (`with_fallbacks`).
   If a sample shows many such sources, a second solver is set up for them.
4. With few targets, their columns are solved instead if a trial shows that to be cheaper
   (`_from_targets`).
5. Under `--method local`, the local solver goes in front if it is clearly cheaper and a sample
   shows that it keeps tol (`plan_local`).
6. If rounding defeats a set-up, SciPy's solver, which has none, takes the whole job.

Tables that the graph has kept count as free.
"""

from contextlib import suppress
from typing import NamedTuple

import numpy as np

from distsim.core import progress
from distsim.core.budget import ErrorBudget
from distsim.core.paging import is_paged
from distsim.core.request import Request
from distsim.core.stages import earlier, is_kept
from distsim.solvers import costs
from distsim.solvers.chain import Chain
from distsim.solvers.choice.exact import (
    ExactOptions,
    with_second_setup,
    with_solver_for_hard_sources,
)
from distsim.solvers.choice.fallbacks import TRIAL_SOURCES, Trial, with_fallbacks
from distsim.solvers.choice.local_plan import JUDGED_SOURCES, plan_local
from distsim.solvers.dsd import Dsd
from distsim.solvers.local import audit
from distsim.solvers.local.listed import Listed, largest_hubs
from distsim.solvers.problem import NearlySingularError, Problem, Solver
from distsim.solvers.refinement import Refinement

TINY_GRAPH, SMALL_GRAPH = 128, 2048  # vertices

FEW_TARGETS = 1 / 3  # for each source, the most targets whose columns are worth a trial
TARGET_TRIAL_SHARE = 0.5  # of the job, the most that this trial may cost

LONG_JOB_SECONDS = 600.0
WORTH_ADVICE = 5.0  # times faster
ADVISED_TOL = 1e-2  # `local`'s default


class Choice(NamedTuple):
    solver: Chain
    judge: Chain | None = None  # exact and stricter, for the audit; None: SciPy's will do
    is_estimate: bool = False  # the solver does not bound its own error
    advice: str | None = None
    solved: audit.Judge | None = None  # the audit's sample, if the set-up has solved it


def choose_solver(problem: Problem, request: Request) -> Choice:
    if request.scoring.method == "dsd":
        return Choice(Chain.of(Dsd(problem), problem))
    last = Refinement(problem)
    plain = Chain.of(last, problem)
    with suppress(NearlySingularError):
        if choice := _faster_than(plain, request):
            return choice
        last.find_gain()
    return Choice(plain)


def choose_for_right_sides(problem: Problem, count: int) -> Chain:
    """For so many right sides and no lists. They are seldom enough to repay tables, or pricing."""
    plain = Chain.of(Refinement(problem), problem)
    if (count - 1) * plain.seconds_per_source <= costs.LOAD_KERNELS:
        return plain
    from distsim.solvers.panels.gradients import Gradients, count_steps
    from distsim.solvers.rules import rules_of

    try:
        panels = Gradients(problem, rules_of(problem), count_steps(problem), tuned=False)
    except NearlySingularError:
        return plain
    return Chain(problem, [panels, *map(panels.with_patience, (1.5, 3))], plain.last, panels)


def _faster_than(plain: Chain, request: Request) -> Choice | None:
    problem = plain.problem
    size = problem.adjacency.vertices
    saving = (request.source_count - costs.PLANNING_IN_SOURCES) * plain.seconds_per_source
    repays_inverse = saving > costs.LOAD_LAPACK or is_kept("inverse", None)
    if size <= TINY_GRAPH or (size <= SMALL_GRAPH and repays_inverse):
        from distsim.solvers.small_graph import SmallGraph

        return Choice(plain.led_by(SmallGraph(problem), problem))
    if saving <= costs.LOAD_KERNELS and (problem.whole_columns or not earlier("factor")):
        return None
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


def _from_targets(exact: ExactOptions, is_local: bool) -> Chain | None:
    """The lists from the targets' columns, if that beats solving for each source."""
    from distsim.solvers.few_targets.plan import plan_targets
    from distsim.solvers.few_targets.solver import FewTargets, trial_seconds

    problem, request, adjacency = exact.problem, exact.request, exact.problem.adjacency
    targets, rival = np.count_nonzero(exact.rules.eligible), exact.seconds
    if is_paged() or not 0 < targets <= FEW_TARGETS * exact.sources:  # it copies the graph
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
    return with_second_setup(chain, request, Trial([solver], share_left, hard))


def _local_choice(exact: ExactOptions) -> Choice:
    """Where no effort of the local solver is both good enough and cheaper, an exact one alone."""
    from distsim.solvers.local.calibration import calibrated_local
    from distsim.solvers.local_pagerank.solver import calibrated_pagerank, with_panel_mates
    from distsim.solvers.panels.sweeps import Sweeps
    from distsim.solvers.rules import rules_of

    problem, request = exact.problem, exact.request
    plan = plan_local(problem, exact)
    if plan is None:
        return Choice(exact.chain(), _pushing_judge(problem))
    judging = audit.judging_problem(problem)
    sources = np.arange(problem.adjacency.vertices) if request.sources is None else request.sources
    drawn, audited = audit.calibration_sample(sources), audit.audit_sample(sources)
    rules = rules_of(judging, exact.rules.group)
    largest = largest_hubs(problem, sources)
    sweeps = Sweeps(judging, rules, plan.sweeps, samples=np.r_[drawn, audited, largest])
    judge = with_solver_for_hard_sources(
        with_fallbacks(judging, rules, sweeps), request, JUDGED_SOURCES
    )
    rival = min(sweeps.seconds_per_source, exact.seconds / exact.sources)
    local: Solver | None
    if plan.hubs is None:
        quick = judge.replacing(sweeps, sweeps.for_samples(np.r_[drawn, audited, largest]))
        tuning, solved, listed = audit.judges(judge, [drawn, audited, largest], quick)
        local = calibrated_local(problem, exact.rules, sweeps, tuning, rival)
    else:
        mates = with_panel_mates(drawn, sweeps.ordering, sources)
        tuning, solved, listed = audit.judges(judge, [mates, audited, largest])
        local = calibrated_pagerank(
            plan.hubs, problem, exact.rules, sweeps, tuning, sources, rival, request.task_bytes
        )
    looser = [solver.loosened_to(problem, exact.rules) for solver in judge.solvers]
    if local is not None:
        chain = Chain(problem, [Listed(largest, listed.truth), local, *looser], judge.last, local)
        return Choice(chain, judge, is_estimate=True, solved=solved)
    if exact.push is None:
        exact.try_push(exact.seconds)  # so far it had to beat the local solver
    if exact.seconds < exact.sources * sweeps.seconds_per_source:
        return Choice(exact.chain(), _pushing_judge(problem))
    return Choice(Chain(problem, looser, judge.last, judge), _pushing_judge(problem))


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
    plan = plan_local(exact.problem._replace(tol=ErrorBudget.of(ADVISED_TOL).solver), exact)
    if plan is None or exact.seconds < WORTH_ADVICE * plan.seconds:
        return None
    return (
        f"--method local would be about {exact.seconds / plan.seconds:,.0f} times faster on this "
        "graph; it aims at scores within 1%, and checks that on a sample of the sources"
    )
