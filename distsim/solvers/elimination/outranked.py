"""Leaves that no list can hold, so that a source need not look at every leaf of a hub.

Vertices that hang from the same one or two others score a·x + b·y, where only x and y depend on the
source. The ratios x : y are cut into spans. A leaf that k + 1 others match at both ends of a span
is matched by them all through it, and one of them at most is the source.
"""

from itertools import pairwise

import numpy as np

from distsim.core.arrays import Bools, Floats
from distsim.core.selection import Selection, best_of, round_off_noise
from distsim.kernels.substitution import Factor
from distsim.solvers.problem import by_source

LEAST_LEAVES = 512  # fewer are quickly looked at
RATIOS = [(1.0, 0.0), *((1.0, 2.0**power) for power in range(-8, 9)), (0.0, 1.0)]
TIE = 1 + 1e-12  # under lhn, all leaves of one hub tie but for rounding


def without_outranked(factor: Factor, scale: Floats, selection: Selection) -> Floats:
    """The targets' scale by position, but zero for those leaves."""
    if selection.exclude_neighbors and selection.counterpart is not None:
        return scale  # arcs back may bar some of a hub's leaves and not others
    size, lengths, scale, k = len(scale), np.diff(factor.start), scale.copy(), selection.k
    is_leaf = (factor.subtree_end == np.arange(size) + 1) & np.isin(lengths, (1, 2)) & (scale > 0)
    leaves = np.flatnonzero(is_leaf)
    leaves = leaves[np.argsort(factor.vertex[leaves])]  # ties go to the smaller
    entries = np.array([factor.start[leaves], factor.start[leaves + 1] - 1])
    first, last = factor.earlier[entries].astype(np.int64)
    side = 0 if selection.sides is None else selection.sides[factor.vertex[leaves]]
    keys = 2 * (first * size + last) + side
    _, family, sizes = np.unique(keys, return_inverse=True, return_counts=True)
    many = np.flatnonzero(sizes[family] >= max(LEAST_LEAVES, 2 * k))
    for _, own in by_source(family[many]):
        members = leaves[many[own]]
        a, b = factor.values[entries[:, many[own]]] * scale[members]
        scale[members[~_could_be_listed(a, b, k + 1)]] = 0.0
    return scale


def _could_be_listed(a: Floats, b: Floats, count: int) -> Bools:
    # Leaves that lie on one line all tie at one ratio, which must be the end of a span.
    across, down = a.max() - a[b.argmax()], b.max() - b[a.argmax()]
    if across > 0 and down > 0:
        a, b = a / across, b / down
    kept = np.zeros(len(a), bool)
    for ends in pairwise(x * a + y * b for x, y in RATIOS):
        best = best_of(round_off_noise(ends[0] + ends[1]), np.ones(len(a), bool), count)
        kept[best] = True
        for scores in ends:
            kept |= scores > TIE * scores[best].min(initial=np.inf if len(best) == count else 0.0)
    return kept
