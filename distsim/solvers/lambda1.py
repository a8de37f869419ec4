"""λ1 by products over row blocks, and how accurate it must be.

Every row is summed in the order of its columns, so the bits do not depend on how the rows are cut,
or on where the products run.
"""

from collections.abc import Callable
from itertools import pairwise

import numpy as np

from distsim.core import progress
from distsim.core.adjacency import Adjacency
from distsim.core.arrays import Floats
from distsim.core.budget import ErrorBudget
from distsim.core.request import ScoreSettings
from distsim.core.sparse_rows import SparseRows
from distsim.graph.row_block import LEAST_ENTRIES, balanced_bounds
from distsim.runtime.runtime import Runtime
from distsim.runtime.threads import ThreadRuntime
from distsim.solvers.lanczos import largest_eigenvalue

DEFAULT_ACCURACY = 1e-10
REPORTING_ACCURACY = 1e-5  # of the residual; where λ1 stands apart, its error is about the square
LEAST_ENTRIES_TO_SEND = 2**24  # on a smaller graph, sending a vector costs more than its product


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
    if runtime is None or (runtime.is_cluster and entries < LEAST_ENTRIES_TO_SEND):
        runtime = ThreadRuntime()
    count = max(entries // LEAST_ENTRIES, 1)
    bounds = balanced_bounds(adjacency.indptr, min(count, runtime.cores))
    blocks = [SparseRows(adjacency, slice(*rows)) for rows in pairwise(bounds.tolist())]

    def multiply(vector: Floats) -> Floats:
        product, fixed = np.empty(len(vector)), vector.copy()  # Lanczos writes over its vectors
        for block, rows in runtime.deal(_product, range(len(blocks)), (blocks, fixed)):
            product[blocks[block].rows] = rows
        return product

    return lambda1_of(multiply, adjacency.vertices, accuracy)


def lambda1_of(multiply: Callable[[Floats], Floats], vertices: int, accuracy: float) -> float:
    progress.current().stage("Finding λ1")
    return largest_eigenvalue(multiply, vertices, accuracy, progress.current().advance)


def _product(block: int, blocks: list[SparseRows], vector: Floats) -> Floats:
    return blocks[block] @ vector
