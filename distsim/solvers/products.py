"""The compiled product of some sparse rows with one vector."""

import numpy as np

from distsim.core.arrays import Floats, Ints
from distsim.core.paging import passed, row_ranges
from distsim.kernels.product import multiply_rows
from distsim.solvers.gradients import Product


def product_by(
    first: Ints, stop: Ints, indices: Ints, weights: Floats | None, factor: float = 1.0
) -> Product:
    """By `factor` times the rows first[i]:stop[i], which ascend; of a vector or a single column."""
    windows = row_ranges(np.r_[first, stop[-1:]])

    def multiply(vector: Floats) -> Floats:
        result = np.empty((len(first), *vector.shape[1:]))
        operand, sums = vector.ravel(), result.ravel()
        for rows in windows:
            multiply_rows(first[rows], stop[rows], indices, weights, operand, sums[rows])
            passed(slice(first[rows.start], stop[rows.stop - 1]), indices, weights)
        result *= factor
        return result

    return multiply
