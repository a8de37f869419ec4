"""Which targets a source may report."""

from typing import NamedTuple, TypeVar

import numpy as np

from distsim.core.adjacency import Adjacency
from distsim.core.arrays import Bools, Floats, Ints

TIE_SPLITTER = 2.0**11 + 1

Score = TypeVar("Score", float, Floats)


class Selection(NamedTuple):
    """The filters, by vertex index. They apply before the top k are taken."""

    k: int
    eligible: Bools | None = None  # None: every vertex
    sides: Bools | None = None  # given: a target is on its source's side
    exclude_neighbors: bool = False
    min_score: float = 0.0
    other_side: bool = False  # with `sides`: on the other side instead
    counterpart: Ints | None = None  # under --direction: the other copy of each vertex, or −1

    def allowed(self, adjacency: Adjacency, source: int) -> Bools:
        """A mask of the targets that `source` may report, whatever their scores."""
        mask = np.ones(adjacency.vertices, bool) if self.eligible is None else self.eligible.copy()
        if self.sides is not None:
            mask &= self.sides == (self.sides[source] != self.other_side)
        if self.exclude_neighbors:
            mask[self.neighbors(adjacency, source)] = False
        mask[source] = False
        return mask

    def neighbors(self, adjacency: Adjacency, source: int) -> Ints:
        """What `exclude_neighbors` drops. With a direction, that is arcs either way."""
        own = adjacency.neighbors(source)
        if self.counterpart is None:
            return own
        other = self.counterpart[source]
        arcs_back = own[:0] if other < 0 else adjacency.neighbors(other)
        both = np.union1d(self.counterpart[own], arcs_back)
        return both[both >= 0]


class TopLists(NamedTuple):
    """One row for each source, best first, padded with target −1 and score 0."""

    targets: Ints  # int32, sources × k
    scores: Floats  # float64, sources × k

    @classmethod
    def empty(cls, sources: int, k: int) -> "TopLists":
        return cls(np.full((sources, k), -1, np.int32), np.zeros((sources, k)))


def mask_of(vertices: Ints, size: int) -> Bools:
    mask = np.zeros(size, bool)
    mask[vertices] = True
    return mask


def round_off_noise(score: Score) -> Score:
    """Keep 42 bits (Veltkamp's split), so that scores equal but for rounding mostly tie."""
    scaled = score * TIE_SPLITTER
    rounded: Score = scaled - (scaled - score)
    return rounded


def best_of(scores: Floats, allowed: Bools, k: int) -> Ints:
    """The allowed vertices of the k largest positive scores; ties go to the smaller index."""
    candidates = np.flatnonzero(allowed & (scores > 0))
    values = scores[candidates]
    if len(candidates) > k:
        reaches_kth = values >= np.partition(values, -k)[-k]
        candidates, values = candidates[reaches_kth], values[reaches_kth]
    return candidates[np.argsort(-values, kind="stable")[:k]]


def top_of_columns(
    columns: Floats, sources: Ints, adjacency: Adjacency, selection: Selection
) -> TopLists:
    """Rank dense score columns, one for each source."""
    lists = TopLists.empty(len(sources), selection.k)
    for row, source in enumerate(sources):
        best = best_of(columns[:, row], selection.allowed(adjacency, source), selection.k)
        lists.targets[row, : len(best)] = best
        lists.scores[row, : len(best)] = columns[best, row]
    return lists
