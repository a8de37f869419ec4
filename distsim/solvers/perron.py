"""The leading eigenvector, with every entry accurate relative to itself.

Inverse iteration from all ones, shifted just above λ1, finds the large entries. On a real graph the
rest fall far below rounding, so they are solved for from the large ones: (λ1 − A)·u = 0 on the
small entries is a system with a non-negative inverse, which keeps relative accuracy.
"""

import numpy as np
import scipy.sparse as sp

from distsim.core.adjacency import Adjacency
from distsim.core.arrays import Bools, Floats, Ints
from distsim.core.sparse_rows import SparseRows
from distsim.errors import RunError
from distsim.solvers.gradients import conjugate_gradients
from distsim.solvers.refinement import error_gain, refine

ALPHA = 1 - 1e-8  # λ1 over the shift: each step shrinks the error by 1e-8 over the relative gap
LARGE = 1e-3  # of its component's largest entry
TIED = 1e-12  # components whose own λ1 is this close, relatively, share the lead
FADED = 1e-6  # a leading component's largest entry stays above 1/√n of the overall largest
MAX_STEPS = 100
# Where λ1 is double in one component, rounding over the shift moves the vector within that plane:
# by about this much for each term of a row's sum.
DRIFT = float(np.finfo(np.float64).eps) / (1 - ALPHA)
TOO_CLOSE = (
    "the leading eigenvector did not settle: the graph's two largest eigenvalues are too "
    "close for float64 to tell apart at this --tol"
)


def perron_vector(adjacency: Adjacency, lambda1: float, tol: float) -> Floats:
    """Each leading component's own eigenvector, in a scale of its own; zero on the others."""
    from scipy.sparse.csgraph import connected_components

    matrix = adjacency.to_csr() / lambda1
    component = connected_components(matrix, connection="strong")[1]
    change = min(tol, 1e-5) / 50
    vector = _inverse_iteration(matrix, component, np.ones(len(component)), change)
    norms = _component_sums(component, vector**2)
    quotients = _component_sums(component, vector * (matrix @ vector)) / np.maximum(norms, 1.0)
    leading = (quotients >= (1 - TIED) * quotients.max())[component]
    vector = np.where(leading & (vector >= LARGE), vector, 0.0)
    if tol < DRIFT * np.diff(matrix.indptr).max():
        # From another start, only a simple eigenvalue gives the same vector.
        start = np.random.default_rng(0).uniform(0.5, 1.0, len(component))
        again = _inverse_iteration(matrix, component, start, change)
        if np.any(np.abs(again - vector) > tol / 2 * vector, where=vector > 0):
            raise RunError(TOO_CLOSE)
    small = leading & (vector == 0)
    if small.any():
        vector[small] = _small_entries(matrix / quotients.max(), vector, small, tol / 2)
    return vector


def _inverse_iteration(
    matrix: sp.csr_array, component: Ints, start: Floats, change: float
) -> Floats:
    """Returned with each component's largest entry 1, or 0 where the component has faded."""
    vector = shape = start
    for _ in range(MAX_STEPS):
        solution = conjugate_gradients(matrix.__matmul__, ALPHA, ALPHA, vector[:, None], 1e-9)
        vector = solution[:, 0] / solution.max()
        peaks = np.zeros(component.max() + 1)
        np.maximum.at(peaks, component, vector)
        previous, shape = shape, vector / np.where(peaks < FADED, np.inf, peaks)[component]
        vector[shape == 0] = 0.0
        if np.all(np.abs(shape - previous) <= change * np.maximum(shape, LARGE)):
            return np.asarray(shape)
    raise RunError(TOO_CLOSE)


def _component_sums(component: Ints, values: Floats) -> Floats:
    """Summed pairwise: the rounding of a running sum would grow with the component."""
    order = np.argsort(component, kind="stable")
    starts = np.searchsorted(component[order], np.arange(component.max() + 1))
    return np.add.reduceat(values[order], starts)


def _small_entries(step: sp.csr_array, large: Floats, small: Bools, tol: float) -> Floats:
    inner, inflow = step[small][:, small], (step @ large)[small]
    gain = error_gain(inner.__matmul__, 1.0, ALPHA, len(inflow))

    def keeps_tol(column: Floats, error: Floats) -> bool:
        return bool(np.all(error <= tol * column))

    rows = SparseRows(Adjacency(inner.indptr, inner.indices, inner.data))
    return refine(rows, 1.0, ALPHA, inflow[:, None], gain, keeps_tol).values
