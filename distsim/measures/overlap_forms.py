"""Each neighbourhood measure as a sum over shared neighbours, and what that sum is divided by.

Without weights, all but adamic-adar and resource-allocation rank by one correctly rounded division
of two integers, so equal scores tie exactly. The others round off their noise to tie likewise.
"""

from typing import NamedTuple

import numpy as np
import scipy.sparse as sp

from distsim.arrays import Bools, Floats, Ints
from distsim.errors import InputError
from distsim.graph.adjacency import Adjacency

LEAST_SIZE = 1e-140  # the product of two smaller ones could underflow
ONE, UNION, SMALLER, PRODUCT, SQUARED_COSINE = range(5)
DIVISORS = {
    "common-neighbors": ONE,
    "jaccard": UNION,
    "cosine": SQUARED_COSINE,
    "overlap": SMALLER,
    "lhn-local": PRODUCT,
    "adamic-adar": ONE,
    "resource-allocation": ONE,
}


class Overlap(NamedTuple):
    """A measure and a graph, in the form kernels read."""

    indptr: Ints
    indices: Ints
    weights: Floats  # empty without weights; two are multiplied for PRODUCT, else the less counts
    worth: Floats  # without weights: what each vertex adds as a shared neighbour
    sizes: Floats
    divisor: int  # made of the two sizes
    is_exact: bool  # the sums are integers, so they carry no rounding noise


class Ends(NamedTuple):
    """Each vertex's eligible neighbours in CSR, in the order they rank in when it alone is shared.

    They are numbered by place in that order, so the hubs that most walks end on share the cache.
    """

    indptr: Ints
    places: Ints
    vertex_at: Ints
    size_at: Floats


def overlap_form(measure: str, adjacency: Adjacency) -> Overlap:
    indptr, indices, weights = adjacency
    divisor, degrees = DIVISORS[measure], adjacency.degrees()
    worth = np.ones_like(degrees)
    if weights is not None:
        weights = weights / weights.max()  # no score changes, and no product overflows
        add = np.hypot if measure == "cosine" else np.add
        sizes = add.reduceat(weights, indptr[:-1])
        divisor = PRODUCT if measure == "cosine" else divisor
        if divisor == PRODUCT and sizes.min() < LEAST_SIZE:
            raise InputError(
                f"{measure} multiplies weights, and some vertex has only weights below "
                f"{LEAST_SIZE:g} of the largest; drop them with --min-weight"
            )
        return Overlap(indptr, indices, weights, worth, sizes, divisor, False)
    if measure == "adamic-adar":
        worth = 1 / np.log(np.maximum(degrees, 2))  # a leaf is shared by no two vertices
    elif measure == "resource-allocation":
        worth = 1 / degrees
    is_exact = bool(np.all(worth == 1))
    return Overlap(indptr, indices, np.empty(0), worth, degrees, divisor, is_exact)


def ranked_ends(form: Overlap, adjacency: Adjacency, eligible: Bools) -> Ends:
    order = np.flatnonzero(eligible).astype(np.int32)
    if form.divisor != ONE:
        order = order[np.argsort(form.sizes[order], kind="stable")]
    matrix = adjacency.to_csr()
    pattern = sp.csr_array((np.ones(matrix.nnz, bool), matrix.indices, matrix.indptr), matrix.shape)
    rows = pattern[order].tocsc()
    indptr, places = rows.indptr.astype(np.int64), rows.indices.astype(np.int32, copy=False)
    return Ends(indptr, places, order, form.sizes[order])
