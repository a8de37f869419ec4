"""Rows of arrays that may be too large to be resident; see `core.paging`."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types

from distsim.core.arrays import Floats, Ints, Pages
from distsim.kernels.jit import borrowing_kernel, inner_kernel
from distsim.kernels.lanes import intrinsic, prefetch

AHEAD = 8  # rows between a prefetch and its use


@inner_kernel
def fetch(pages: Pages, first: Any, second: Any, start: Any, stop: Any) -> tuple[Any, Any]:
    """Where the entries start:stop of both arrays now lie, until the next call.

    Unsigned, which spares the check for negative indices.
    """
    if pages.reader == 0:
        return np.uint64(start), np.uint64(stop)
    begin, count = np.int64(start), np.int64(stop) - np.int64(start)
    _read(pages.reader, pages.first_file, pages.first_offset, first, begin, count)
    if second is not None and len(second):
        _read(pages.reader, pages.second_file, pages.second_offset, second, begin, count)
    return np.uint64(0), np.uint64(count)


@borrowing_kernel
def gather_rows(
    pages: Pages,
    indptr: Ints,
    indices: Ints,
    weights: Floats | None,
    rows: Ints,
    columns: Ints,
    values: Floats | None,
) -> None:
    """These rows, one after another."""
    free = np.uint64(0)
    for place, row in enumerate(rows):
        prefetch(indptr, rows[min(place + 2 * AHEAD, len(rows) - 1)])
        prefetch(indices, indptr[rows[min(place + AHEAD, len(rows) - 1)]])
        first, stop = fetch(pages, indices, weights, indptr[row], indptr[row + 1])
        for entry in range(first, stop):
            columns[free] = indices[entry]
            if weights is not None and values is not None:
                values[free] = weights[entry]
            free += np.uint64(1)


@borrowing_kernel
def _read(reader: int, file: int, offset: int, buffer: Any, start: Any, count: Any) -> None:
    size, done = buffer.strides[0], 0
    while done < count * size:
        got = _pread(reader, file, buffer, done, count * size - done, offset + start * size + done)
        if got <= 0:
            raise OSError("a file of the graph cannot be read, or was cut off while the job ran")
        done += got


@intrinsic
def _pread(typing: Any, reader: Any, file: Any, array: Any, skip: Any, size: Any, at: Any) -> Any:
    """By its address, so that the kernels also compile where there is no such function."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        word, byte = ir.IntType(64), ir.IntType(8).as_pointer()
        kind = ir.FunctionType(word, [ir.IntType(32), byte, word, word])
        data = context.make_array(signature.args[2])(context, builder, values[2]).data
        into = builder.gep(builder.bitcast(data, byte), [values[3]])
        descriptor = builder.trunc(values[1], ir.IntType(32))
        function = builder.inttoptr(values[0], kind.as_pointer())
        return builder.call(function, [descriptor, into, values[4], values[5]])

    return types.int64(types.int64, types.int64, array, *[types.int64] * 3), generate
