"""From clues to chances: a multinomial logistic regression, with a normal prior on its weights."""

from typing import NamedTuple

import numpy as np
from scipy.optimize import minimize

from distsim.core.arrays import Bools, Floats, Ints


class Clues(NamedTuple):
    shared: Floats  # vertices × clues × classes: a clue has one weight for all the classes
    crossed: Floats  # vertices × clues: a clue has a weight for each class

    def take(self, rows: Ints | Bools) -> "Clues":
        return Clues(self.shared[rows], self.crossed[rows])


class Prior(NamedTuple):
    """The weights that stand until the labels show better, and their standard deviations."""

    weights: tuple[float, ...]
    of_scale: float  # of all the shared weights at once, relative
    of_shared: float
    of_crossed: float  # around 0


class Model(NamedTuple):
    shared: Floats
    crossed: Floats

    def chances(self, clues: Clues) -> Floats:
        odds: Floats = self.shared.astype(np.float32) @ clues.shared
        odds += clues.crossed @ self.crossed.astype(np.float32)
        return softmax(odds)


def softmax(odds: Floats) -> Floats:
    """In place, and never so small as to be denormal, which is slow."""
    odds -= odds.max(axis=1, keepdims=True)
    np.exp(np.maximum(odds, -40, out=odds), out=odds)
    odds /= odds.sum(axis=1, keepdims=True)
    return odds


def fit(clues: Clues, truth: Floats, prior: Prior) -> Model:
    """The likeliest weights. A vertex's labels share its one vote; with none, the prior stands."""
    truth = truth / truth.sum(axis=1, keepdims=True)
    usual, shape = np.array(prior.weights), (clues.crossed.shape[1], truth.shape[1])
    spread = np.c_[prior.of_scale * usual, prior.of_shared * np.eye(len(usual))]
    split = spread.shape[1]
    # The unknowns are in units of their rough curvature, which saves most of the steps.
    centred = clues.shared - clues.shared.mean(axis=2, keepdims=True)
    moments = np.einsum("vac,vbc->ab", centred, centred, optimize=True) / shape[1]
    sizes, axes = np.linalg.eigh(np.eye(split) + spread.T @ moments @ spread)
    turn = axes / np.sqrt(sizes)
    unit = (1 + prior.of_crossed**2 * (clues.crossed**2).T @ truth / 4) ** -0.5

    def deviations(point: Floats) -> tuple[Floats, Floats]:
        return turn @ point[:split], unit * point[split:].reshape(shape)

    def model(shared: Floats, crossed: Floats) -> Model:
        return Model(usual + spread @ shared, prior.of_crossed * crossed)

    def loss_and_slope(point: Floats) -> tuple[float, Floats]:
        shared, crossed = deviations(point)
        chances = model(shared, crossed).chances(clues)
        loss = (shared @ shared + np.sum(crossed**2)) / 2
        loss -= np.sum(truth * np.log(chances), dtype=np.float64)
        chances -= truth
        shared += (clues.shared @ chances[:, :, None]).sum(axis=(0, 2)) @ spread
        crossed += prior.of_crossed * (clues.crossed.T @ chances)
        return float(loss), np.r_[shared @ turn, (unit * crossed).ravel()]

    start, limits = np.zeros(split + unit.size), {"ftol": 1e-4, "maxiter": 100}
    best = minimize(loss_and_slope, start, jac=True, method="L-BFGS-B", options=limits)
    return model(*deviations(best.x))
