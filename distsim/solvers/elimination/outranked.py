"""Leaves that no list can hold, so that a source need not look at every leaf of a hub.

Vertices that hang from the same hubs score a·x, where only x ≥ 0 depends on the source. The
directions of x are cut into cones. A leaf that k + 1 others match at every corner of a cone is
matched by them all through it, and one of them at most is the source.
"""

from collections import deque
from collections.abc import Iterator

import numpy as np

from distsim.core.arrays import Bools, Floats, Ints
from distsim.core.selection import Selection, best_of, round_off_noise
from distsim.kernels.substitution import Factor
from distsim.solvers.problem import by_source

LEAST_LEAVES = 512  # fewer are quickly looked at
MOST_HUBS = 5  # with more, it takes too many cones to narrow the directions down
MOST_PASSES = 256  # over a family, in all its cones together
CONE_LEAVES = 1024  # a pass over so many takes as long as the handling of a cone
TIE = 1 + 1e-12  # under lhn, all leaves tie where x is even, but for rounding


def without_outranked(factor: Factor, scale: Floats, selection: Selection) -> Floats:
    """The targets' scale by position, but zero for those leaves."""
    if selection.exclude_neighbors and selection.counterpart is not None:
        return scale  # arcs back may bar some of a hub's leaves and not others
    scale, count = scale.copy(), selection.k + 1
    for members, entries in _families(factor, scale, selection):
        gains = factor.values[entries] * scale[members]
        scale[members[~_could_be_listed(gains, count)]] = 0.0
    return scale


def _families(factor: Factor, scale: Floats, selection: Selection) -> Iterator[tuple[Ints, Ints]]:
    """Many leaves with the same hubs and side, and their entries, a row for each hub."""
    size, start = len(scale), factor.start
    is_leaf = (factor.subtree_end == np.arange(size) + 1) & (start[1:] > start[:-1]) & (scale > 0)
    leaves = np.flatnonzero(is_leaf)
    leaves = leaves[np.argsort(factor.vertex[leaves])]  # ties go to the smaller
    side = np.zeros(size, int) if selection.sides is None else selection.sides[factor.vertex]
    marks = np.random.default_rng(0).integers(2**32, size=size)[factor.earlier]
    totals = np.r_[0, np.cumsum(marks, out=marks)]
    keys = 2 * (totals[start[leaves + 1]] - totals[start[leaves]]) + side[leaves]
    _, family, sizes = np.unique(keys, return_inverse=True, return_counts=True)
    many = np.flatnonzero(sizes[family] >= max(LEAST_LEAVES, 2 * selection.k))
    for _, own in by_source(family[many]):
        members = leaves[many[own]]
        lengths = start[members + 1] - start[members]
        members = members[lengths == lengths[0]]  # different hubs can give the same key
        entries = start[members] + np.arange(lengths[0])[:, None]
        is_alike = np.all(factor.earlier[entries] == factor.earlier[entries[:, :1]], axis=0)
        yield members[is_alike], entries[:, is_alike]


def _could_be_listed(gains: Floats, count: int) -> Bools:
    """A cone is its leaves, and their scores at each of its corners. It is halved while it pays."""
    hubs, size = gains.shape
    kept, effort = np.zeros(size, bool), MOST_PASSES * size // hubs if hubs <= MOST_HUBS else 0
    cones = deque([(np.arange(size), gains)])
    while cones:
        leaves, scores = cones.popleft()
        scores = scores / np.maximum(scores.max(axis=1, keepdims=True), np.finfo(float).tiny)
        spread = np.ptp(scores, axis=1)
        uneven = np.flatnonzero(spread > TIE - 1)
        ranking = round_off_noise((scores[uneven] / spread[uneven, None]).sum(axis=0) + 1)
        best = best_of(ranking, np.ones(len(leaves), bool), count)
        is_rival = np.any(scores > TIE * scores[:, best].min(axis=1, keepdims=True), axis=0)
        is_rival[best] = True
        effort -= len(leaves) + CONE_LEAVES
        if len(uneven) < 2 or effort < 0 or np.count_nonzero(is_rival) <= 2 * count:
            kept[leaves[is_rival]] = True
            continue
        rivals, scores = leaves[is_rival], scores[:, is_rival]
        shares = _cut(scores, is_first=len(leaves) == size and not cones)
        for corner in np.flatnonzero(shares):
            cones.append((rivals, scores.copy()))
            cones[-1][1][corner] = shares @ scores
    return kept


def _cut(scores: Floats, is_first: bool) -> Floats:
    """The corners' shares in a new one, which takes the place of each of them in turn."""
    if is_first:
        # Leaves that lie in one plane all tie in one direction, which must become a corner.
        shares = np.linalg.lstsq(scores.T, np.ones(scores.shape[1]))[0]
        if np.all(shares > 0):
            return shares
    centred = scores - scores.mean(axis=1, keepdims=True)
    spread = np.linalg.norm(centred, axis=1)
    spread[np.ptp(scores, axis=1) <= TIE - 1] = np.inf
    unit = centred / spread[:, None]
    agreement = np.where(np.isinf(np.add.outer(spread, spread)), np.inf, unit @ unit.T)
    pair = list(np.unravel_index(agreement.argmin(), agreement.shape))
    shares = np.zeros(len(scores))
    shares[pair] = 1 / spread[pair]
    return shares
