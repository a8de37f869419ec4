"""Problems with their dense answers, and each solver forced to run on them."""

from functools import cache

import numpy as np
from scipy.linalg import cho_factor, cho_solve

from distsim.core.accuracy import list_error
from distsim.core.selection import Selection
from distsim.solvers.dsd import Dsd
from distsim.solvers.elimination.plan import plan_elimination
from distsim.solvers.elimination.solver import Elimination
from distsim.solvers.panels.gradients import Gradients, count_steps
from distsim.solvers.panels.plan import Remainder, plan_sweeps, remainders, with_table
from distsim.solvers.panels.sweeps import Sweeps
from distsim.solvers.problem import Problem, unit_columns
from distsim.solvers.push import Push
from distsim.solvers.refinement import Refinement
from distsim.solvers.rules import rules_of
from distsim.solvers.small_graph import SmallGraph
from tests.graphs import SHAPES, adjacency_of


@cache
def solved(shape, alpha=0.97, weighted=False, weight_power=1):
    """(problem, G). Cholesky keeps an M-matrix's signs, so G's tiny entries are right too."""
    adjacency = adjacency_of(SHAPES[shape](), 7 if weighted else None)
    if weighted:
        adjacency = adjacency._replace(weights=adjacency.weights**weight_power)
    matrix = adjacency.to_csr().toarray()
    factor, identity = alpha / np.linalg.eigvalsh(matrix)[-1], np.eye(len(matrix))
    problem = Problem(adjacency, factor, alpha, 1e-5, 1 / adjacency.degrees(), Selection(10))
    return problem, cho_solve(cho_factor(identity - factor * matrix), identity)


def worst_error(problem, walks, sources, lists):
    assert np.isfinite(lists[1]).all(), "a score is NaN or infinite"
    errors = [0.0]
    for source, targets, scores in zip(sources, *lists, strict=True):
        allowed = problem.selection.allowed(problem.adjacency, source)
        column, listed = walks[:, source] * problem.target_scale, targets >= 0
        errors.append(
            list_error(targets[listed], scores[listed], column, allowed, problem.selection.k)
        )
    return np.max(errors)  # unlike Python's, it keeps a NaN


def first_try(solver, sources):
    """A solver's columns and their error bounds."""
    return solver.solve(unit_columns(solver.problem.adjacency.vertices, sources), lambda *_: True)


def _sweeps(problem, hubs, tabled=False):
    found = [rest for rest in remainders(problem, 2**30) if rest.hubs == hubs]
    rest = found[0] if found else Remainder(hubs, problem.alpha, 0)
    plan = plan_sweeps(problem, rest)
    return Sweeps(problem, rules_of(problem), with_table(plan, problem) if tabled else plan)


def _elimination(problem):
    plan = plan_elimination(problem, problem.adjacency.vertices, 2**30)
    return Elimination(problem, rules_of(problem), plan)


SOLVERS = {
    "elimination": _elimination,
    "hub sweeps": lambda problem: _sweeps(problem, 256),
    "tabled sweeps": lambda problem: _sweeps(problem, 256, tabled=True),
    "sweeps": lambda problem: _sweeps(problem, 0),
    "gradients": lambda problem: Gradients(problem, rules_of(problem), count_steps(problem)),
    "push": lambda problem: Push(problem, rules_of(problem), 0.05, omega=1.3),
    "small graph": lambda problem: SmallGraph(problem),
    "refinement": lambda problem: Refinement(problem),
    "dsd": lambda problem: Dsd(problem),
}
