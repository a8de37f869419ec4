"""The configuration model: fixed degrees, and a uniformly random matching of the edge ends.

It is the paper's null model. Self-loops and repeated edges belong to it, so they are written.
"""

import numpy as np

from distsim.errors import InputError
from distsim.generate.batches import BATCH_EDGES, Batches
from distsim.generate.power_law import PowerLaw

MAX_EDGES = 499_999_999  # NumPy's hypergeometric sampler takes fewer than 10⁹ items


def configuration(vertices: int, edges: int, exponent: float, seed: int) -> Batches:
    """The degrees do not depend on the seed, so several seeds make an ensemble."""
    if edges > MAX_EDGES:
        raise InputError(f"the configuration model takes at most {MAX_EDGES:,} edges")
    shares = PowerLaw(vertices, exponent).share_before(np.arange(vertices + 1))
    free_ends = np.diff(np.rint(2 * edges * shares)).astype(np.int64)
    rng = np.random.default_rng(seed)
    for done in range(0, edges, BATCH_EDGES):
        # The next stretch of a random order of all the ends.
        taken = rng.multivariate_hypergeometric(free_ends, 2 * min(BATCH_EDGES, edges - done))
        free_ends -= taken
        ends = rng.permutation(np.repeat(np.arange(vertices), taken))
        yield ends[0::2], ends[1::2]
