"""What speaks for each class at a vertex. No clue depends on the scale of the weights."""

import copy
from collections.abc import Callable, Iterator

import numpy as np
import scipy.sparse as sp

from distsim.classification.model import Clues, softmax
from distsim.classification.walks import divisors, multiplied, unpacked
from distsim.core.adjacency import Adjacency
from distsim.core.arrays import Floats, Ints
from distsim.runtime.runtime import Runtime

FEW_CLASSES = 64  # with more, there are too many pairs of them to learn
BLOCK = 2**15  # the vertices of a task, and of a part
CELLS_AT_ONCE = 2**16  # vertices × classes
# docs/classify.md says where the weights are from. They are in the order of `of_blend`, and a
# first guess has only the first four clues.
FIRST_WEIGHTS = (0.45, 0.35, 2.6, 0.9)
BLEND_WEIGHTS = (0.4, 0.35, 0.95, 0.4, 0.55, 0.4, 0.9, 0.5)
GUESSES = 3


Reader = Callable[[Ints, Ints], Clues]  # of some vertices, given their strongest classes


def reader(
    name: str,
    adjacency: Adjacency,
    members: sp.csr_array,
    sizes: Floats,
    packed: Ints,
    runtime: Runtime,
) -> Reader:
    """For a candidate. All but `lhn` need a first guess at every vertex."""
    plain = Evidence(adjacency, members, sizes)
    if name == "lhn":
        return plain.of_lhn
    blocks = ((first, packed[first:][:BLOCK]) for first in range(0, len(packed), BLOCK))
    found = {block[0]: rows for block, rows in runtime.each(_first_guesses, blocks, plain)}
    return plain.with_guesses(sp.vstack([found[first] for first in sorted(found)])).of_blend


def in_pieces(first: int, packed: Ints, classes: int) -> Iterator[tuple[Ints, Ints]]:
    """Consecutive vertices with their rows, so few that a dense array of them is small."""
    step = max(CELLS_AT_ONCE // classes, 1)
    for start in range(0, len(packed), step):
        yield first + np.arange(start, min(start + step, len(packed))), packed[start:][:step]


class Evidence:
    """From the labels in `members`. `sizes` counts all that were given, held out or not: a class
    that was one short would give away the label that is held out."""

    def __init__(self, adjacency: Adjacency, members: sp.csr_array, sizes: Floats) -> None:
        degrees, self.mean, self.members = adjacency.degrees(), adjacency.to_csr(), members
        self.mean.data = (self.mean.data / np.repeat(degrees, np.diff(adjacency.indptr))).astype(
            "f"
        )
        self.known = self.guessed = self._around(members)
        self.neighbors = np.diff(adjacency.indptr)[:, None].astype(np.float32)
        self.usual_size, self.sizes = np.log(self.neighbors).mean(), np.log(sizes / sizes.mean())
        self.counts, self.volumes = members.sum(axis=0), degrees @ members

    def with_guesses(self, guesses: sp.csr_array) -> "Evidence":
        informed, is_open = copy.copy(self), np.diff(self.members.indptr) == 0
        informed.guessed = self.known + self._around(guesses * is_open[:, None])
        return informed

    def of_lhn(self, vertices: Ints, packed: Ints) -> Clues:
        """Both rise with the mean `lhn` between the vertex and the class's members."""
        shared = np.stack(_logs_and_contrast(packed, self.counts), axis=1)
        return Clues(shared, np.zeros((len(vertices), 0), np.float32))

    def first_clues(self, vertices: Ints, packed: Ints) -> list[Floats]:
        """The class's size, its long walks, and how many neighbours are known to be in it."""
        near = np.log1p(self.neighbors[vertices] * _dense(self.known[vertices]))
        sizes = np.broadcast_to(self.sizes.astype(np.float32), near.shape)
        return [sizes, *_logs_and_contrast(packed, self.counts), near]

    def of_blend(self, vertices: Ints, packed: Ints) -> Clues:
        """Those; the known labels two steps away; and the guessed ones at one step and at two."""
        neighbors, masses = self.neighbors[vertices], self.volumes
        mean = self.mean[vertices]
        known, guessed = _dense(mean @ self.known), _dense(mean @ self.guessed)
        per_mass = divisors(masses)
        shared = [
            *self.first_clues(vertices, packed),
            np.log1p(3 * neighbors * known),
            _contrast(_shares(known / per_mass), masses),
            np.log1p(neighbors * _dense(self.guessed[vertices])),
            _contrast(_shares(guessed / per_mass), masses),
        ]
        crossed = [np.ones_like(neighbors), np.log(neighbors) - self.usual_size]
        crossed += shared[2:5] if len(masses) <= FEW_CLASSES else []
        return Clues(np.stack(shared, axis=1), np.hstack(crossed))

    def _around(self, values: sp.csr_array) -> sp.csr_array | Floats:
        """The mean over each vertex's neighbours. With few classes, dense is much faster."""
        values = values.astype(np.float32)
        is_narrow = values.shape[1] <= FEW_CLASSES
        return multiplied(self.mean, values.toarray()) if is_narrow else self.mean @ values


def _first_guesses(block: tuple[int, Ints], evidence: Evidence) -> sp.csr_array:
    """Each vertex's likeliest classes, by fixed weights."""
    pieces = []
    for piece in in_pieces(*block, len(evidence.sizes)):
        weighed = zip(FIRST_WEIGHTS, evidence.first_clues(*piece), strict=True)
        chances = softmax(np.sum([weight * clue for weight, clue in weighed], axis=0))
        if chances.shape[1] > GUESSES:  # ties are dropped, since there can be any number of them
            chances *= chances > np.partition(chances, -GUESSES - 1)[:, [-GUESSES - 1]]
        pieces.append(sp.csr_array(chances))
    return sp.vstack(pieces)


def _dense(values: sp.csr_array | Floats) -> Floats:
    return values if isinstance(values, np.ndarray) else np.asarray(values.toarray())


def _shares(values: Floats) -> Floats:
    shares: Floats = values / np.maximum(values.sum(axis=1, keepdims=True), 1e-30)
    return shares


def _logs_and_contrast(packed: Ints, masses: Floats) -> tuple[Floats, Floats]:
    shares = _shares(unpacked(packed, masses))
    return np.log(shares * len(masses) + 0.01), _contrast(shares, masses)


def _contrast(shares: Floats, masses: Floats) -> Floats:
    """How each class stands out from the vertex's mean over all labels, as a unit vector.

    Long walks reach every class almost alike, and what tells them apart is small but sure.
    """
    parts = (masses / max(masses.sum(), 1e-300)).astype(np.float32)
    excess = (shares - (shares @ parts)[:, None]) * (parts > 0)
    norms = np.sqrt(np.einsum("ij,ij->i", excess, excess))
    contrast: Floats = excess / (norms[:, None] + 1e-4 / len(masses))  # but not the solver's error
    return contrast
