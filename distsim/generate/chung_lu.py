"""Chung-Lu graphs with power-law degrees, plain or with communities.

Both ends of an edge are drawn in proportion to their expected degrees. The clustered model draws
a share of its edges inside small communities of vertices with like degrees instead, as the BTER
model of Seshadhri, Kolda and Pinar does, which closes many triangles.

An edge belongs to the batch that holds its larger rank. So repeats can only meet within a batch,
and the graph comes out simple though no two batches are ever held together.
"""

import warnings
from itertools import pairwise

import numpy as np

from distsim.arrays import Floats, Ints
from distsim.errors import DistsimWarning
from distsim.generate.batches import BATCH_EDGES, Batches
from distsim.generate.power_law import PowerLaw

COMMUNITY_SHARE = 0.6  # of the clustered model's draws
COMMUNITY_SIZES = (3, 100)
TOP_UP_ROUNDS = 64


def chung_lu(vertices: int, edges: int, exponent: float, seed: int) -> Batches:
    return _simple_graph(_Sampler(PowerLaw(vertices, exponent), edges, 0.0, seed), edges)


def clustered(vertices: int, edges: int, exponent: float, seed: int) -> Batches:
    sampler = _Sampler(PowerLaw(vertices, exponent), edges, COMMUNITY_SHARE, seed)
    return _simple_graph(sampler, edges)


class _Sampler:
    """Draws edges as the keys larger rank × vertices + smaller rank."""

    def __init__(self, law: PowerLaw, edges: int, community_share: float, seed: int) -> None:
        self.law, self.community_share = law, community_share
        self.rng = np.random.default_rng(seed)
        degrees = 2 * edges * np.diff(law.share_before(np.arange(law.vertices + 1)))
        sizes = np.clip(degrees / 2 + 1, *COMMUNITY_SIZES)
        self.community = np.cumsum(1 / sizes).astype(np.int64)
        self.starts = np.searchsorted(self.community, np.arange(self.community[-1] + 2))

    def edges_before(self, ranks: Ints) -> Floats:
        """The share of all draws whose ends both have a smaller rank."""
        ends = self.law.share_before(ranks)
        return self.community_share * ends + (1 - self.community_share) * ends**2

    def draw(self, start: int, stop: int, count: int) -> Ints:
        """Edges whose larger rank is in [start, stop), which holds whole communities."""
        bounds = np.array([start, stop])
        low, high = self.law.share_before(bounds)
        chance = self.community_share * (high - low) / np.diff(self.edges_before(bounds))[0]
        inside = self.rng.binomial(count, min(chance, 1.0))
        member = self.law.rank_at(self.rng.uniform(low, high, inside)).clip(start, stop - 1)
        community = self.community[member]
        fellow = self.rng.integers(self.starts[community], self.starts[community + 1])
        larger = np.sqrt(self.rng.uniform(low**2, high**2, count - inside))
        first = np.r_[member, self.law.rank_at(larger).clip(start, stop - 1)]
        second = np.r_[fellow, self.law.rank_at(larger * self.rng.random(len(larger)))]
        keys: Ints = np.maximum(first, second) * self.law.vertices + np.minimum(first, second)
        return keys[first != second]


def _simple_graph(sampler: _Sampler, edges: int) -> Batches:
    """What a batch loses to repeats is spread over the later ones, and the last tops up."""
    vertices = sampler.law.vertices
    ids = sampler.rng.permutation(vertices)  # in real graphs an id says little of the degree
    cuts = np.arange(0, edges, BATCH_EDGES) / edges
    bounds = sampler.starts[np.searchsorted(sampler.edges_before(sampler.starts), cuts)]
    missing = edges
    for start, stop in pairwise(np.unique(np.r_[bounds, vertices])):
        before, after = sampler.edges_before(np.array([start, stop]))
        if stop < vertices:
            count = int(missing * (after - before) / (1 - before))
            keys = _distinct(sampler.draw(start, stop, count))
        else:
            keys = _draw_distinct(sampler, start, stop, missing)
        missing -= len(keys)
        yield ids[keys // vertices], ids[keys % vertices]
    if missing:
        message = f"the model is too dense to place every edge: {missing:,} are left out"
        warnings.warn(message, DistsimWarning, stacklevel=2)


def _draw_distinct(sampler: _Sampler, start: int, stop: int, count: int) -> Ints:
    keys = np.empty(0, np.int64)
    for _ in range(TOP_UP_ROUNDS):
        if len(keys) >= count:
            break
        drawn = _distinct(sampler.draw(start, stop, max(count - len(keys), count // 8, 1024)))
        fresh = np.setdiff1d(drawn, keys, assume_unique=True)
        keys = np.r_[keys, sampler.rng.permutation(fresh)[: count - len(keys)]]
    return np.sort(keys)


def _distinct(keys: Ints) -> Ints:
    # Several times faster than np.unique, which hashes before it sorts.
    keys = np.sort(keys)
    return keys[np.diff(keys, prepend=-1) != 0]
