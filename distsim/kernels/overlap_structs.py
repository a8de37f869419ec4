"""What the kernels of the neighbourhood measures read. Importing it loads no Numba."""

from typing import NamedTuple

from distsim.core.arrays import IN_PLACE, Floats, Ints, Pages

ONE, UNION, SMALLER, PRODUCT, SQUARED_COSINE = range(5)


class Overlap(NamedTuple):
    """A measure and a graph, in the form kernels read."""

    indptr: Ints
    indices: Ints
    weights: Floats  # empty without weights; two are multiplied for PRODUCT, else the less counts
    worth: Floats  # without weights: what each vertex adds as a shared neighbour
    sizes: Floats
    divisor: int  # made of the two sizes
    is_exact: bool  # the sums are integers, so they carry no rounding noise
    pages: Pages = IN_PLACE


class Ends(NamedTuple):
    """Each vertex's eligible neighbours in CSR, in the order they rank in when it alone is shared.

    They are numbered by place in that order, so the hubs that most walks end on share the cache.
    """

    indptr: Ints
    places: Ints
    vertex_at: Ints
    size_at: Floats
    pages: Pages = IN_PLACE
