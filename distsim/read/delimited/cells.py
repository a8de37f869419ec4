"""The chosen columns of a delimited file, block by block.

Arrow parses a block that is plainly regular. Any other goes through `records`, which defines the
result and knows the line of each fault; tests hold the two to the same answer.
"""

import sys
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from distsim.read.arrow_arrays import from_texts
from distsim.read.delimited.comments import doubt_about
from distsim.read.delimited.dialect import PADDING, WHITESPACE
from distsim.read.delimited.layout import Layout
from distsim.read.delimited.records import Record, Recorder
from distsim.read.id_columns import narrowed
from distsim.read.text import Block, Span, Text
from distsim.read.weights import is_number


class Cells(NamedTuple):
    ids: list[pa.ChunkedArray]  # each int64 or string, with none empty
    others: list[pa.ChunkedArray]  # text
    lines: Sequence[int]


def read_cells(
    text: Text, layout: Layout, ids: Sequence[int], others: Sequence[int], span: Span | None = None
) -> Iterator[Cells]:
    recorder = Recorder(text, layout.dialect)
    for block in text.blocks(span):
        block = _from_line(block, layout.first_line)
        cells = None if recorder.is_open else parse_regular(block, layout, ids, others)
        if cells is None:
            rows = [row for row in recorder.records(block.lines()) if _is_row(row, layout, text)]
            cells = _collect(rows, ids, others, text)
        if cells.lines:
            yield cells
    recorder.finish()


def parse_regular(
    block: Block, layout: Layout, ids: Sequence[int], others: Sequence[int]
) -> Cells | None:
    """The cells of a block in which every line is a row of the right width; otherwise None."""
    data, delimiter = block.data, layout.dialect.delimiter
    if delimiter is None or not data or not _is_plain(data, layout):
        return None
    if delimiter == WHITESPACE and b'"' not in data:
        data = _single_spaced(data)
    try:
        table = _read_csv(data, delimiter, layout.width, [*ids, *others])
    except pa.ArrowInvalid:
        return None
    columns = [_id_column(table[str(at)], layout.header[at] if layout.header else "") for at in ids]
    if any(column is None for column in columns):
        return None
    lines = range(block.first_line, block.first_line + table.num_rows)
    return Cells(columns, [pc.utf8_trim(table[str(at)], PADDING) for at in others], lines)


def _from_line(block: Block, line: int) -> Block:
    if block.first_line >= line:
        return block
    parts = block.data.split(b"\n", line - block.first_line)
    return Block(parts[-1], line)


def _is_plain(data: bytes, layout: Layout) -> bool:
    """Whether there is no comment or decoration, and no quote that Arrow would read otherwise."""
    marks, delimiter = layout.dialect.comment_marks, str(layout.dialect.delimiter)
    if any(mark.encode() in data for mark in marks + "-`"):
        starts = "|".join(map(_literal, marks)) + "|" * bool(marks) + "```"
        if _matches(data, rf"(^|[{PADDING}])({starts})|---"):
            return False
    if delimiter == WHITESPACE and not data.isascii() and _matches(data, f"[{PADDING[5:]}]"):
        return False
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
        pa.BufferReader(data),
        csv.ReadOptions(column_names=[str(at) for at in range(width)]),
        csv.ParseOptions(delimiter=delimiter, ignore_empty_lines=False),
        csv.ConvertOptions(column_types=columns, include_columns=list(columns), check_utf8=False),
    )


def _id_column(column: pa.ChunkedArray, name: str) -> pa.ChunkedArray | None:
    """None if an id is missing, or the header may be among the rows."""
    column = narrowed(column)
    if pa.types.is_integer(column.type):
        return column
    column = pc.utf8_trim(column, PADDING)
    if pc.any(pc.is_in(column, value_set=from_texts(["", name]))).as_py():
        return None
    return narrowed(column)


def _is_row(record: Record, layout: Layout, text: Text) -> bool:
    """False for a comment or a repeat of the header. Refuses a ragged row."""
    fields, mark = record.fields, record.mark
    rest = fields[layout.width :] if layout.dialect.delimiter == WHITESPACE else []
    if (
        rest
        and not mark
        and layout.dialect.is_marked(rest[0])
        and rest[0][0] not in layout.id_marks
    ):
        del fields[layout.width :]  # a comment at the end of the line
    fits = layout.fits(fields)
    if layout.header and _repeats_header(fields, mark, layout.header):
        return False
    if mark:
        is_row = fits and mark in layout.id_marks
        if fits and mark in layout.doubtful_marks:
            text.assume(doubt_about(mark, is_row))
        return is_row
    if not fits:
        shown = (layout.dialect.delimiter or "").join(fields)[:80]
        raise text.error(
            record.line,
            f"expected {layout.filled} fields, found {len(fields)}: {shown!r}; "
            "if the line is right, check --delimiter and --format",
        )
    return True


def _repeats_header(fields: list[str], mark: str, header: tuple[str, ...]) -> bool:
    """Files joined with `cat` have their headers in the middle."""
    named = [name for name in header if name]
    if fields[-1] not in (named[-1], ""):
        return False
    filled = [field for field in [fields[0].removeprefix(mark), *fields[1:]] if field]
    return filled == named and not any(map(is_number, named))


def _collect(rows: list[Record], ids: Sequence[int], others: Sequence[int], text: Text) -> Cells:
    for row in rows:
        for at in ids:
            if at >= len(row.fields) or not row.fields[at]:
                raise text.error(row.line, f"the id in column {at + 1} is missing")
            if "\n" in row.fields[at]:
                text.assume("an id in quotes runs over several lines; check for a stray quote")

    def column(at: int) -> pa.ChunkedArray:
        cells = [row.fields[at] if at < len(row.fields) else "" for row in rows]
        return pa.chunked_array([from_texts(cells)])

    lines = [row.line for row in rows]
    return Cells([narrowed(column(at)) for at in ids], [column(at) for at in others], lines)
