"""Each neighbourhood measure as a sum over shared neighbours, and what that sum is divided by.

Without weights, all but adamic-adar and resource-allocation rank by one correctly rounded division
of two integers, so equal scores tie exactly. The others round off their noise to tie likewise.
"""

import numpy as np

from distsim.core.adjacency import Adjacency
from distsim.core.arrays import Bools, Floats, Ints
from distsim.core.filling import Pieces, filled
from distsim.core.paging import passed
from distsim.errors import InputError
from distsim.kernels.overlap_structs import (
    ONE,
    PRODUCT,
    SMALLER,
    SQUARED_COSINE,
    UNION,
    Ends,
    Overlap,
)
from distsim.solvers.gathering import Entries, new_pattern

LEAST_SIZE = 1e-140  # the product of two smaller ones could underflow
DIVISORS = {
    "common-neighbors": ONE,
    "jaccard": UNION,
    "cosine": SQUARED_COSINE,
    "overlap": SMALLER,
    "lhn-local": PRODUCT,
    "adamic-adar": ONE,
    "resource-allocation": ONE,
}


def overlap_form(measure: str, adjacency: Adjacency) -> Overlap:
    (indptr, indices, _), weights = adjacency, adjacency.weights
    divisor, degrees = DIVISORS[measure], adjacency.degrees()
    worth = np.ones_like(degrees)
    if weights is not None:
        unit = adjacency.reduced(np.maximum, weights).max()  # so that no product overflows
        (weights,), _ = filled(_divided, indptr, [np.float64], indptr, weights, unit)
        sizes = adjacency.reduced(np.hypot if measure == "cosine" else np.add, weights)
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
    place = np.full(adjacency.vertices, -1, np.int32)
    place[order] = np.arange(len(order))
    return Ends(*new_pattern(_places, adjacency.indptr, adjacency, place), order, form.sizes[order])


def _places(block: slice, adjacency: Adjacency, place: Ints) -> Entries:
    starts = adjacency.indptr[block.start : block.stop + 1]
    rows = np.repeat(np.arange(len(starts) - 1), np.diff(starts))
    places = place[adjacency.indices[starts[0] : starts[-1]]]
    passed(slice(starts[0], starts[-1]), adjacency.indices)
    return (rows, places) if places.min() >= 0 else (rows[places >= 0], places[places >= 0])


def _divided(rows: slice, indptr: Ints, weights: Floats, unit: float) -> tuple[Pieces, None]:
    entries = slice(indptr[rows.start], indptr[rows.stop])
    piece = weights[entries] / unit
    passed(entries, weights)
    return [piece], None
