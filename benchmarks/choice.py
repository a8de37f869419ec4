"""The planner's choice for `lhn`, against every other solver that could keep `tol`.

    python -m benchmarks.choice METHOD [GRAPH]...

Times are of one core: start-up and reading, the set-up, and a sample of the sources scaled up to
all. Only the planner pays for choosing. A rival is not run if its price is many times the choice's
time, or if its set-up alone is priced at over half of that.
"""

import sys
import time
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from unittest.mock import patch

import numpy as np

import distsim
from benchmarks.harness import SHARED_GRAPHS, print_table, run_distsim, seconds_text
from distsim.core.options import ScoreOptions
from distsim.core.request import Request
from distsim.core.selection import Selection
from distsim.job.ranker import ranker_for
from distsim.job.twins import find_twins
from distsim.measures.table import check_scoring
from distsim.runtime.blas import one_blas_thread
from distsim.runtime.machine import usable_memory
from distsim.solvers.chain import Chain
from distsim.solvers.choice import choose, local_plan
from distsim.solvers.choice.exact import ExactOptions, Option
from distsim.solvers.choice.fallbacks import with_fallbacks
from distsim.solvers.lambda1 import find_lambda1
from distsim.solvers.push import Push

PATTERNS = ("graphs/*", "roget/*.net", "pages/*edges*", "recommend/*train*", "large/*")
HEADERS = ("Graph", "The choice", "Its time", "The best rival", "Its time", "Against the best")
MOST_OVERPRICED, SAMPLE_SECONDS, RUN = 6, 0.7, 16

Rival = tuple[Option, Callable[[], Chain]]


def rivals(exact: ExactOptions, is_local: bool) -> Iterator[Rival]:
    problem, rules = exact.problem, exact.rules

    def chain(option: Option) -> Chain:
        return with_fallbacks(problem, rules, option.build())

    def local(plan: local_plan.LocalPlan) -> Chain:
        with patch.object(choose, "plan_local", lambda *_: plan):
            return choose._local_choice(exact).solver

    for option in dict.fromkeys([*exact.options, *exact._panels]):
        yield option, partial(chain, option)
    push = Push(problem, rules, min(option.seconds_per_source for option in exact._panels))
    if not push.is_hopeless():
        push.calibrate()
        option = Option(0.0, push.seconds_per_source, lambda: push)
        yield option, partial(chain, option)
    with patch.object(local_plan, "LOCAL_WASTE_SHARE", np.inf):
        plans = list(local_plan._walk_plans(problem, exact)) if is_local else []
    for plan in plans:
        setup = plan.sweeps.setup_seconds
        yield Option(setup, (plan.seconds - setup) / exact.sources, Push), partial(local, plan)


def timed(build: Callable[[], Chain], sources: np.ndarray) -> tuple[float, str]:
    start = time.process_time()
    chain = build()
    setup = time.process_time() - start
    ordered = sources if chain.locality is None else sources[np.argsort(chain.locality[sources])]
    runs = np.array_split(ordered, max(len(ordered) // RUN, 1))
    count = int(np.clip(SAMPLE_SECONDS / chain.seconds_per_source / RUN, 2, len(runs)))
    drawn = np.random.default_rng(0).choice(len(runs), min(count, len(runs)), replace=False)
    sample = np.concatenate([runs[at] for at in drawn])
    chain.top(sample[:1])
    start = time.process_time()
    chain.top(sample)
    return setup + (time.process_time() - start) * len(sources) / len(sample), chain.name


def measure(path, method: str) -> list[str]:
    common, adjacency = run_distsim("info", path).seconds, distsim.read_graph(path).adjacency
    scoring, size = check_scoring(ScoreOptions(method=method), False), adjacency.vertices
    request = Request(scoring, find_lambda1(adjacency), size, Selection(10), usable_memory() // 4)
    with patch("distsim.measures.walks.choose_solver", side_effect=InterruptedError) as asked:
        try:
            ranker_for(adjacency, request)
        except InterruptedError:
            problem, request = asked.call_args.args
    twins = find_twins(adjacency, Selection(10))
    sources = np.unique(twins.leader)
    own, name = timed(lambda: choose.choose_solver(problem, request).solver, sources)
    exact = ExactOptions(problem, request)
    best, rival = min(
        (
            timed(build, sources)
            for price, build in rivals(exact, method == "local")
            if price.seconds(len(sources)) < MOST_OVERPRICED * own and price.setup_seconds < own / 2
        ),
        default=(own, "none within reach"),
    )
    times = common + own, common + best
    cells = name, seconds_text(times[0]), rival, seconds_text(times[1])
    return [path.name, *cells, f"{times[0] / min(times):.2f}×"]


if __name__ == "__main__":
    warnings.simplefilter("ignore", distsim.DistsimWarning)
    paths = (path for each in PATTERNS for path in sorted(SHARED_GRAPHS.parent.glob(each)))
    graphs = [path for path in paths if "labels" not in path.name]
    chosen = [path for path in graphs if any(part in str(path) for part in sys.argv[2:] or [""])]
    with one_blas_thread():
        measure(SHARED_GRAPHS / "email-Enron.txt.gz", "local")  # compiles every solver's kernels
        print_table(HEADERS, (measure(path, sys.argv[1]) for path in chosen))
