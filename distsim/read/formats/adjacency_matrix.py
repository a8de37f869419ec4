"""An adjacency matrix as delimited text, with or without names for its rows and columns."""

from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp

from distsim.errors import InputError
from distsim.read.delimited.header import Row
from distsim.read.delimited.records import Record, Recorder
from distsim.read.delimited.sniff import Sniffed, filled_width, sniff
from distsim.read.edge_table import EdgeTable
from distsim.read.ids import id_column
from distsim.read.matrices import matrix_edges
from distsim.read.numbers import is_number, parse_number
from distsim.read.options import ReadOptions
from distsim.read.storage.text import Text
from distsim.read.tables import names

# What people put in a cell for an edge, and for none.
MARKS = dict.fromkeys(["x", "×", "*", "+", "•", "●", "✓", "✔", "√", "yes", "true"], 1.0)
MARKS |= dict.fromkeys(["", "0", "-", "–", ".", "no", "false"], 0.0)
_CORNER = 30  # rows and columns enough to judge by


class Frame(NamedTuple):
    column_names: Row  # empty if there are none
    has_row_names: bool
    width: int  # of the numbers
    body: list[Record]

    def cells(self, record: Record) -> Row:
        return record.fields[self.has_row_names :][: self.width]


def is_matrix(sniffed: Sniffed) -> bool:
    """Whether the first rows of a table are a matrix's. Few edge lists could pass for one."""
    if len(sniffed.rows) < 3 or len(sniffed.rows[-1].fields) < 3:
        return False
    frame = _frame(sniffed.rows)
    row_names = {record.fields[0] for record in frame.body}
    # The sample of a wide matrix stops short of its last row.
    is_square = len(frame.body) == frame.width or len(frame.body) < frame.width > 500
    if frame.has_row_names and row_names <= set(frame.column_names) and len(row_names) > 1:
        cells = [cell for record in frame.body[:_CORNER] for cell in frame.cells(record)[:_CORNER]]
        are_numbers = sum(map(_is_value, cells)) > 0.8 * len(cells)
        return are_numbers and (is_square or len(row_names) > 3)
    corner = _corner(frame)
    if corner is None or names.has_ends(frame.column_names):
        return False
    # No edge list has blanks in its second column, however few its columns.
    has_blanks = frame.has_row_names and not all(frame.cells(record)[0] for record in frame.body)
    is_wide = frame.width > 3 or (has_blanks and bool(frame.column_names))
    if is_wide and np.isin(corner, (0, 1)).all():
        return True
    if not is_square or frame.width < 3:
        return False
    signs = [_is_symmetric(corner), not corner.diagonal().any()]
    return any(signs) if frame.width > 3 else all(signs)  # three weighted edges are square too


def read(text: Text, options: ReadOptions) -> EdgeTable:
    sniffed = sniff(text, options)
    if sniffed is None or len(sniffed.rows) < 2:
        raise InputError(f"{text.name}: a matrix needs at least two rows")
    frame, recorder = _frame(sniffed.rows), Recorder(text, sniffed.row_format.dialect)
    rows, row_names = [], []
    for record in recorder.records(text.lines()):
        if record.line >= frame.body[0].line and record.mark in sniffed.row_format.id_marks:
            rows.append(_row(record, frame, text))
            row_names += record.fields[: frame.has_row_names]
    recorder.finish()

    matrix = sp.vstack(rows)
    column_names, row_names = frame.column_names or row_names, row_names or frame.column_names
    corner = _corner(frame)
    if (
        matrix.shape[0] == frame.width
        and corner is not None
        and _is_symmetric(corner)
        and set(row_names) != set(column_names)
    ):
        column_names = row_names  # R rewrites those of the columns: "Ann Lee" becomes Ann.Lee
    if row_names and ((len(row_names), len(column_names)) != matrix.shape or not all(row_names)):
        raise InputError(f"{text.name}: the names do not fit a {len(rows)} × {frame.width} matrix")
    labels = (id_column(row_names), id_column(column_names)) if row_names else None
    edges = matrix_edges(matrix, text.name, options, "adjacency", labels)
    if options.format is None:
        text.assume("the table was read as an adjacency matrix; if not, give --format edgelist")
    return edges


def _frame(records: list[Record]) -> Frame:
    first, second = records[0].fields, records[1].fields
    starts = [record.fields[0] for record in records[1:]]
    used = max(filled_width(record.fields) for record in records)
    has_corner = first[0] == "" and all(first[1:used]) and all(starts)
    is_short = len(first) == len(second) - 1 == used - 1  # as R writes it
    names_repeat = not is_number(first[0]) and starts == first[1:used]
    has_both = has_corner or is_short or names_repeat
    has_header = has_both or not all(map(_is_value, first[1:]))
    has_row_names = has_both or not all(map(_is_value, starts))
    width = used - has_row_names
    column_names = first[has_row_names and not is_short :][:width] if has_header else []
    return Frame(column_names, has_row_names, width, records[has_header:])


def _corner(frame: Frame) -> Any:
    """The top left of the matrix; None if it is ragged or not all numbers."""
    rows = [frame.cells(record)[:_CORNER] for record in frame.body[:_CORNER]]
    values = [list(map(_value, row)) for row in rows]
    if any(len(row) != min(frame.width, _CORNER) or None in row for row in values):
        return None
    return np.array(values)


def _is_value(cell: str) -> bool:
    return is_number(cell) or cell.lower() in MARKS


def _value(cell: str) -> float | None:
    return MARKS[cell.lower()] if cell.lower() in MARKS else parse_number(cell)


def _is_symmetric(corner: Any) -> bool:
    square = corner[: min(corner.shape), : min(corner.shape)]
    return np.array_equal(square, square.T)


def _row(record: Record, frame: Frame, text: Text) -> sp.csr_array:
    cells, expected = frame.cells(record), frame.width + frame.has_row_names
    if len(cells) < frame.width or any(record.fields[expected:]):
        raise text.error(record.line, f"expected {expected} fields, found {len(record.fields)}")
    values = list(map(_value, cells))
    if None in values:
        raise text.error(record.line, f"{cells[values.index(None)][:60]!r} is not a number")
    return sp.csr_array(np.array([values]))
