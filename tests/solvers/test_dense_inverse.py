from functools import partial

import numpy as np
import pytest

from distsim.core.tasks import dealing_by
from distsim.errors import RunError
from distsim.runtime.threads import ThreadRuntime
from distsim.solvers.dense_inverse import LEAST_ROWS_FOR_TASKS, TILE, invert, tile_of


def inverse_of(matrix):
    return invert(partial(tile_of, np.tril(matrix)), len(matrix), np.float64)[:, : len(matrix)]


@pytest.mark.parametrize("size", [1, 17, TILE, LEAST_ROWS_FOR_TASKS + 261])
def test_it_is_the_inverse_with_the_same_bits_on_any_threads(size):
    steps = np.random.default_rng(size).random((size, size))
    matrix = np.eye(size) - 0.9 * (steps + steps.T) / np.linalg.norm(steps + steps.T, 2)
    np.testing.assert_allclose(inverse_of(matrix), np.linalg.inv(matrix), rtol=1e-10)
    alone = inverse_of(matrix)
    with dealing_by(ThreadRuntime(3).deal):
        assert np.array_equal(inverse_of(matrix), alone)


def test_tiny_entries_keep_their_relative_accuracy():
    size, ratio = TILE + 40, 0.4  # the inverse of this band is ratio^|i − j|
    band = np.eye(size) * (1 + ratio**2) - ratio * (np.eye(size, k=1) + np.eye(size, k=-1))
    band[0, 0] = band[-1, -1] = 1
    first_row = inverse_of(band / (1 - ratio**2))[0]
    np.testing.assert_allclose(first_row, ratio ** np.arange(size), rtol=1e-11)


def test_a_singular_system_is_refused():
    with pytest.raises(RunError, match="singular"):
        inverse_of(np.array([[1.0, -1.0], [-1.0, 1.0]]))


@pytest.mark.parametrize("size", [LEAST_ROWS_FOR_TASKS - 1, LEAST_ROWS_FOR_TASKS])
def test_only_a_large_inverse_is_handed_out_and_that_changes_no_bit(size):
    matrix, stages = np.eye(size) - 0.5 / size, []

    def last_first(function, items, shared):
        stages.append(function)
        return ((place, function(items[place], *shared)) for place in reversed(range(len(items))))

    with dealing_by(last_first):
        inverse = invert(partial(tile_of, matrix), size, np.float64)
    assert bool(stages) == (size >= LEAST_ROWS_FOR_TASKS)
    np.testing.assert_array_equal(inverse, invert(partial(tile_of, matrix), size, np.float64))
