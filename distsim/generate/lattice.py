"""The square lattice: bipartite, with no hubs and almost no spectral gap."""

from math import isqrt

import numpy as np

from distsim.generate.batches import BATCH_EDGES, Batches


def lattice(vertices: int) -> Batches:
    """Numbered row by row. Where `vertices` is no square, the last row is short."""
    width = isqrt(vertices - 1) + 1
    for start in range(0, vertices, BATCH_EDGES // 2):
        sites = np.arange(start, min(start + BATCH_EDGES // 2, vertices))
        has_left, has_above = sites[sites % width > 0], sites[sites >= width]
        yield np.r_[has_left - 1, has_above - width], np.r_[has_left, has_above]
