from math import fsum

import numpy as np
import pytest
import scipy.sparse as sp

from distsim.graph.row_block import RowBlock, balanced_bounds, row_block_count, starts_of
from distsim.graph.tiles import Tiles
from distsim.kernels.tile_order import ROW_BITS
from distsim.kernels.tile_products import add_panel, add_panel_precisely, add_vector

BOUNDS = np.array([0, 70_001, 70_001 + 2**ROW_BITS + 5, 260_000])  # block 1 has two strips


@pytest.fixture(scope="module", params=[False, True], ids=["unweighted", "weighted"])
def block(request):
    random, height = np.random.default_rng(0), BOUNDS[2] - BOUNDS[1]
    rows = np.r_[np.arange(height), random.integers(height, size=50_000), np.zeros(20_000, int)]
    columns = np.r_[random.integers(BOUNDS[-1], size=len(rows) - 4), BOUNDS[:-1], BOUNDS[-1] - 1]
    matrix = sp.csr_array((random.random(len(rows)), (rows, columns)), (height, BOUNDS[-1]))
    weights = matrix.data if request.param else None
    return RowBlock(BOUNDS[1], matrix.indptr.astype(int), matrix.indices.astype(np.int32), weights)


def as_matrix(block):
    values = np.ones(len(block.indices)) if block.weights is None else block.weights
    return sp.csr_array((values, block.indices, block.indptr), (len(block.indptr) - 1, BOUNDS[-1]))


def test_tiles_hold_the_same_rows(block):
    tiles = Tiles.of(block, BOUNDS)
    for vertex in (BOUNDS[1], BOUNDS[1] + 2**ROW_BITS, BOUNDS[2] - 1):
        np.testing.assert_equal(tiles.neighbors(vertex), block.between(vertex, vertex + 1).indices)
    inside = (block.indices >= BOUNDS[1]) & (block.indices < BOUNDS[2])
    assert tiles.diagonal_share() == inside.mean()


@pytest.mark.parametrize(
    ("kernel", "columns", "dtype"), [(add_vector, (), "f8"), (add_panel, (16,), "f4")]
)
def test_products_agree_with_scipy(block, kernel, columns, dtype):
    operand = np.random.default_rng(1).random((BOUNDS[-1], *columns)).astype(dtype)
    tiles = Tiles.of(block, BOUNDS)
    sums = np.zeros((tiles.height, *columns))
    tiles.add_product(kernel, np.split(operand, BOUNDS[1:-1]), sums)
    np.testing.assert_allclose(sums, as_matrix(block) @ operand, rtol=1e-13)


def test_a_hubs_precise_sum_is_rounded_once(block):
    operand, tiles = np.random.default_rng(2).random((BOUNDS[-1], 4)), Tiles.of(block, BOUNDS)
    sums = np.zeros((tiles.height, 2, 4))
    tiles.add_product(add_panel_precisely, np.split(operand, BOUNDS[1:-1]), sums)
    hub = as_matrix(block)[[0]]
    assert list(sums[0].sum(axis=0)) == [fsum(hub.data * lane[hub.indices]) for lane in operand.T]


def test_blocks_are_balanced_by_edges_not_by_rows():
    indptr = starts_of((1000 / np.sqrt(np.arange(1, 100_000))).astype(int))
    entries = np.diff(indptr[balanced_bounds(indptr, 8)])
    assert len(entries) == 8
    assert np.ptp(entries) <= 1000


@pytest.mark.parametrize(("entries", "blocks"), [(2, 4), (10**7, 9), (2 * 10**8, 16), (2**30, 86)])
def test_the_number_of_blocks_follows_the_graph(entries, blocks):
    assert row_block_count(entries) == blocks
