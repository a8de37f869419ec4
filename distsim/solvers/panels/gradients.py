"""Conjugate gradients on panels, for graphs without hubs and jobs too short to pay for them.

One Gauss-Seidel sweep ends it. That sweep's change Δ bounds the true residual, whatever the
recurrence believed, so the error is at most Δ·G·q with q the ordering's spill.
"""

import numpy as np

from distsim.core.arrays import Floats, Ints
from distsim.kernels.gradients import form_image, move_along, turn_direction
from distsim.kernels.lanes import WIDTH, aligned_zeros
from distsim.kernels.top_list import Rules
from distsim.solvers import costs
from distsim.solvers.gradients import conjugate_gradients, descend
from distsim.solvers.panels.ordering import order_vertices
from distsim.solvers.panels.solver import DOUBLE, Histories, PanelSolver
from distsim.solvers.problem import Problem, unit_columns
from distsim.solvers.products import product_by
from distsim.solvers.refinement import weighted_gain


def count_steps(problem: Problem) -> int:
    """The steps that one column takes to a residual well below any usual need."""
    (indptr, indices, weights), products = problem.adjacency, []
    multiply = product_by(indptr[:-1], indptr[1:], indices, weights)

    def counted(vectors: Floats) -> Floats:
        products.append(1)
        return multiply(vectors)

    unit = unit_columns(len(indptr) - 1, np.array([np.diff(indptr).argmax()])).toarray()
    reduction = 1e-16 if problem.whole_columns else 1e-3 * problem.tol
    conjugate_gradients(counted, problem.factor, problem.alpha, unit, reduction)
    return len(products)


class Gradients(PanelSolver):
    name = "conjugate gradients on panels"
    has_head_start = False
    scratch_per_vertex = 4 * WIDTH * 8

    def __init__(self, problem: Problem, rules: Rules, steps: int, tuned: bool = True) -> None:
        """Tuning costs as much as fifty sources. Without it the schedule is `steps` as given."""
        ordering = order_vertices(problem, hubs=0)
        gain = weighted_gain(ordering.step(), 1.0, problem.alpha, ordering.spill(1.0))
        super().__init__(problem, rules, ordering, DOUBLE, np.c_[gain, np.zeros_like(gain)])
        step = costs.gradient_step(problem.adjacency.vertices, problem.adjacency.edges)
        self.schedule, self.seconds_per_source = (steps, 1), (steps + 2) * step
        if tuned:
            self.calibrate((int(1.5 * steps) + 4, 1), step)

    def iterate(self, positions: Ints, panel: Floats, sides: Floats | None = None) -> Histories:
        vectors = _Panels(self, positions, panel, sides)
        energy = np.einsum("ij,ij->j", vectors.residual, vectors.residual)
        descend(vectors, energy, self.schedule[0], lambda left: left > 0)
        history = vectors.history
        for _ in range(self.schedule[1]):
            history[-1] = self.ordering.sweep(panel, positions, sides, True, 1.0, *DOUBLE[1:])
        return history, np.zeros((1, WIDTH))


class _Panels:
    """The vectors of conjugate gradients. `history` receives each step's largest residual."""

    def __init__(
        self, solver: Gradients, positions: Ints, solution: Floats, sides: Floats | None
    ) -> None:
        self.ordering, self.solution = solver.ordering, solution
        self.residual, self.direction, self.image = (
            aligned_zeros(solution.shape, solution.dtype) for _ in range(3)
        )
        lanes = np.arange(len(positions))
        self.residual[positions, lanes] = self.direction[positions, lanes] = 1.0
        if sides is not None:
            self.residual[:] = self.direction[:] = sides
        self.history, self.steps = np.zeros((solver.schedule[0], WIDTH)), 0

    def curvature(self) -> Floats:
        curvature, rows, weights = np.zeros(WIDTH), self.ordering.rows, self.ordering.weights
        for window in self.ordering.windows(weights):
            form_image(rows, weights, self.direction, self.image, curvature, *window)
        return curvature

    def move(self, length: Floats) -> Floats:
        energy, moved = np.empty(WIDTH), (self.solution, self.residual)
        move_along(self.direction, self.image, length, *moved, energy, self.history[self.steps])
        self.steps += 1
        return energy

    def turn(self, kept: Floats) -> None:
        turn_direction(self.residual, kept, self.direction)
