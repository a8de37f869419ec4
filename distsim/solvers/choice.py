from distsim.measures.measure import Request
from distsim.solvers.dsd import Dsd
from distsim.solvers.problem import ColumnSolver, Problem
from distsim.solvers.refinement import Refinement


def choose_solver(problem: Problem, request: Request) -> ColumnSolver:
    return Dsd(problem) if request.scoring.method == "dsd" else Refinement(problem)
