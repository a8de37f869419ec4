"""Text, typed columns and Python values as ids.

Ids are int64 when every one is a plain decimal integer that prints back the same, else strings.
"""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from decimal import Decimal
from numbers import Integral
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from distsim.core.arrays import Bools
from distsim.core.arrow import as_strings, decoded, from_numpy, from_texts, to_numpy, widened
from distsim.errors import InputError

PLAIN_INTEGER = r"0|-?[1-9][0-9]{0,18}"
SPREADSHEET_ERROR = r"#(N/A|(DIV/0|NULL|NUM|REF|VALUE)!|NAME\?)"


class MissingId(InputError):
    """Told apart so that bad rows are sought only in a table that has some."""


def narrowed(column: pa.ChunkedArray) -> pa.ChunkedArray:
    """A column of strings as int64 if that loses nothing, else as it is."""
    if pa.types.is_integer(column.type) or not all(
        _starts_plainly(chunk) for chunk in column.chunks if len(chunk)
    ):
        return column
    try:
        return column.cast(pa.int64())
    except pa.ArrowInvalid:
        return column


def same_type(columns: Sequence[pa.ChunkedArray]) -> list[pa.ChunkedArray]:
    """Id columns that are each int64 or string: all as strings if any is."""
    if all(pa.types.is_integer(column.type) for column in columns):
        return list(columns)
    return list(map(as_strings, columns))


def joined(columns: Sequence[pa.ChunkedArray]) -> pa.ChunkedArray:
    columns = same_type(columns)
    return pa.chunked_array([chunk for each in columns for chunk in each.chunks], columns[0].type)


def prefixed(kind: str, column: pa.ChunkedArray) -> pa.ChunkedArray:
    """Each id as `kind:id`."""
    name, colon = widened(from_texts([kind, ":"]))
    chunks = (pc.binary_join_element_wise(name, widened(each), colon) for each in column.chunks)
    return pa.chunked_array([c for each in chunks for c in as_strings(each).chunks], pa.string())


def id_column(texts: Sequence[str]) -> pa.ChunkedArray:
    return narrowed(as_strings(from_texts(texts)))


def _starts_plainly(texts: pa.Array) -> bool:
    """Arrow's cast also takes 007, -0, +7 and 0x7, all of which show in their first two bytes."""
    _, offset_buffer, byte_buffer = texts.buffers()
    offsets = np.frombuffer(offset_buffer, np.int32, len(texts) + 1, 4 * texts.offset)
    lengths = np.diff(offsets)
    if not lengths.all():
        return False
    data = np.frombuffer(byte_buffer, np.uint8)
    first = data[offsets[:-1]]
    unusual = np.flatnonzero((first < ord("1")) | (first > ord("9")))
    first, lengths = first[unusual], lengths[unusual]
    second = data[offsets[unusual] + (lengths > 1)]
    zero = (first == ord("0")) & (lengths == 1)
    negative = (first == ord("-")) & (second >= ord("1")) & (second <= ord("9"))
    return bool((zero | negative).all())


def as_ids(values: Iterable[Any], where: str, first_row: int = 1) -> pa.ChunkedArray:
    """Any column or sequence as int64 or string ids. Refuses a missing id, naming its row."""
    if isinstance(values, np.ndarray) and values.ndim == 1 and values.dtype.kind in "iuf":
        values = from_numpy(values.astype(values.dtype.newbyteorder("="), copy=False))
    if isinstance(values, pa.Array):
        values = pa.chunked_array([values])
    if isinstance(values, pa.ChunkedArray):
        return _typed_ids(values, where, first_row)
    texts = [id_text(value) for value in values]
    if "" in texts:
        raise _missing(where, first_row + texts.index(""))
    return id_column(texts)


def as_texts(values: Iterable[Any]) -> list[str]:
    """Any column as it prints, with "" for what is missing."""
    if isinstance(values, pa.Array | pa.ChunkedArray):
        is_temporal = pa.types.is_temporal(values.type)  # as Python values, these can overflow
        return as_texts((values.cast(pa.string()) if is_temporal else values).to_pylist())
    return [id_text(value) for value in values]


def are_missing(values: Iterable[Any]) -> Bools:
    if not isinstance(values, pa.ChunkedArray):
        return np.array([not text for text in as_texts(values)], np.bool_)
    column = decoded(values)
    missing = column.is_null(nan_is_null=True)
    with suppress(pa.ArrowException):  # only text can be empty
        lengths = pc.binary_length(
            widened(column) if pa.types.is_string_view(column.type) else column
        )
        missing = pc.or_kleene(missing, pc.invert(lengths.cast(pa.bool_())))
    return to_numpy(missing)


def id_text(value: Any) -> str:
    """How a Python value prints as an id; empty if it stands for a missing one."""
    if isinstance(value, str):
        return value
    if isinstance(value, bytes):
        return value.decode() if value.isascii() or _is_utf8(value) else value.hex()
    if isinstance(value, Integral):
        return str(value)
    if isinstance(value, Decimal) and value.is_finite():
        return re.sub(r"\.0*$", "", f"{value:f}")
    if isinstance(value, float | np.floating):
        return "" if np.isnan(value) else str(int(value) if _is_exact(value) else value)
    return "" if value is None or type(value).__name__ in ("NAType", "NaTType") else str(value)


def _typed_ids(column: pa.ChunkedArray, where: str, first_row: int) -> pa.ChunkedArray:
    column = decoded(column)
    if column.null_count:
        raise _missing(where, first_row + int(to_numpy(column.is_null()).argmax()))
    if pa.types.is_nested(column.type):
        raise InputError(f"{where} holds values of type {column.type}, which cannot be ids")
    if pa.types.is_floating(column.type):
        return _float_ids(column, where, first_row)
    try:
        # Databases export whole numbers as decimals with ten places.
        if pa.types.is_integer(column.type) or pa.types.is_decimal(column.type):
            return column.cast(pa.int64())
        if isinstance(column.type, pa.BaseExtensionType):
            return as_ids(column.to_pylist(), where, first_row)
        column = as_strings(column)
    except (pa.ArrowInvalid, pa.ArrowNotImplementedError):  # a fraction, beyond int64, or bytes
        return as_ids(column.to_pylist(), where, first_row)
    lengths = to_numpy(pc.binary_length(column))
    if not lengths.all():
        raise _missing(where, first_row + int(lengths.argmin()))
    return narrowed(column)


def _float_ids(column: pa.ChunkedArray, where: str, first_row: int) -> pa.ChunkedArray:
    """Integer ids turn into floats in pandas after a merge or a missing value."""
    values = to_numpy(column)
    whole_numbers = values == np.trunc(values)
    rounded = whole_numbers & (np.abs(values) >= 2.0 ** (np.finfo(values.dtype).nmant + 1))
    if rounded.any():
        row = int(rounded.argmax())
        raise InputError(
            f"{where}, row {first_row + row}: the id {values[row]} is a float too large to be "
            "exact, so different ids may have been merged; store ids as integers or text"
        )
    if whole_numbers.all():
        return pa.chunked_array([from_numpy(values.astype(np.int64))])
    return as_ids(list(values), where, first_row)


def _is_exact(value: float | np.floating[Any]) -> bool:
    return float(value).is_integer() and abs(float(value)) < 2**53


def _is_utf8(value: bytes) -> bool:
    return value.decode(errors="ignore").encode() == value


def _missing(where: str, row: int) -> InputError:
    return MissingId(f"{where}, row {row}: an id is missing")
