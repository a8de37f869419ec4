"""Arrow arrays to and from NumPy and Python, through their buffers.

`pa.array`, `pa.scalar` and `to_numpy` import pandas, which takes longer than a small job does.

One array of `string` holds 2 GiB of text. So a column of rows is `string` in as many chunks as it
takes, and a single array, such as a graph's ids, is `large_string` if it must be. Arrow's `take`,
`unique` and concatenation each make one array, and overflow; use `taken`, `distinct` and `whole`.
"""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

MOST_TEXT_BYTES = 2**31 - 2  # in one array of `string`


def to_numpy(array: pa.Array | pa.ChunkedArray) -> NDArray[Any]:
    """The values of a numeric or boolean array without nulls; possibly a read-only view."""
    if pa.types.is_boolean(array.type):
        return to_numpy(array.cast(pa.uint8())).view(np.bool_)
    if isinstance(array, pa.ChunkedArray):
        array = whole(array)
    return np.from_dlpack(array)


def from_numpy(values: NDArray[Any]) -> pa.Array:
    if values.dtype == np.bool_:
        return from_numpy(values.view(np.uint8)).cast(pa.bool_())
    buffer = pa.py_buffer(np.ascontiguousarray(values))
    return pa.Array.from_buffers(pa.from_numpy_dtype(values.dtype), len(values), [None, buffer])


def from_texts(texts: Sequence[str]) -> pa.Array:
    encoded = [text.encode(errors="backslashreplace") for text in texts]
    offsets = np.cumsum([0, *map(len, encoded)], dtype=np.int64)
    buffers = [None, pa.py_buffer(offsets), pa.py_buffer(b"".join(encoded))]
    return fitted(pa.Array.from_buffers(pa.large_string(), len(encoded), buffers))


def whole(column: pa.ChunkedArray) -> pa.Array:
    """The column as one array, copied only if it has several chunks."""
    if column.num_chunks == 1:
        return column.chunk(0)
    return pa.concat_arrays(roomy(column).chunks) if column.num_chunks else pa.nulls(0, column.type)


def distinct(column: pa.ChunkedArray) -> pa.Array:
    """Each value once, in the order of its first row."""
    return fitted(roomy(column).unique())


def taken(values: pa.Array | pa.ChunkedArray, positions: NDArray[Any]) -> pa.ChunkedArray:
    """The values at these positions, as a column of rows."""
    if not _is_text(values.type):
        found = values.take(from_numpy(positions))
        return found if isinstance(found, pa.ChunkedArray) else pa.chunked_array([found])
    texts = whole(values) if isinstance(values, pa.ChunkedArray) else values
    starts = text_starts(texts)
    runs = _runs(np.cumsum(starts[1:][positions] - starts[positions], dtype=np.int64))
    chunks = [texts.take(from_numpy(positions[run])).cast(pa.string()) for run in runs]
    return pa.chunked_array(chunks, pa.string())


def taken_rows(table: pa.Table, positions: NDArray[Any]) -> pa.Table:
    columns = [taken(column, positions) for column in table.columns]
    return pa.Table.from_arrays(columns, schema=table.schema)


def as_strings(values: pa.Array | pa.ChunkedArray) -> pa.ChunkedArray:
    """Values of any type as a column of `string`."""
    column = values if isinstance(values, pa.ChunkedArray) else pa.chunked_array([values])
    if pa.types.is_string(column.type):
        return column
    chunks = []
    for chunk in map(widened, column.chunks):
        starts = text_starts(chunk)
        for run in _runs(starts[1:] - starts[0]):
            # A slice keeps its offsets, however large, and a copy counts them from 0.
            is_near = fits_one_array(starts[run.stop])
            piece = chunk[run] if is_near else pa.concat_arrays([chunk[run]])
            chunks.append(piece.cast(pa.string()))
    return pa.chunked_array(chunks, pa.string())


def decoded(column: pa.ChunkedArray) -> pa.ChunkedArray:
    """The values that a dictionary column stands for. Any other column stays as it is."""
    if not pa.types.is_dictionary(column.type):
        return column
    kind = column.type.value_type
    is_text = _is_text(kind) or pa.types.is_string_view(kind)  # Arrow cannot `take` views
    kind = pa.large_string() if is_text else kind
    chunks = [chunk.dictionary.cast(kind).take(chunk.indices) for chunk in column.chunks]
    values = pa.chunked_array(chunks, kind)
    return as_strings(values) if is_text else values


def widened(values: pa.Array | pa.ChunkedArray) -> Any:
    """As `large_string`, for a step whose text may grow. Text is not copied."""
    return values.cast(pa.large_string())


def roomy(column: pa.ChunkedArray) -> pa.ChunkedArray:
    """Widened only if its text would not fit in one array."""
    size = sum(map(_bytes, column.chunks)) if pa.types.is_string(column.type) else 0
    return column if fits_one_array(size) else widened(column)


def fitted(array: pa.Array) -> pa.Array:
    """`large_string` as `string`, if that holds it."""
    is_short = pa.types.is_large_string(array.type) and fits_one_array(_bytes(array))
    return whole(as_strings(array)) if is_short else array


def fits_one_array(text_bytes: int) -> bool:
    return text_bytes <= MOST_TEXT_BYTES


def row_type(kind: pa.DataType) -> pa.DataType:
    """The type that an array's values have in a column of rows."""
    return pa.string() if _is_text(kind) else kind


def text_starts(texts: pa.Array) -> NDArray[Any]:
    """Where each value starts among the array's bytes, and where the last one ends."""
    width = np.int64 if pa.types.is_large_string(texts.type) else np.int32
    if not len(texts):  # it need not have any offsets
        return np.zeros(1, width)
    return np.frombuffer(texts.buffers()[1], width, texts.offset + len(texts) + 1)[texts.offset :]


def _is_text(kind: pa.DataType) -> bool:
    return bool(pa.types.is_string(kind) or pa.types.is_large_string(kind))


def _bytes(texts: pa.Array) -> int:
    starts = text_starts(texts)
    return int(starts[-1] - starts[0])


def _runs(ends: NDArray[Any]) -> Iterator[slice]:
    """Runs of values that each fit in one array, from the running total of their bytes."""
    start = 0
    while start < len(ends):
        room = MOST_TEXT_BYTES + (int(ends[start - 1]) if start else 0)
        stop = max(int(np.searchsorted(ends, room, side="right")), start + 1)
        yield slice(start, stop)
        start = stop
