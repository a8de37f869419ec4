"""Typed tables, from Parquet or from Python, as edge tables."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import compress
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from distsim.core.arrow import from_numpy, from_texts, to_numpy, widened
from distsim.read.bad_rows import BadRows
from distsim.read.edge_table import EdgeTable
from distsim.read.ids import MissingId, are_missing, as_ids, as_texts
from distsim.read.numbers import Numbers, checked_weights, decimal_mark
from distsim.read.options import ReadOptions
from distsim.read.tables.columns import EdgeColumns, choose_columns
from distsim.read.tables.lists import LIST_MARK
from distsim.read.tables.sample import SAMPLE_ROWS, Sample


class Table(NamedTuple):
    """Columns are converted only when asked for: the others may hold anything."""

    where: str
    header: tuple[str, ...] | None
    width: int
    column: Callable[[int, int | None], Any]  # the first rows, or all: Arrow, or a Python list
    first_row: int = 1
    assumptions: tuple[str, ...] = ()
    has_own_header: bool = True  # False where the order of the fields has named them
    faults: Mapping[int, str] = {}  # by position, what is wrong with rows that were left blank

    def sample(self) -> Sample:
        rows = SAMPLE_ROWS if self.width < 100 else SAMPLE_ROWS // 5
        columns = [_sampled(self.column(at, rows)) for at in range(self.width)]
        return Sample(self.where, self.header, columns)

    def ids(self, at: int) -> pa.ChunkedArray:
        for row, fault in self.faults.items():
            raise MissingId(f"{self.where}, row {self.first_row + row}: {fault}")
        return as_ids(self.column(at, None), self.where, self.first_row)


def from_arrow(table: pa.Table, where: str, first_row: int = 1) -> Table:
    def column(at: int, rows: int | None) -> pa.ChunkedArray:
        return table.column(at).slice(0, rows)

    return Table(where, tuple(table.column_names), table.num_columns, column, first_row)


def from_columns(columns: Sequence[Any], where: str) -> Table:
    return Table(where, None, len(columns), lambda at, rows: columns[at][:rows])


def table_edges(
    table: Table, options: ReadOptions, format: str, columns: EdgeColumns | None = None
) -> EdgeTable:
    columns = columns or choose_columns(table.sample(), options, format)
    reading = columns.reading.assuming(*table.assumptions)
    if not table.has_own_header:
        reading = replace(reading, header_names=None)
    if LIST_MARK in columns.separators:
        typed = table.column
        table = table._replace(column=lambda at, rows: _lists_as_text(typed(at, rows)))
    bad_rows = BadRows(partial("{}, row {}".format, table.where), options.skip_bad_rows)
    try:
        ids = [table.ids(at) for at in columns.wanted[:2]]
        row_numbers: Any = range(table.first_row, table.first_row + len(ids[0]))
    except MissingId:
        table, row_numbers = _rows_with_ids(table, columns, bad_rows)
        ids = [table.ids(at) for at in columns.wanted[:2]]
    weights = None
    if columns.weight is not None:
        weights = _weights(table.column(columns.weight, None), options, bad_rows, row_numbers)
    reading = reading.skipping(bad_rows.skipped)
    return columns._replace(reading=reading).edges(ids, weights)


def _lists_as_text(column: Any) -> Any:
    """Lists of floats are measurements, and those of a fixed size coordinates. They stay."""
    if not re.match(r"(large_)?list<\w+: (u?int|\w*string|null)", str(getattr(column, "type", ""))):
        return column
    nothing, mark = widened(from_texts(["", LIST_MARK]))
    items = pc.binary_join(column.cast(pa.list_(pa.large_string())), mark)
    return pc.binary_join_element_wise(nothing, items, mark)


def _rows_with_ids(table: Table, columns: EdgeColumns, bad_rows: BadRows) -> tuple[Table, Any]:
    """The table of the other rows, and their numbers."""
    is_bad = np.logical_or(*(are_missing(table.column(at, None)) for at in columns.wanted[:2]))
    numbers: Any = table.first_row + np.arange(len(is_bad))
    bad_rows.add_marked(is_bad, lambda at: table.faults.get(at, "an id is missing"), numbers)

    def column(at: int, _: int | None) -> Any:
        cells = table.column(at, None)
        is_arrow = isinstance(cells, pa.ChunkedArray)
        if is_arrow and pa.types.is_string_view(cells.type):  # which Arrow cannot filter
            cells = widened(cells)
        return cells.filter(from_numpy(~is_bad)) if is_arrow else list(compress(cells, ~is_bad))

    return table._replace(column=column, faults={}), numbers[~is_bad]


def _sampled(column: Any) -> list[str]:
    """A column that cannot be shown holds no ids, and must not stop the others being read."""
    try:
        return as_texts(_lists_as_text(column))
    except (pa.ArrowException, OverflowError, ValueError):
        return [f"value {row}" for row in range(len(column))]


def _weights(column: Any, options: ReadOptions, bad_rows: BadRows, row_numbers: Any) -> Numbers:
    kind = getattr(column, "type", pa.null())
    if pa.types.is_integer(kind) or pa.types.is_floating(kind) or pa.types.is_boolean(kind):
        column = column.cast(pa.float64(), safe=False)
        if not column.null_count:
            return checked_weights(to_numpy(column), options, bad_rows, row_numbers)
    texts = as_texts(column)
    decimal, _ = decimal_mark(texts[:SAMPLE_ROWS], None)
    column = pa.chunked_array([from_texts(texts)])
    return checked_weights(column, options, bad_rows, row_numbers, decimal)
