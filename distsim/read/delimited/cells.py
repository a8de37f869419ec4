"""The chosen columns of a delimited file, batch by batch.

Arrow parses a batch that is plainly regular. Any other goes through `records`, which defines the
result and knows the line of each fault; tests hold the two to the same answer.
"""

import sys
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from distsim.core.arrow import from_texts
from distsim.read.delimited.comments import about_marked_lines
from distsim.read.delimited.dialect import (
    DOUBLE_COLON,
    PADDING,
    ROW_COUNT,
    WHITESPACE,
    WIDE_PADDING,
    RowFormat,
)
from distsim.read.delimited.records import Record, Recorder
from distsim.read.delimited.spaced_names import REMEDY
from distsim.read.ids import narrowed
from distsim.read.numbers import is_number
from distsim.read.storage.text import Batch, Span, Text

_SMALL_BATCH = 32 << 10
_PARTS = 16


class Cells(NamedTuple):
    ids: list[pa.ChunkedArray]  # each int64 or string, with none empty
    others: list[pa.ChunkedArray]  # text
    lines: Sequence[int]


CellReader = Callable[[Text, RowFormat, Sequence[int], Sequence[int], Span | None], Iterator[Cells]]


def read_cells(
    text: Text,
    row_format: RowFormat,
    ids: Sequence[int],
    others: Sequence[int],
    span: Span | None = None,
) -> Iterator[Cells]:
    recorder = Recorder(text, row_format.dialect)

    def parse(batch: Batch) -> Iterator[Cells]:
        cells = None if recorder.is_open else parse_regular(batch, row_format, ids, others)
        if cells is not None:
            yield cells
        elif len(batch.data) > _SMALL_BATCH and len(parts := _parts(batch)) > 1:
            for part in parts:  # so that one odd line slows only its neighbours
                yield from parse(part)
        elif rows := [
            row for row in recorder.records(batch.lines()) if is_row(row, row_format, ids, text)
        ]:
            yield cells_of(rows, ids, others)

    for batch in text.batches(span):
        yield from parse(_from_line(batch, row_format.first_line))
    recorder.finish()


def _from_line(batch: Batch, line: int) -> Batch:
    if batch.first_line >= line:
        return batch
    parts = batch.data.split(b"\n", line - batch.first_line)
    return Batch(parts[-1], line)


def _parts(batch: Batch) -> list[Batch]:
    data, start, line, parts = batch.data, 0, batch.first_line, []
    while start < len(data):
        stop = data.find(b"\n", start + len(data) // _PARTS) + 1 or len(data)
        parts.append(Batch(data[start:stop], line))
        start, line = stop, line + data.count(b"\n", start, stop)
    return parts


def is_row(record: Record, row_format: RowFormat, ids: Sequence[int], text: Text) -> bool:
    """False for a comment, a repeat of the header, or a bad row that is to be skipped."""
    fields, mark = record.fields, record.mark
    rest = fields[row_format.width :] if row_format.dialect.delimiter == WHITESPACE else []
    if (
        rest
        and not mark
        and row_format.dialect.is_marked(rest[0])
        and rest[0][0] not in row_format.id_marks
    ):
        del fields[row_format.width :]  # a comment at the end of the line
    fits = row_format.fits(fields)
    if row_format.header and _repeats_header(fields, mark, row_format.header):
        return False
    if mark:
        is_data = fits and mark in row_format.id_marks
        if fits and mark in row_format.doubtful_marks:
            text.assume(about_marked_lines(mark, is_data))
        if not is_data:
            return False
    if not fits:
        shown = (row_format.dialect.delimiter or "").join(fields)[:80]
        has_words = row_format.dialect.delimiter == WHITESPACE and not all(map(is_number, fields))
        problem = f"expected {row_format.filled} fields, found {len(fields)}: {shown!r}"
        text.bad_rows.add(
            record.line, problem, REMEDY * (has_words and len(fields) > row_format.filled)
        )
        return False
    if row_format.has_nodes and not any(fields[at] for at in ids):
        return False
    for at in ids:
        if at >= len(fields) or not fields[at]:
            text.bad_rows.add(record.line, f"the id in column {at + 1} is missing")
            return False
        if "\n" in fields[at]:
            text.assume("an id in quotes runs over several lines; check for a stray quote")
    return True


def _repeats_header(fields: list[str], mark: str, header: tuple[str, ...]) -> bool:
    """Files joined with `cat` have their headers in the middle."""
    named = [name for name in header if name]
    if fields[-1] not in (named[-1], ""):
        return False
    filled = [field for field in [fields[0].removeprefix(mark), *fields[1:]] if field]
    return filled == named and not any(map(is_number, named))


def cells_of(rows: list[Record], ids: Sequence[int], others: Sequence[int]) -> Cells:
    def column(at: int) -> pa.ChunkedArray:
        cells = [row.fields[at] if at < len(row.fields) else "" for row in rows]
        return pa.chunked_array([from_texts(cells)])

    lines = [row.line for row in rows]
    return Cells([narrowed(column(at)) for at in ids], [column(at) for at in others], lines)


def parse_regular(
    batch: Batch, row_format: RowFormat, ids: Sequence[int], others: Sequence[int]
) -> Cells | None:
    """The fast path: Arrow parses a batch in which every line is plainly a row; otherwise None."""
    data, delimiter = batch.data, row_format.dialect.delimiter
    if (
        delimiter is None
        or row_format.dialect.has_tuples
        or not data
        or not _is_plain(data, row_format)
    ):
        return None
    if delimiter == WHITESPACE and b'"' not in data:
        data = _single_spaced(data)
    if delimiter == DOUBLE_COLON:  # Arrow takes only one character
        data, delimiter = data.replace(b"::", b"\t"), "\t"
    try:
        table = _read_csv(data, delimiter, row_format.width, [*ids, *others])
    except pa.ArrowInvalid:
        return None
    columns = [
        _id_column(table[str(at)], row_format.header[at] if row_format.header else "") for at in ids
    ]
    if any(column is None for column in columns):
        return None
    lines = range(batch.first_line, batch.first_line + table.num_rows)
    return Cells(columns, [pc.utf8_trim(table[str(at)], PADDING) for at in others], lines)


def _is_plain(data: bytes, row_format: RowFormat) -> bool:
    """Whether there is no comment or decoration, and no quote that Arrow would read otherwise."""
    marks, delimiter = row_format.dialect.comment_marks, str(row_format.dialect.delimiter)
    if any(mark.encode() in data for mark in marks + "-`"):
        starts = "|".join(map(_literal, marks)) + "|" * bool(marks) + "```"
        if _matches(data, rf"(^|[{PADDING}])({starts})|---"):
            return False
    if delimiter == WHITESPACE and b"(" in data and _matches(data, ROW_COUNT):
        return False
    if delimiter == WHITESPACE and not data.isascii() and _matches(data, f"[{WIDE_PADDING}]"):
        return False
    if delimiter == DOUBLE_COLON:
        return b'"' not in data and b"\t" not in data
    if b'"' not in data:
        return True
    mark = _literal(delimiter)
    bare = r'[^"\n\t ]+' if delimiter == WHITESPACE else rf'[^"\n{mark}]*'
    return _matches(data, rf'\A(("([^"\n]|"")*"|{bare})[\n{mark}])*\z')


def _literal(character: str) -> str:
    return rf"\x{{{ord(character):x}}}"


def _matches(data: bytes, pattern: str) -> bool:
    """Search with Arrow's RE2, which takes linear time and is many times faster than `re`."""
    offsets = pa.py_buffer(bytes(8) + len(data).to_bytes(8, sys.byteorder))
    text = pa.Array.from_buffers(pa.large_string(), 1, [None, offsets, pa.py_buffer(data)])
    return bool(pc.match_substring_regex(text, pattern)[0].as_py())


def _single_spaced(data: bytes) -> bytes:
    data = data.replace(b"\t", b" ")
    if not _matches(data, r"  |\A |\n | \n"):
        return data
    while b"  " in data:
        data = data.replace(b"  ", b" ")
    return data.replace(b" \n", b"\n").replace(b"\n ", b"\n").removeprefix(b" ")


def _read_csv(data: bytes, delimiter: str, width: int, wanted: list[int]) -> pa.Table:
    columns = {str(at): pa.string() for at in wanted}
    return csv.read_csv(
        pa.BufferReader(safe_at_exit(data)),
        csv.ReadOptions(column_names=[str(at) for at in range(width)]),
        csv.ParseOptions(delimiter=delimiter, ignore_empty_lines=False),
        csv.ConvertOptions(column_types=columns, include_columns=list(columns), check_utf8=False),
    )


def safe_at_exit(data: bytes) -> pa.Buffer:
    """Arrow's threads let go of their input late; if it is Python's, an exit meanwhile aborts."""
    buffer = pa.allocate_buffer(len(data))
    memoryview(buffer).cast("B")[:] = data
    return buffer


def _id_column(column: pa.ChunkedArray, name: str) -> pa.ChunkedArray | None:
    """None if an id is missing, or the header may be among the rows."""
    column = narrowed(column)
    if pa.types.is_integer(column.type):
        return column
    column = pc.utf8_trim(column, PADDING)
    if pc.any(pc.is_in(column, value_set=from_texts(["", name]))).as_py():
        return None
    return narrowed(column)
