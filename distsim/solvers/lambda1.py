"""λ1 by products over row blocks, and how accurate it must be.

Every row is summed in the order of its columns, so the bits do not depend on how the rows are cut,
or on where the products run.
"""

from collections.abc import Callable
from itertools import pairwise

import numpy as np
import scipy.sparse as sp

from distsim.core import progress
from distsim.core.adjacency import Adjacency
from distsim.core.arrays import Floats
from distsim.core.budget import ErrorBudget
from distsim.core.request import ScoreSettings
from distsim.graph.row_block import LEAST_ENTRIES, RowBlock, balanced_bounds
from distsim.runtime.runtime import Runtime
from distsim.runtime.threads import ThreadRuntime
from distsim.solvers.lanczos import largest_eigenvalue

DEFAULT_ACCURACY = 1e-10
REPORTING_ACCURACY = 1e-5  # of the residual; where λ1 stands apart, its error is about the square
LEAST_ENTRIES_TO_TILE = 2**24  # from here on, the faster product repays a second copy of the edges
LEAST_DEGREE_TO_SEND = 16  # below this mean degree, sending a vector costs more than its product


def accuracy_for(scoring: ScoreSettings) -> float:
    """An error in λ1 reaches a score about 1/(1 − α) times larger."""
    if scoring.damping is not None:  # no score of pagerank depends on λ1
        return REPORTING_ACCURACY
    alpha = 0.999 if scoring.alpha is None else scoring.alpha
    needed = ErrorBudget.of(scoring.tol).lambda1 * (1 - alpha)
    return min(DEFAULT_ACCURACY, max(needed, 1e-14)) if needed > 0 else DEFAULT_ACCURACY


def find_lambda1(
    adjacency: Adjacency, runtime: Runtime | None = None, accuracy: float = DEFAULT_ACCURACY
) -> float:
    """Of a graph that the client holds. Its own threads do the work where they are faster."""
    entries = len(adjacency.indices)
    is_large = entries >= LEAST_ENTRIES_TO_TILE
    is_worth_sending = is_large and entries >= LEAST_DEGREE_TO_SEND * adjacency.vertices
    if runtime is None or (runtime.is_cluster and not is_worth_sending):
        runtime = ThreadRuntime()
    if not is_large:
        return lambda1_of(_plain_product(adjacency, runtime), adjacency.vertices, accuracy)
    from distsim.graph.row_blocks import RowBlocks  # brings Dask's arrays, and Numba

    return lambda1_of(RowBlocks.cut(adjacency, runtime).multiply, adjacency.vertices, accuracy)


def lambda1_of(multiply: Callable[[Floats], Floats], vertices: int, accuracy: float) -> float:
    progress.current().stage("Finding λ1")
    return largest_eigenvalue(multiply, vertices, accuracy, progress.current().advance)


def _plain_product(adjacency: Adjacency, runtime: Runtime) -> Callable[[Floats], Floats]:
    """By SciPy, with a task for each row block. The blocks share one block's worth of ones."""
    bounds = balanced_bounds(adjacency.indptr, max(len(adjacency.indices) // LEAST_ENTRIES, 1))
    whole, ones = RowBlock(0, *adjacency), np.ones(np.diff(adjacency.indptr[bounds]).max())
    blocks = {}
    for start, stop in pairwise(bounds.tolist()):
        _, indptr, indices, weights = whole.between(start, stop)
        block = blocks[start, stop] = sp.csr_array((stop - start, adjacency.vertices))
        block.indptr, block.indices = indptr.astype(np.int32), indices  # the constructor would copy
        block.data = ones[: len(indices)] if weights is None else weights

    def multiply(vector: Floats) -> Floats:
        product = np.empty(len(vector))
        for (start, stop), rows in runtime.each(lambda span: blocks[span] @ vector, blocks):
            product[start:stop] = rows
        return product

    return multiply
