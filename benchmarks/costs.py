"""Refit the constants of `distsim.solvers.costs` to this machine, and print both values.

Each piece of work is timed on generated graphs, in CPU time on one core. The estimates are linear
in the constants, so one least-squares fit gives them all. Constants that always occur together
cannot be told apart, and a weak pull keeps them in their assumed proportion.
"""

import subprocess
import sys
import time
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple
from unittest.mock import patch

import numpy as np
from scipy.optimize import nnls
from threadpoolctl import threadpool_limits

import distsim
from benchmarks.harness import chung_lu, print_table, scratch
from distsim.core.adjacency import Adjacency
from distsim.core.request import Request, ScoreSettings
from distsim.core.selection import Selection
from distsim.measures.table import MEASURES
from distsim.solvers import costs
from distsim.solvers.choice.choose import choose_solver
from distsim.solvers.dsd import Dsd
from distsim.solvers.elimination.plan import plan_elimination
from distsim.solvers.elimination.solver import Elimination
from distsim.solvers.few_targets.plan import plan_targets
from distsim.solvers.few_targets.solver import FewTargets, trial_seconds
from distsim.solvers.lambda1 import find_lambda1
from distsim.solvers.panels.plan import plan_sweeps, remainders, with_table
from distsim.solvers.panels.sweeps import Sweeps
from distsim.solvers.problem import Problem
from distsim.solvers.push import Push
from distsim.solvers.refinement import Refinement
from distsim.solvers.rules import rules_of
from distsim.solvers.small_graph import SmallGraph

ALPHA, K, SPARE_BYTES = 0.97, 10, 2**30
PULL, NUDGE = 0.2, 1e-6


class Timing(NamedTuple):
    work: str
    seconds: float
    estimate: Callable[[], float]  # by the constants as they stand when it is called


def timed(action: Callable[[], Any]) -> tuple[Any, float]:
    """The second of two runs, as the first may load a kernel."""
    action()
    start = time.process_time()
    return action(), time.process_time() - start


def per_source(solver: Any, size: int, count: int) -> float:
    order = np.arange(size) if solver.locality is None else np.argsort(solver.locality)
    runs = np.linspace(0, size - 16, max(count // 16, 1)).astype(int)
    sources = order[(runs[:, None] + np.arange(min(count, 16))).ravel()]
    return timed(lambda: solver.top(sources))[1] / len(sources)


def problem_of(adjacency: Adjacency) -> Problem:
    factor, scale = ALPHA / find_lambda1(adjacency), 1 / adjacency.degrees()
    return Problem(adjacency, factor, ALPHA, 1e-5, scale, Selection(K))


def loading() -> Iterator[Timing]:
    for name, statement in (
        ("LOAD_LAPACK", "import distsim.solvers.small_graph"),
        ("LOAD_KERNELS", "from distsim.kernels.jit import load_numba; load_numba()"),
    ):
        code = "import time, distsim.solvers.choice.choose; start = time.process_time(); "
        code += f"{statement}; print(time.process_time() - start)"
        seconds = float(subprocess.check_output([sys.executable, "-c", code]))
        yield Timing("Loading", seconds, lambda name=name: getattr(costs, name))


def plain(problem: Problem) -> Iterator[Timing]:
    size, edges = problem.adjacency.vertices, problem.adjacency.edges
    seconds = per_source(Refinement(problem), size, 2)
    yield Timing("SciPy, a source", seconds, lambda: costs.refinement_source(size, edges, ALPHA))
    if size < 10_000:
        seconds = per_source(Dsd(problem), size, 16)
        yield Timing("dsd, a source", seconds, lambda: costs.dsd_source(size, edges, ALPHA, 1e-5))
    if size < 2_500:
        dense, seconds = timed(lambda: SmallGraph(problem))
        yield Timing("Dense inverse", seconds, lambda: costs.inverse(size))
        yield Timing("Its lists", per_source(dense, size, 256), lambda: costs.dense_list(size))


def elimination(problem: Problem) -> Iterator[Timing]:
    size, rules = problem.adjacency.vertices, rules_of(problem)

    def plan() -> Any:
        return plan_elimination(problem, size, SPARE_BYTES)

    planned = plan()
    solver, seconds = timed(lambda: Elimination(problem, rules, planned))
    yield Timing("Elimination, set-up", seconds, lambda: plan().setup_seconds)
    seconds = per_source(solver, size, 1024)
    yield Timing("Elimination, a source", seconds, lambda: plan().seconds_per_source)


def sweeps(problem: Problem, hubs: int, is_tabled: bool = False) -> Iterator[Timing]:
    (rest,) = (rest for rest in remainders(problem, SPARE_BYTES) if rest.hubs == hubs)

    def plan() -> Any:
        plain_plan = plan_sweeps(problem, rest)
        return with_table(plain_plan, problem) if is_tabled else plain_plan

    solver, seconds = timed(lambda: Sweeps(problem, rules_of(problem), plan()))
    yield Timing("Sweeps, set-up", seconds, lambda: plan().setup_seconds)
    seconds = per_source(solver, problem.adjacency.vertices, 64)
    yield Timing("Sweeps, a source", seconds, lambda: plan().seconds_per_source)


def pushing(problem: Problem) -> Iterator[Timing]:
    """These kernels count their work, so the estimate is that count times a constant."""
    size = problem.adjacency.vertices
    push = Push(problem._replace(factor=problem.factor / 4, alpha=ALPHA / 4), rules_of(problem), 1)
    push.calibrate()
    pushed, seconds = push.seconds_per_source / push.work_seconds, per_source(push, size, 64)
    yield Timing(
        "Push, a source", seconds, lambda: pushed * Push(problem, push.rules, 1).work_seconds
    )

    scoring = ScoreSettings("lhn", "local", 1e-2, alpha=ALPHA)
    request = Request(scoring, ALPHA / problem.factor, 10 * size, problem.selection)
    choice = choose_solver(problem._replace(tol=8e-3), request)
    assert choice.is_estimate
    local, rest = choice.solver.solvers[1], remainders(problem, SPARE_BYTES)
    hubs, radius, _ = next(each for each in rest if f" {each.hubs:,} hubs" in local.name)
    seconds, work = per_source(choice.solver, size, 2048), local.seconds_per_source
    work /= costs.LOCAL_WORK
    yield Timing("Local, a source", seconds, lambda: work * costs.LOCAL_WORK)
    shape = hubs, radius, 2 * problem.adjacency.edges / size, problem.factor
    yield Timing("Its first guess", seconds, lambda: costs.local_source(*shape, K, 8e-3))


def few_targets(problem: Problem, tol: float) -> Iterator[Timing]:
    size, edges = problem.adjacency.vertices, problem.adjacency.edges
    few = problem._replace(tol=tol, selection=Selection(K, np.arange(size) % (size // 60) == 0))
    plan, seconds = timed(lambda: plan_targets(few, rules_of(few), SPARE_BYTES))
    yield Timing("Few targets, plan", seconds, lambda: costs.target_plan(edges, ALPHA, K))
    solver, seconds = timed(lambda: FewTargets(few, plan, 1e-9))
    with patch.object(costs, "target_panel", return_value=1.0) as priced:
        panels = trial_seconds(plan, np.inf)
    counted = priced.call_args.args
    yield Timing("Their columns", seconds, lambda: panels * costs.target_panel(*counted))
    yield Timing("Their lists", per_source(solver, size, 4096), lambda: K * costs.STORED_MATCH)


def other_measures(adjacency: Adjacency) -> Iterator[Timing]:
    size, lambda1 = adjacency.vertices, find_lambda1(adjacency)
    for measure in ("jaccard", "blondel", "simrank")[: 3 if size < 1_000 else 2]:
        decay = 0.8 if measure == "simrank" else None
        scoring = ScoreSettings(measure, "exact", 1e-5, decay=decay)
        scorer = MEASURES[measure].prepare(adjacency, Request(scoring, lambda1, size, Selection(K)))
        walks = float(np.mean(adjacency.degrees() ** 2))
        estimates: dict[str, Callable[[], float]] = {
            "jaccard": lambda walks=walks: costs.overlap_source(walks),
            "blondel": lambda: costs.BLONDEL_SOURCE,
            "simrank": lambda scorer=scorer: costs.simrank_source(
                size, adjacency.edges, scorer.first_terms
            ),
        }
        yield Timing(f"{measure}, a source", per_source(scorer, size, 480), estimates[measure])


def timings() -> Iterator[Timing]:
    with scratch() as folder:
        tiny, small, middle, large, huge = (
            problem_of(distsim.read_graph(chung_lu(folder, size)).adjacency)
            for size in (500, 2_000, 8_000, 40_000, 300_000)
        )
    yield from loading()
    for problem in (tiny, small, middle, large):
        yield from plain(problem)
    for problem in (small, middle):
        yield from elimination(problem)
    for arguments in ((middle, 1024), (middle, 256, True), (large, 512), (huge, 256)):
        yield from sweeps(*arguments)
    yield from pushing(large)
    for arguments in ((large, 8e-3), (large, 1e-5)):
        yield from few_targets(*arguments)
    for problem in (tiny, large):
        yield from other_measures(problem.adjacency)


def contributions(timing: Timing, names: list[str]) -> list[float]:
    """The seconds of the estimate that each constant accounts for."""
    whole, found = timing.estimate(), []
    for name in names:
        with patch.object(costs, name, getattr(costs, name) * (1 + NUDGE)):
            found.append(max(timing.estimate() - whole, 0.0) / NUDGE)
    return found


def main() -> None:
    names = [name for name, value in vars(costs).items() if isinstance(value, float)]
    with threadpool_limits(1):
        found = list(timings())
    seconds = np.array([timing.seconds for timing in found])
    parts = np.array([contributions(timing, names) for timing in found])
    assumed = np.array([timing.estimate() for timing in found])
    is_timed = parts.any(axis=0)
    shares = (parts / assumed[:, None])[:, is_timed]
    usual = (seconds / assumed) @ shares / shares.sum(axis=0)
    system = np.vstack([parts[:, is_timed] / seconds[:, None], PULL * np.diag(1 / usual)])
    ratios = nnls(system, np.r_[np.ones(len(found)), np.full(len(usual), PULL)])[0]

    print_table(
        ("Work", "Assumed", "Measured", "Ratio"),
        (
            (
                timing.work,
                f"{guess:.2g} s",
                f"{timing.seconds:.2g} s",
                f"{timing.seconds / guess:.2f}",
            )
            for timing, guess in zip(found, assumed, strict=True)
        ),
    )
    fitted = zip(np.array(names)[is_timed], ratios, strict=True)
    print_table(
        ("Constant", "Assumed", "Fitted", "Ratio"),
        (
            (
                name,
                f"{getattr(costs, name):.2g}",
                f"{ratio * getattr(costs, name):.2g}",
                f"{ratio:.2f}",
            )
            for name, ratio in fitted
        ),
    )
    print("Not timed here:", ", ".join(np.array(names)[~is_timed]))


if __name__ == "__main__":
    main()
