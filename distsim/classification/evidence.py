"""What speaks for each class at a vertex. No clue depends on the scale of the weights."""

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from distsim.classification.walks import unpacked
from distsim.core.adjacency import Adjacency
from distsim.core.arrays import Bools, Floats, Ints

MOST_PAIRED = 64  # with more classes, there are too many pairs of them to learn


class Clues(NamedTuple):
    shared: Floats  # vertices × clues × classes: a clue has one weight for all the classes
    crossed: Floats  # vertices × clues: a clue has a weight for each class

    def take(self, rows: Ints | Bools) -> "Clues":
        return Clues(self.shared[rows], self.crossed[rows])


class Evidence:
    """From the labels in `members`. `sizes` counts all that were given, held out or not: a class
    that was one short would give away the label that is held out."""

    def __init__(self, adjacency: Adjacency, members: sp.csr_array, sizes: Floats) -> None:
        self.links, self.degrees, self.sizes = adjacency.to_csr(), adjacency.degrees(), sizes
        self.around = sp.csr_array(self.links @ members / self.degrees[:, None])
        self.neighbors = np.diff(adjacency.indptr)[:, None].astype(np.float32)
        self.usual_size = np.log(self.neighbors).mean()
        relative = self.degrees / self.degrees.mean()
        self.masses = {power: relative**power @ members for power in (0, 0.5, 1)}

    def of_lhn(self, vertices: Ints, packed: Ints) -> Clues:
        """Both rise with the mean `lhn` between the vertex and the class's members."""
        shares = _shares(unpacked(packed, self.masses[0]))
        shared = np.stack([_logs(shares), _contrast(shares, self.masses[0])], axis=1)
        return Clues(shared, np.zeros((len(vertices), 0), np.float32))

    def of_blend(self, vertices: Ints, packed: Ints) -> Clues:
        neighbors, masses = self.neighbors[vertices], self.masses
        one = self.around[vertices].toarray()
        two = (self.links[vertices] @ self.around).toarray() / self.degrees[vertices, None]
        far = _shares(unpacked(packed, masses[0.5]))
        paired = [
            np.log1p(neighbors * one.astype(np.float32)),
            np.log1p(3 * neighbors * two.astype(np.float32)),
            _contrast(far, masses[0.5]),
        ]
        shared = [
            np.broadcast_to(np.log(self.sizes / self.sizes.mean()), far.shape),
            *paired,
            _logs(far),
            _contrast(_shares(two / np.where(masses[1] > 0, masses[1], np.inf)), masses[1]),
        ]
        crossed = [np.ones_like(neighbors), np.log(neighbors) - self.usual_size]
        crossed += paired if len(self.sizes) <= MOST_PAIRED else []
        return Clues(np.stack(shared, axis=1, dtype=np.float32), np.hstack(crossed))


def _shares(values: Floats) -> Floats:
    totals = np.maximum(values.sum(axis=1, keepdims=True), np.finfo(float).tiny)
    shares: Floats = (values / totals).astype(np.float32)
    return shares


def _logs(shares: Floats) -> Floats:
    logs: Floats = np.log(shares * shares.shape[1] + 0.01)
    return logs


def _contrast(shares: Floats, masses: Floats) -> Floats:
    """How each class stands out from the vertex's mean over all labels, as a unit vector.

    Long walks reach every class almost alike, and what tells them apart is small but sure.
    """
    parts = (masses / max(masses.sum(), 1e-300)).astype(np.float32)
    excess = (shares - (shares @ parts)[:, None]) * (parts > 0)
    norms = np.sqrt(np.einsum("ij,ij->i", excess, excess))
    contrast: Floats = excess / (norms[:, None] + 1e-4 / len(masses))  # but not the solver's error
    return contrast
