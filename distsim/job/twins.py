"""Vertices with the same neighbours.

Swapping two twins maps the graph onto itself, so under every measure one column serves them all,
and they tie exactly as targets. Twins that are adjacent to each other count too.
"""

from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from distsim.core.adjacency import Adjacency
from distsim.core.arrays import Bools, Ints
from distsim.core.paging import passed
from distsim.core.selection import Selection

Hashes = NDArray[np.uint64]  # two for each vertex, side by side

ENTRIES_AT_ONCE = 2**16


class Twins(NamedTuple):
    """The class led by vertex v is `members[start[v]:start[v + 1]]`, in ascending order."""

    leader: Ints  # each vertex's smallest twin, often itself
    members: Ints
    start: Ints

    def among_first(self, count: int) -> Bools:
        """Whether each vertex is one of the `count` smallest of its class."""
        place = np.empty(len(self.leader), np.int64)
        place[self.members] = np.arange(len(self.leader))
        mask: Bools = place - self.start[self.leader] < count
        return mask


def find_twins(adjacency: Adjacency, selection: Selection) -> Twins:
    """Group by 128-bit hashes of the rows. Twins that the selection tells apart stay apart."""
    kind: Any = np.zeros(adjacency.vertices, np.uint64)
    for mask in (selection.eligible, selection.sides):
        kind = 2 * kind + (0 if mask is None else mask.astype(np.uint64))
    labels = _labels(adjacency.vertices)
    hashes = _row_hashes(adjacency, labels)
    hashes += kind[:, None]
    leader = _first_equal(hashes)
    if adjacency.weights is None:  # no vertex has twins of both sorts, so the minimum merges them
        leader = np.minimum(leader, _first_equal(np.add(hashes, labels, out=labels)))
    return _classes(leader)


def with_same_arcs_back(twins: Twins, adjacency: Adjacency, counterpart: Ints) -> Twins:
    """Under --direction: the twins whose arcs agree both ways, so that they exclude the same."""
    pattern = adjacency._replace(weights=None)
    labels = _labels(adjacency.vertices)
    back = _row_hashes(pattern, labels)[counterpart]
    back[counterpart < 0] = 0
    return _classes(_first_equal(back + labels[twins.leader, ::-1]))


def _labels(vertices: int) -> Hashes:
    return np.random.default_rng(0).integers(2**64, size=(vertices, 2), dtype=np.uint64)


def _classes(leader: Ints) -> Twins:
    start = np.concatenate([[0], np.cumsum(np.bincount(leader, minlength=len(leader)))]).astype(
        np.int32
    )
    return Twins(leader.astype(np.int32), np.argsort(leader, kind="stable").astype(np.int32), start)


def _row_hashes(adjacency: Adjacency, labels: Hashes) -> Hashes:
    (indptr, indices, weights), hashes = adjacency, np.empty_like(labels)
    bounds = np.searchsorted(indptr, range(0, len(indices), ENTRIES_AT_ONCE))
    for first, stop in pairwise(np.unique(np.r_[bounds, len(labels)])):
        entries = slice(indptr[first], indptr[stop])
        terms = labels.take(indices[entries], axis=0)
        if weights is not None:
            terms ^= weights[entries, None].view(np.uint64)
            for multiplier in (0xBF58476D1CE4E5B9, 0x94D049BB133111EB):  # SplitMix64's finaliser
                terms ^= terms >> np.uint64(30)
                terms *= np.uint64(multiplier)
        hashes[first:stop] = np.add.reduceat(terms, indptr[first:stop] - entries.start)
        passed(entries, indices, weights)
    return hashes


def _first_equal(hashes: Hashes) -> Ints:
    """For each vertex, the smallest one with the same two hashes."""
    order = np.argsort(hashes[:, 0])
    ascending = hashes[order, 0]
    starts = np.flatnonzero(np.r_[True, ascending[1:] != ascending[:-1]])
    candidate = np.empty_like(order)
    candidate[order] = np.repeat(
        np.minimum.reduceat(order, starts), np.diff(starts, append=len(order))
    )
    return np.where(hashes[candidate, 1] == hashes[:, 1], candidate, np.arange(len(order)))
