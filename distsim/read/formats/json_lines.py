"""JSON Lines: an object or an array on each line, read as the rows of a table.

The keys of the first lines are the columns, with `start.id` for a key within another. The standard
library defines how a line reads, and Arrow parses the batches that are plainly regular.
"""

import json
import re
from collections.abc import Container, Iterable, Iterator, Sequence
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
from distsim.read.ids import are_missing, id_text, narrowed
from distsim.read.numbers import decimal_mark
from distsim.read.options import ReadOptions
from distsim.read.storage.text import Batch, Span, Text
from distsim.read.tables.columns import choose_columns
from distsim.read.tables.lists import LIST_MARK
from distsim.read.tables.sample import SAMPLE_ROWS, Sample

_MOST_KEYS = 500
_POSITIONS = tuple(map(str, range(_MOST_KEYS)))  # the keys of arrays without a header
_TEXT = pa.string()
# Numbers stay as they are written: as ids, 1.1 and 1.10 differ.
_DECODER = json.JSONDecoder(parse_int=str, parse_float=str, parse_constant=lambda _: None)
_NODE = re.compile(r'\{ *"type": *"node", *"id".*"(labels|properties)":')  # as Neo4j exports one

Values = dict[str, str]


def sniff(text: Text) -> tuple[Sample, RowFormat, float] | None:
    """With the bytes in a row. None if there is none."""
    lines = first_lines(text, "#")
    if lines and _NODE.match(lines[0][1]):
        others = (line for line in text.lines() if not _NODE.match(line[1]))
        lines = list(islice(others, SAMPLE_ROWS)) or lines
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
    has_nodes = {"type", "start.id", "end.id"} <= {*keys}
    return (
        sample,
        RowFormat(Dialect(None), 1, len(keys), len(keys), keys, has_nodes=has_nodes),
        size,
    )


def row_reader(text: Text, options: ReadOptions, first: RowReader | None) -> RowReader | None:
    """`first` reads the first part of the same input, whose keys hold for all."""
    if first is not None:
        return replace(first, can_be_cut=text.can_be_cut)
    if not (sniffed := sniff(text)):
        return None
    sample, row_format, size = sniffed
    sample, ends = sample.with_folders(text.file.folders), ("start.id", "end.id")
    columns = choose_columns(sample, options, "jsonl", ends * row_format.has_nodes)
    listed = [
        at for at, mark in zip(columns[:2], columns.separators, strict=True) if mark == LIST_MARK
    ]
    weights = [] if columns.weight is None else sample.columns[columns.weight]
    return RowReader(
        options=options,
        row_format=row_format,
        columns=columns,
        bytes_per_row=size,
        can_be_cut=text.can_be_cut,
        decimal=decimal_mark(weights, None)[0],
        folders=sample.folders,
        read_cells=partial(read_cells, other_type=pa.float64(), listed=listed),
    )


def read_cells(
    text: Text,
    row_format: RowFormat,
    ids: Sequence[int],
    others: Sequence[int],
    span: Span | None = None,
    other_type: pa.DataType = _TEXT,
    listed: Container[int] = (),
) -> Iterator[Cells]:
    """Arrow may expect `other_type` of what is no id. The `listed` columns may hold lists."""
    assert row_format.header is not None
    wanted, ends = [*ids, *others], len(ids)
    keys = [row_format.header[at] for at in wanted]

    def records(batch: Batch) -> Iterator[Record]:
        for line, row in _rows(batch.lines(), text, row_format.header or ()):
            cells = [row.get(key, "") for key in keys]
            for at, key, cell in zip(wanted, keys, cells, strict=True):
                if cell[:1] == LIST_MARK and at not in listed:
                    remedy = "write an edge on each line, or give --columns"
                    raise text.error(line, f"{key!r} is a list; {remedy}")
            if all(cells[:ends]):
                yield Record(line, cells, "")
            elif not (row_format.has_nodes and row.get("type") == "node"):
                text.bad_rows.add(line, f"the id {keys[cells.index('')]!r} is missing")

    for batch in text.batches(span):
        cells = _parse_regular(batch, keys, ends, other_type)
        yield cells or cells_of(list(records(batch)), range(ends), range(ends, len(keys)))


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
            row = dict(flattened(value))
        except json.JSONDecodeError as error:
            problem = f"the JSON is cut off or damaged at column {error.colno} ({error.msg})"
            text.bad_rows.add(number, problem)
        except RecursionError:
            raise text.error(number, "the JSON nests too deep") from None
        else:
            yield number, row


def flattened(value: Any, key: str = "") -> Iterator[tuple[str, str]]:
    """Each key with its value as text. A list of anything but ids counts as missing."""
    if isinstance(value, dict):
        for name, inner in value.items():
            yield from flattened(inner, f"{key[:200]}.{name}" if key else name)
    elif isinstance(value, list):
        is_flat = not any(isinstance(item, list | dict) for item in value)
        yield key or "0", (LIST_MARK + LIST_MARK.join(map(id_text, value))) * is_flat
    else:
        yield key or "0", str(value).lower() if isinstance(value, bool) else id_text(value)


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
