"""An order of the vertices in which those that stand together have walks that go alike."""

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components

from distsim.core.adjacency import Adjacency
from distsim.core.arrays import Floats, Ints
from distsim.core.paging import for_fetching
from distsim.kernels.neighborhoods import strongest_neighbors

FEWEST_CLUSTERS = 8


def by_neighborhood(normalized: Adjacency, perron: Floats) -> Ints:
    """Every cluster joins its strongest neighbour, level after level, as in Borůvka's algorithm.

    That at least halves the clusters of each component. The vertices are sorted by the resulting
    tree. Ties are broken at random, or the clusters of a mesh would be long lines.
    """
    edges = normalized.indptr, *for_fetching(*normalized[1:], len(perron))
    order: Ints = np.arange(len(perron), dtype=np.int32)
    cluster = order.copy()
    volumes = perron**2 * (1 + 1e-6 * np.random.default_rng(0).random(len(perron)))
    while (count := len(volumes)) > FEWEST_CLUSTERS:
        best = strongest_neighbors(*edges, perron, order, cluster, volumes)
        joins = sp.csr_array((np.ones(count), best, np.arange(count + 1)), (count, count))
        joined, label = connected_components(joins, directed=False)
        if joined == count:
            break
        cluster, volumes = label[cluster], np.bincount(label, volumes).astype(float)
        order = order[np.argsort(cluster[order], kind="stable")]
    return order
