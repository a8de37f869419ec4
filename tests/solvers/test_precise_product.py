"""The product that refinement's residuals rest on, against exact sums."""

from math import fsum

import numpy as np
import pytest
import scipy.sparse as sp

from distsim.solvers.precise_product import precise_product


@pytest.mark.parametrize("scale", [1.0, 1e-280, 1e250])
def test_each_row_rounds_once(scale):
    random, width = np.random.default_rng(0), 150_000
    rows = np.zeros((7, width))
    rows[[1, 2, 4]], rows[5, :3] = 1.0, (1e-20, 0.5, 3.0)  # long rows, among empty and short ones
    vectors = scale * np.c_[np.full(width, 0.1), 10 ** random.uniform(-6, 0, width)]
    matrix = sp.csr_array(rows)
    exact = np.array([[fsum(row * vector) for vector in vectors.T] for row in rows])
    assert not np.allclose(matrix @ vectors, exact, rtol=1e-14, atol=0)
    np.testing.assert_allclose(precise_product(matrix, vectors), exact, rtol=2.3e-16)


def test_a_matrix_without_entries():
    assert not precise_product(sp.csr_array((3, 3)), np.ones((3, 1))).any()
