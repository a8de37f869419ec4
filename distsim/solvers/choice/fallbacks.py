"""The solvers that stand behind a main one, and a trial of what they all leave."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from distsim.core.arrays import Ints
from distsim.solvers import costs
from distsim.solvers.chain import Chain
from distsim.solvers.problem import Problem, Solver
from distsim.solvers.refinement import Refinement

if TYPE_CHECKING:
    from distsim.kernels.top_list import Rules

TRIAL_SOURCES = 32  # that an iteration or the push is tried on
WORK_PER_ENTRY = 300  # enough for the push to settle a small component
USEFUL_SHARE = 0.25  # of the sources that reach a solver, the least that it must serve
WIDENED_UP_TO = 2**22  # vertices; beyond, a float64 panel takes more memory than the last resort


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
