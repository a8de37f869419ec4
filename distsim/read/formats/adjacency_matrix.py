"""An adjacency matrix as delimited text, with or without names for its rows and columns."""

from dataclasses import replace

import numpy as np
import scipy.sparse as sp

from distsim.errors import InputError
from distsim.options import ReadOptions
from distsim.read.delimited.header import Row
from distsim.read.delimited.records import Recorder
from distsim.read.delimited.sniff import SAMPLE_ROWS, sniff
from distsim.read.edge_table import EdgeTable
from distsim.read.id_columns import id_column
from distsim.read.matrices import matrix_edges
from distsim.read.text import Text
from distsim.read.weights import is_number, parse_number

_BITS = {"", "0", "1", "0.0", "1.0"}


def is_matrix(rows: list[Row]) -> bool:
    """Whether the first rows of a table are a matrix's. Few edge lists could pass for one."""
    if len(rows) < 3 or len(rows[-1]) < 3:
        return False
    has_header, has_names = _margins(rows)
    body = [row[has_names:] for row in rows[has_header:]]
    width = len(body[0])
    corner = [row[:30] for row in body[:30]]
    if any(len(row) != width for row in body) or not all(
        is_number(c) for r in corner for c in r if c
    ):
        return False
    is_square = len(body) == width or min(SAMPLE_ROWS - 1, 100) < width > len(body)
    if has_header and has_names and is_square and {row[0] for row in rows[1:]} <= set(rows[0]):
        return True
    if width > 3 and all(_BITS.issuperset(row) for row in corner):
        return True
    if (
        not is_square
        or width < 3
        or (has_header and width < 4 and "weight" in map(str.lower, rows[0]))
    ):
        return False
    values = np.array(
        [[parse_number(cell or "0") for cell in row[: len(corner)]] for row in corner]
    )
    return np.array_equal(values, values.T) or (width > 3 and not values.diagonal().any())


def read(text: Text, options: ReadOptions) -> EdgeTable:
    sniffed = sniff(text, options)
    if sniffed is None or len(sniffed.rows) < 2:
        raise InputError(f"{text.name}: a matrix needs at least two rows")
    has_header, has_names = _margins([row.fields for row in sniffed.rows])
    width = len(sniffed.rows[has_header].fields) - has_names
    recorder, marks = Recorder(text, sniffed.layout.dialect), sniffed.layout.id_marks
    rows, row_names = [], []
    for line, fields, mark in recorder.records(text.lines()):
        if line < sniffed.rows[has_header].line or (mark and mark not in marks):
            continue
        if len(fields) != width + has_names:
            raise text.error(line, f"expected {width + has_names} fields, found {len(fields)}")
        cells = fields[has_names:]
        values = [0.0 if cell in ("", "0") else parse_number(cell) for cell in cells]
        if None in values:
            raise text.error(line, f"{cells[values.index(None)][:60]!r} is not a number")
        rows.append(sp.csr_array(np.array([values])))
        row_names += fields[:has_names]
    recorder.finish()

    column_names = sniffed.rows[0].fields[-width:] if has_header else row_names
    row_names = row_names or column_names
    if row_names and (
        (len(row_names), len(column_names)) != (len(rows), width) or "" in row_names + column_names
    ):
        raise InputError(f"{text.name}: the names do not fit a matrix of {len(rows)} × {width}")
    labels = (id_column(row_names), id_column(column_names)) if row_names else None
    edges = matrix_edges(sp.vstack(rows), text.name, options, "adjacency", labels)
    if options.format is None:
        text.assume("the table was read as an adjacency matrix; if not, give --format edgelist")
    return replace(edges, reading=text.described(edges.reading))


def _margins(rows: list[Row]) -> tuple[bool, bool]:
    """Whether the first row names the columns, and whether the first column names the rows."""
    first, names = rows[0], [row[0] for row in rows[1:]]
    has_corner = first[0] == "" and all(first[1:]) and all(names)
    is_short = len(first) == len(rows[1]) - 1  # as R writes it
    has_header = has_corner or is_short or not all(is_number(cell) for cell in first[1:] if cell)
    repeats_header = has_header and names == first[1 : len(names) + 1]
    repeats_header |= not is_number(first[0]) and len(first) == len(rows) and names == first[1:]
    has_names = (
        has_corner or is_short or repeats_header or not all(is_number(n) for n in names if n)
    )
    return has_header or repeats_header, has_names
