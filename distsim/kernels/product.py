"""A sparse matrix times a vector, from plain CSR arrays.

SciPy would need eight bytes an entry for the ones of an unweighted graph, twice the graph itself.
"""

import numpy as np

from distsim.core.arrays import Floats, Ints
from distsim.kernels.jit import borrowing_kernel
from distsim.kernels.lanes import prefetch

AHEAD = 32  # entries between a prefetch and its use


@borrowing_kernel
def multiply_rows(
    first: Ints, stop: Ints, indices: Ints, weights: Floats | None, vector: Floats, result: Floats
) -> None:
    """result[i] sums the entries first[i]:stop[i] in their order, so its bits are SciPy's."""
    last = np.uint64(len(indices) - 1)
    for row in range(len(result)):
        total = 0.0
        for entry in range(np.uint64(first[row]), np.uint64(stop[row])):
            prefetch(vector, indices[min(entry + np.uint64(AHEAD), last)])
            value = vector[np.uint32(indices[entry])]
            total += value if weights is None else weights[entry] * value
        result[row] = total
