"""Numba's private interfaces that kernels/ relies on. test_code_cache.py covers the cache's."""

import numpy as np
import pytest
from numba.core.errors import NumbaError

from distsim.kernels import lanes
from distsim.kernels.jit import borrowing_kernel, inner_kernel, kernel


def llvm_of(compiled):
    (text,) = compiled.inspect_llvm().values()
    return text


def test_a_borrowing_kernel_has_no_runtime_to_count_references_with():
    def allocate():
        return np.empty(1).size

    assert kernel(allocate)() == 1
    with pytest.raises(NumbaError):
        borrowing_kernel(allocate)()


def test_an_inner_kernel_is_always_inlined_and_has_no_wrappers():
    inner = inner_kernel(lambda number: number + 1)
    outer = kernel(lambda number: inner(number))
    assert outer(1) == 2
    assert "alwaysinline" in llvm_of(inner)
    assert ("_ZN7cpython" in llvm_of(inner), "_ZN7cpython" in llvm_of(outer)) == (False, True)
    assert "@cfunc." not in llvm_of(outer)


def test_lanes_are_vectors_that_compute_what_numpy_does():
    @borrowing_kernel
    def compute(rows, out):
        lanes.prefetch(rows, 10**9)
        a, b = lanes.load(rows, 0), lanes.load(rows, lanes.WIDTH)
        lanes.store(out, 0, lanes.maximum(a * 2.0 - b, lanes.zeros_for(rows)) + a)
        lanes.store(out, lanes.WIDTH, a * b)
        return lanes.sum_of(a), lanes.any_reaches(a, 15.0), lanes.any_reaches(a, 15.5)

    a, b = rows = np.array([np.arange(16.0), 4.0 * (np.arange(16) % 3)])
    out = np.empty_like(rows)
    assert compute(rows, out) == (120, True, False)
    assert np.array_equal(out[0], np.maximum(2 * a - b, 0) + a)
    assert np.array_equal(out[1], a * b)
    assert "<16 x double>" in llvm_of(compute)
    assert "llvm.prefetch" in llvm_of(compute)
