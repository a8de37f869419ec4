"""Conjugate gradients: the recurrence, for columns that may lie anywhere.

Each column has its own step lengths, and one that has stopped takes steps of zero. So its bits do
not depend on the columns beside it.
"""

from collections.abc import Callable
from typing import Protocol

import numpy as np

from distsim.core.arrays import Bools, Floats

Product = Callable[[Floats], Floats]


class Vectors(Protocol):
    """A solution, its residual r and a direction p, for a positive definite system M.

    With z the residual after any preconditioner, p starts as z. The *energy* is r·z. Every
    argument and result has one number for each column.
    """

    def curvature(self) -> Floats:
        """Form M·p, and return p·M·p."""

    def move(self, length: Floats) -> Floats:
        """Add length·p to the solution and take length·M·p from r. Returns the new energy."""

    def turn(self, kept: Floats) -> None:
        """p ← z + kept·p."""


def descend(vectors: Vectors, energy: Floats, steps: int, going: Callable[[Floats], Bools]) -> None:
    """Up to `steps` steps. Before each, `going` hears the energies and says which columns go on."""
    previous = None
    for _ in range(steps):
        active = going(energy)
        if not active.any():
            break
        if previous is not None:
            vectors.turn(_ratio(energy, previous, active))
        previous, energy = energy, vectors.move(_ratio(energy, vectors.curvature(), active))


def step_limit(alpha: float, reduction: float) -> int:
    """Twice what theory needs. Callers check the true residual, so to reach it is no failure."""
    return 20 + int(np.sqrt(2 / (1 - alpha)) * np.log(2 / reduction))


def conjugate_gradients(
    multiply: Product, factor: float, alpha: float, right_sides: Floats, reduction: float
) -> Floats:
    """Solve (I − factor·A)·X = B in NumPy, until each residual's norm has shrunk by `reduction`."""
    scale = np.maximum(np.abs(right_sides).max(axis=0), np.finfo(float).tiny)
    vectors = _Arrays(multiply, factor, right_sides / scale)
    energy = _dots(vectors.residual, vectors.residual)
    goal = reduction**2 * energy
    descend(vectors, energy, step_limit(alpha, reduction), lambda left: left > goal)
    scaled: Floats = vectors.solution * scale
    return scaled


class _Arrays:
    def __init__(self, multiply: Product, factor: float, residual: Floats) -> None:
        self.multiply, self.factor, self.residual = multiply, factor, residual
        self.solution, self.direction = np.zeros_like(residual), residual.copy(order="K")

    def curvature(self) -> Floats:
        self.image = self.direction - self.factor * self.multiply(self.direction)
        return _dots(self.direction, self.image)

    def move(self, length: Floats) -> Floats:
        self.solution += length * self.direction
        self.residual -= length * self.image
        return _dots(self.residual, self.residual)

    def turn(self, kept: Floats) -> None:
        self.direction *= kept
        self.direction += self.residual


def _ratio(above: Floats, below: Floats, active: Bools) -> Floats:
    quotient: Floats = np.divide(above, below, where=active & (below > 0), out=np.zeros_like(above))
    return quotient


def _dots(left: Floats, right: Floats) -> Floats:
    products: Floats = np.einsum("ij,ij->j", left, right)
    return products
