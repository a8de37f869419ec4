"""Each cluster's strongest neighbour, read from the original edges so that nothing is copied."""

import numpy as np

from distsim.core.arrays import Floats, Ints, Pages
from distsim.kernels.jit import kernel
from distsim.kernels.pages import fetch


@kernel
def strongest_neighbors(
    indptr: Ints,
    pages: Pages,
    indices: Ints,
    weights: Floats,
    perron: Floats,
    members: Ints,
    cluster: Ints,
    volumes: Floats,
) -> Ints:
    """The neighbour with the most weight to it for that neighbour's volume, or else itself.

    `members` holds the vertices, one cluster after another. The weights are normalised, and
    `perron` turns them back into the edges' own.
    """
    best = np.arange(len(volumes))
    totals, met, count = np.zeros(len(volumes)), np.empty(len(volumes), np.int32), 0
    for place, vertex in enumerate(members):
        own = cluster[vertex]
        first, stop = fetch(pages, indices, weights, indptr[vertex], indptr[vertex + 1])
        for entry in range(first, stop):
            other = cluster[indices[entry]]
            weight = weights[entry] * perron[vertex] * perron[indices[entry]]
            if other != own and weight > 0:
                met[count] = other
                count += totals[other] == 0
                totals[other] += weight
        if place + 1 == len(members) or cluster[members[place + 1]] != own:
            strongest = 0.0
            for other in met[:count]:
                if totals[other] / volumes[other] > strongest:
                    strongest, best[own] = totals[other] / volumes[other], other
                totals[other] = 0.0
            count = 0
    return best
