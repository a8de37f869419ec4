"""A sparse product whose sums round once, in float64 alone.

A hub's long sum rounds by more than the residual that refinement seeks. So each term is split at a
power of two above its row's sum of sizes (Rump, Ogita and Oishi's extraction). The high parts are
multiples of one unit, and add exactly in any order. The low parts are below 2⁻⁵¹ of that sum, so
their rounding does not count in a row of under 10⁷ terms. With the rounding of each product, a row
is then off by about one ulp of its sum of sizes.
"""

from itertools import pairwise

import numpy as np
import scipy.sparse as sp

from distsim.core.arrays import Floats

ENTRIES_AT_ONCE = 2**18


def precise_product(matrix: sp.csr_array, vectors: Floats) -> Floats:
    product, indptr = np.zeros((matrix.shape[0], vectors.shape[1])), matrix.indptr
    filled = np.flatnonzero(np.diff(indptr))
    cuts = np.searchsorted(indptr[filled], np.arange(0, indptr[-1], ENTRIES_AT_ONCE))
    for first, stop in pairwise(np.unique(np.r_[cuts, len(filled)])):
        rows = filled[first:stop]
        entries = slice(indptr[rows[0]], indptr[rows[-1] + 1])
        starts, lengths = indptr[rows] - entries.start, indptr[rows + 1] - indptr[rows]
        for column, vector in enumerate(vectors.T):
            terms = vector[matrix.indices[entries]] * matrix.data[entries]
            exponents = np.frexp(np.add.reduceat(np.abs(terms), starts))[1]
            splitter = np.repeat(np.ldexp(2.0, exponents), lengths)
            high = (terms + splitter) - splitter
            terms -= high
            product[rows, column] = np.add.reduceat(high, starts) + np.add.reduceat(terms, starts)
    return product
