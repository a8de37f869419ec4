"""A row block times a panel of columns, for the block-Jacobi solver.

A panel is row-major, and is read 32 bytes at a time: 8 float32 columns or 4 float64. Half a cache
line is slower for each column than a whole one, but a worker holds every row of the panel, so the
narrowest panel decides how large a graph can be. Sums are float64 and columns never mix.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

from distsim.arrays import Floats, Ints
from distsim.kernels.jit import kernel

GROUP_BYTES = 32
AHEAD = 48  # entries between a prefetch and its use


@intrinsic
def _sum_rows(
    typing: Any, indices: Any, weights: Any, span: Any, panel: Any, offset: Any, sums: Any, at: Any
) -> Any:
    """One group of sums[at:] = Σ weights[e]·panel.flat[offset + indices[e]·width:], e in `span`.

    `span` is (start, stop, last entry that may be prefetched). A float64 panel is summed with
    Knuth's two-sum, because a hub's long sum would round by more than the residual sought.
    """

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> None:
        def array(place: int) -> Any:
            return context.make_array(signature.args[place])(context, builder, values[place])

        start, stop, last = cgutils.unpack_tuple(builder, values[2])
        width = cgutils.unpack_tuple(builder, array(3).shape)[1]
        lanes = 8 * GROUP_BYTES // panel.dtype.bitwidth
        stored = ir.VectorType(context.get_data_type(panel.dtype), lanes)
        wide = ir.VectorType(ir.DoubleType(), lanes)

        def address(entry: Any) -> Any:
            row = builder.sext(builder.load(builder.gep(array(0).data, [entry])), entry.type)
            return builder.gep(array(3).data, [builder.add(builder.mul(row, width), values[4])])

        total, lost = (cgutils.alloca_once_value(builder, wide(None)) for _ in range(2))
        with cgutils.for_range(builder, stop, start) as loop:
            ahead = builder.add(loop.index, stop.type(AHEAD))
            is_inside = builder.icmp_signed("<=", ahead, last)
            _prefetch(builder, address(builder.select(is_inside, ahead, loop.index)))
            term = builder.load(builder.bitcast(address(loop.index), stored.as_pointer()), align=1)
            if stored != wide:
                term = builder.fpext(term, wide)
            if weights != types.none:
                weight = builder.load(builder.gep(array(1).data, [loop.index]), align=1)
                term = builder.fmul(term, _in_every_lane(builder, weight, wide))
            _accumulate(builder, term, total, lost if stored == wide else None)
        result = builder.bitcast(builder.gep(array(5).data, [values[6]]), wide.as_pointer())
        builder.store(builder.fadd(builder.load(total), builder.load(lost)), result, align=1)

    index = types.int64
    return types.void(
        indices, weights, types.UniTuple(index, 3), panel, index, sums, index
    ), generate


def _accumulate(builder: Any, term: Any, total: Any, lost: Any) -> None:
    before = builder.load(total)
    after = builder.fadd(before, term)
    builder.store(after, total)
    if lost is not None:
        taken = builder.fsub(after, before)
        error = builder.fadd(
            builder.fsub(before, builder.fsub(after, taken)), builder.fsub(term, taken)
        )
        builder.store(builder.fadd(builder.load(lost), error), lost)


def _in_every_lane(builder: Any, value: Any, vector: Any) -> Any:
    word = ir.IntType(32)
    first = builder.insert_element(vector(None), value, word(0))
    return builder.shuffle_vector(first, first, ir.VectorType(word, vector.count)(None))


def _prefetch(builder: Any, address: Any) -> None:
    word = ir.IntType(32)
    hint = cgutils.get_or_insert_function(
        builder.module,
        ir.FunctionType(ir.VoidType(), [cgutils.voidptr_t, word, word, word]),
        "llvm.prefetch.p0",
    )
    builder.call(hint, [builder.bitcast(address, cgutils.voidptr_t), word(0), word(3), word(1)])


@kernel
def multiply_rows(
    indptr: Ints, indices: Ints, weights: Floats | None, panel: Floats, product: Floats
) -> None:
    """product = these rows of A times the panel, which has a row for every vertex."""
    width, group = panel.shape[1], GROUP_BYTES // panel.itemsize
    for row in range(len(product)):
        span = (indptr[row], indptr[row + 1], len(indices) - 1)
        for lane in range(0, width, group):
            _sum_rows(indices, weights, span, panel, lane, product, row * width + lane)


@kernel
def diagonal_spans(first: int, indptr: Ints, indices: Ints, spans: Ints) -> None:
    """For each sorted row, the start and stop of its entries in the block's own columns."""
    for row in range(len(spans)):
        start = stop = indptr[row]
        for entry in range(indptr[row], indptr[row + 1]):
            start += indices[entry] < first
            stop += indices[entry] < first + len(spans)
        spans[row, 0], spans[row, 1] = start, stop


@kernel
def solve_diagonal(
    first: int,
    spans: Ints,
    indices: Ints,
    weights: Floats | None,
    factor: float,
    sweeps: int,
    residual: Floats,
    solution: Floats,
) -> None:
    """Solve (I − factor·A_bb)·solution ≈ residual from zeros, by symmetric Gauss-Seidel sweeps.

    Any fixed number of them is a symmetric positive definite operator, as CG needs.
    """
    rows, width = residual.shape
    sums = np.empty(width)
    for sweep in range(2 * sweeps):
        for step in range(rows):
            row = rows - 1 - step if sweep % 2 else step
            span = (spans[row, 0], spans[row, 1], -1)
            for lane in range(0, width, GROUP_BYTES // solution.itemsize):
                _sum_rows(indices, weights, span, solution, lane - first * width, sums, lane)
            for lane in range(width):
                solution[row, lane] = residual[row, lane] + factor * sums[lane]
