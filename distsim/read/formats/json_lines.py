"""JSON Lines: an object or an array on each line, read as the rows of a table.

The keys of the first lines are the columns, with `start.id` for a key within another. The standard
library defines how a line reads, and Arrow parses the batches that are plainly regular.
"""

import json
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import islice, product
from typing import Any

import pyarrow as pa
from pyarrow import json as arrow_json

from distsim.read.delimited.cells import Cells, cells_of, safe_at_exit
from distsim.read.delimited.dialect import Dialect, RowFormat
from distsim.read.delimited.header import Verdict, judge
from distsim.read.delimited.records import Record
from distsim.read.delimited.row_reader import RowReader
from distsim.read.delimited.sniff import first_lines
from distsim.read.edge_table import EdgeTable, Reading
from distsim.read.ids import are_missing, narrowed
from distsim.read.numbers import decimal_mark, wants_weights
from distsim.read.options import ReadOptions
from distsim.read.storage.text import Batch, Span, Text
from distsim.read.tables.columns import choose_columns
from distsim.read.tables.sample import Sample

_MOST_KEYS = 500
_POSITIONS = tuple(map(str, range(_MOST_KEYS)))  # the keys of arrays without a header
_TEXT = pa.string()
# Numbers stay as they are written: as ids, 1.1 and 1.10 differ.
_DECODER = json.JSONDecoder(parse_int=str, parse_float=str, parse_constant=lambda _: None)

Values = dict[str, str | None]  # by key; None for a list, which can be no id or weight


def sniff(text: Text) -> tuple[Sample, RowFormat, float] | None:
    """With the bytes in a row. None if there is none."""
    lines = first_lines(text, "#")
    rows = [row for _, row in _rows(lines, text.afresh(skip_bad_rows=True))]
    if not rows:
        list(_rows(lines, text))  # refuses the first line, if there is one
        return None
    keys = tuple(islice(dict.fromkeys(key for row in rows for key in row), _MOST_KEYS))
    cells = [[row.get(key) or "" for key in keys] for row in rows]
    if keys == _POSITIONS[: len(keys)] and judge(cells[0], cells[1:]) == Verdict(is_header=True):
        keys = tuple(cells.pop(0))  # arrays, of which the first names the columns
    columns = [[row[at] for row in cells] for at in range(len(keys))]
    sample = Sample(text.name, None if keys == _POSITIONS[: len(keys)] else keys, columns)
    size = sum(len(line) + 1 for _, line in lines) / len(rows)
    return sample, RowFormat(Dialect(None), 1, len(keys), len(keys), keys), size


def row_reader(text: Text, options: ReadOptions, first: RowReader | None) -> RowReader | None:
    """`first` reads the first part of the same input, whose keys hold for all."""
    if first is not None:
        return replace(first, can_be_cut=text.can_be_cut)
    if not (sniffed := sniff(text)):
        return None
    sample, row_format, size = sniffed
    columns = choose_columns(sample, options, "jsonl")
    weights = [] if columns.weight is None else sample.columns[columns.weight]
    return RowReader(
        options=options,
        row_format=row_format,
        columns=columns,
        bytes_per_row=size,
        can_be_cut=text.can_be_cut,
        decimal=decimal_mark(weights, None)[0],
        read_cells=partial(read_cells, other_type=pa.float64()),
    )


def read(text: Text, options: ReadOptions) -> EdgeTable:
    """A file without rows has no `row_reader`."""
    return EdgeTable.empty(Reading("jsonl"), wants_weights(options))


def read_cells(
    text: Text,
    row_format: RowFormat,
    ids: Sequence[int],
    others: Sequence[int],
    span: Span | None = None,
    other_type: pa.DataType = _TEXT,
) -> Iterator[Cells]:
    """`other_type` is what Arrow may expect of the columns that are no ids."""
    assert row_format.header is not None
    keys, ends = [row_format.header[at] for at in (*ids, *others)], len(ids)
    for batch in text.batches(span):
        cells = _parse_regular(batch, keys, ends, other_type)
        if cells is None:
            rows = _records(_rows(batch.lines(), text, row_format.header), keys, ends, text)
            cells = cells_of(list(rows), range(ends), range(ends, len(keys)))
        yield cells


def _records(
    rows: Iterable[tuple[int, Values]], keys: list[str], ends: int, text: Text
) -> Iterator[Record]:
    for line, row in rows:
        if lists := [key for key in keys if row.get(key, "") is None]:
            raise text.error(
                line, f"{lists[0]!r} is a list; write an edge on each line, or give --columns"
            )
        if missing := [key for key in keys[:ends] if not row.get(key)]:
            text.bad_rows.add(line, f"the id {missing[0]!r} is missing")
        else:
            yield Record(line, [row.get(key) or "" for key in keys], "")


def _rows(
    lines: Iterable[tuple[int, str]], text: Text, header: Sequence[str] = _POSITIONS
) -> Iterator[tuple[int, Values]]:
    for number, line in lines:
        if not line.strip() or line.lstrip().startswith(("#", "//", "```")):
            continue
        try:
            value = _DECODER.decode(line)
            if isinstance(value, list):
                if header[0] != _POSITIONS[0] and value == [*header]:
                    continue
                value = dict(zip(header, value, strict=False))
            row = dict(_flattened(value))
        except json.JSONDecodeError as error:
            problem = f"the JSON is cut off or damaged at column {error.colno} ({error.msg})"
            text.bad_rows.add(number, problem)
        except RecursionError:
            raise text.error(number, "the JSON nests too deep") from None
        else:
            yield number, row


def _flattened(value: Any, key: str = "") -> Iterator[tuple[str, str | None]]:
    if isinstance(value, dict):
        for name, inner in value.items():
            yield from _flattened(inner, f"{key[:200]}.{name}" if key else name)
    elif isinstance(value, bool):
        yield key or "0", str(value).lower()
    else:
        yield key or "0", None if isinstance(value, list) else value or ""


def _parse_regular(
    batch: Batch, keys: list[str], ends: int, other_type: pa.DataType
) -> Cells | None:
    """None unless every line has the keys, and all its ids are integers or all are text."""
    lines = range(batch.first_line, batch.first_line + batch.data.count(b"\n"))
    if len(set(keys)) < len(keys) or not batch.data.startswith(b"{"):
        return None
    data = safe_at_exit(batch.data)
    whole = arrow_json.ReadOptions(use_threads=False, block_size=len(data) + 1)
    for id_types in product((pa.int64(), _TEXT), repeat=ends):
        schema = pa.schema(zip(keys, [*id_types, *[other_type] * len(keys)], strict=False))
        parsing = arrow_json.ParseOptions(schema, unexpected_field_behavior="ignore")
        with suppress(pa.ArrowException):
            table = arrow_json.read_json(pa.BufferReader(data), whole, parsing)
            if len(table) != len(lines) or any(column.null_count for column in table.columns):
                return None
            table.validate(full=True)  # an escape may stand for half a character
            ids = [narrowed(column) for column in table.columns[:ends]]
            if any(are_missing(column).any() for column in ids):
                return None
            return Cells(ids, [column.cast(_TEXT) for column in table.columns[ends:]], lines)
    return None
