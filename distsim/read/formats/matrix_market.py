"""Matrix Market. Ids are the file's own row and column numbers, from 1."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from distsim.core.arrays import Floats
from distsim.core.arrow import from_numpy, to_numpy
from distsim.errors import InputError
from distsim.read.counts import Count, whole_number, whole_numbers
from distsim.read.delimited.cells import Cells, read_cells
from distsim.read.delimited.delimiter import common_width
from distsim.read.delimited.dialect import WHITESPACE, Dialect, RowFormat
from distsim.read.delimited.row_reader import RowReader, bytes_per_row
from distsim.read.delimited.sniff import first_lines
from distsim.read.edge_table import EdgeTable
from distsim.read.matrices import matrix_edges, matrix_reading
from distsim.read.numbers import checked_weights, parse_number, wants_weights
from distsim.read.options import ReadOptions
from distsim.read.storage.text import Span, Text
from distsim.read.tables.columns import EdgeColumns

_DIALECT = Dialect(WHITESPACE, "%#")
_LARGEST = 2**62 - 57  # a prime, so that the keys of entries do not wrap into one another


class Head(NamedTuple):
    is_dense: bool
    field: str
    symmetry: str
    rows: list[tuple[int, list[str]]]  # the first lines that are no comments
    last_comment: tuple[int, list[str]]


@dataclass(frozen=True, kw_only=True)
class CoordinateReader(RowReader):
    shape: tuple[int, int]

    def read(self, text: Text, span: Span | None = None) -> EdgeTable:
        table = super().read(text, span)
        if self.options.weight is None or self.options.combine == "sum":
            return table
        entries = np.sort(to_numpy(table.source) * self.shape[1] + to_numpy(table.target))
        repeats = "of a repeated entry the largest stands; --combine sum adds them, as SciPy does"
        return table if np.diff(entries).all() else table.assuming(repeats)

    def _edges(self, cells: Cells, text: Text) -> EdgeTable:
        ids = [self._indices(cells, end, text) for end in (0, 1)]
        edges = super()._edges(cells._replace(ids=ids), text)
        if edges.weight is None or wants_weights(self.options):
            return edges
        stored = edges.weight != 0
        edges = replace(edges, weight=stored.astype(np.float64))
        return edges if stored.all() else edges.assuming("entries of 0 were read as no edge")

    def _indices(self, cells: Cells, end: int, text: Text) -> pa.ChunkedArray:
        column, size = cells.ids[end], self.shape[end]
        if not pa.types.is_integer(column.type):
            numbers = [whole_number(cell) or 0 for cell in column.to_pylist()]
            column = pa.chunked_array([from_numpy(np.array(numbers, np.int64))])
        indices = to_numpy(column)
        if (outside := (indices < 1) | (indices > size)).any():
            row = int(outside.argmax())
            index = cells.ids[end][row].as_py()
            raise text.error(cells.lines[row], f"the index {index!r} is not from 1 to {size}")
        return column


def row_reader(text: Text, options: ReadOptions, first: RowReader | None) -> RowReader | None:
    """None for the dense form, which `read` takes."""
    head = _head(text)
    if head.is_dense:
        return None
    line, sizes, assumptions = _size_line(head, text)
    entries = [row for number, row in head.rows if number > line]
    # Network Repository has files that say `pattern` and hold weights.
    width = 2 if head.field == "pattern" else 3
    width = common_width(entries) if common_width(entries) in (2, 3) else width
    if wants_weights(options) and (width == 2 or options.weight not in (None, "weight", "3")):
        has = "no weights" if width == 2 else "only one weight, named weight"
        raise InputError(f"{text.name} has {has}")
    shape = (sizes[0], sizes[1]) if sizes else (_LARGEST, _LARGEST)
    is_triangle = head.symmetry != "general"
    if is_triangle and (options.bipartite or shape[0] != shape[1]):
        raise text.error(1, f"a {head.symmetry} matrix has one kind of vertex, and must be square")
    reading = matrix_reading("mtx", shape, shape[0] == shape[1], "row and column numbers, from 1")
    if is_triangle:
        reading = replace(reading, directed=False)
    if not sizes:
        del reading.details["shape"]
    return CoordinateReader(
        options=options,
        row_format=RowFormat(_DIALECT, line + 1, width, width),
        columns=EdgeColumns(0, 1, 2 if width == 3 else None, reading.assuming(*assumptions)),
        bytes_per_row=bytes_per_row(entries),
        can_be_cut=text.can_be_cut,
        count=Count(sizes[2], text.place(line)) if sizes else None,
        two_way=is_triangle,
        shape=shape,
    )


def read(text: Text, options: ReadOptions) -> EdgeTable:
    """The dense form lists the values column by column, of the lower triangle if symmetric."""
    head = _head(text)
    line, fields = head.rows[0] if head.rows else (1, [])
    sizes = whole_numbers(fields)
    if len(sizes) != 2 or head.symmetry not in ("general", "symmetric"):
        raise text.error(line, "expected the rows and columns of a general or symmetric matrix")
    values: list[Floats] = [np.zeros(0)]
    text = text.afresh(skip_bad_rows=None)  # without one value, all the later ones would shift
    for cells in read_cells(text, RowFormat(_DIALECT, line + 1, 1, 1), [], [0]):
        values.append(checked_weights(cells.others[0], options, text.bad_rows, cells.lines).values)
    found, (rows, columns) = np.concatenate(values), sizes
    expected = rows * columns if head.symmetry == "general" else rows * (rows + 1) // 2
    if len(found) != expected or not expected:
        raise text.error(line, f"the size calls for {expected:,} values, but {len(found):,} follow")
    if head.symmetry == "general":
        matrix = found.reshape(columns, rows).T
    else:
        matrix, upper = np.zeros((rows, rows)), np.triu_indices(rows)
        matrix[upper] = matrix[upper[::-1]] = found
    return matrix_edges(matrix, text.name, options, "mtx", first_index=1)


def _head(text: Text) -> Head:
    lines = [(number, line) for number, line in first_lines(text, "%#") if line.strip()]
    banner = lines[0][1].lower().lstrip(" %").split() if lines else []
    _, _, form, field, symmetry = [*banner, *["general"] * 5][:5]
    if banner[:1] != ["matrixmarket"] or form not in ("coordinate", "array"):
        raise text.error(1, "expected a banner like %%MatrixMarket matrix coordinate real general")
    if field == "complex":
        raise text.error(1, "the matrix is complex, and weights must be real")
    rows = [(number, line.split()) for number, line in lines if not _DIALECT.is_marked(line)]
    above = [(number, line) for number, line in lines if not rows or number < rows[0][0]]
    number, comment = above[-1] if above else (0, "")
    return Head(form == "array", field, symmetry, rows, (number, comment.lstrip("% ").split()))


def _size_line(head: Head, text: Text) -> tuple[int, list[int] | None, list[str]]:
    """Its number and its sizes. People comment it out, or delete it, to suit other programs."""
    line, fields = head.rows[0] if head.rows else (head.last_comment[0], [])
    sizes, in_comment = (
        whole_numbers(row) * (len(row) == 3) for row in (fields, head.last_comment[1])
    )
    could_be_entry = sizes and head.field != "pattern" and sizes[0] != sizes[1]
    if in_comment and (not sizes or (could_be_entry and in_comment[0] == in_comment[1])):
        line = head.last_comment[0]
        return line, in_comment, [f"the sizes were taken from the comment on line {line}"]
    if sizes:
        return line, sizes, []
    if len(fields) < 2 or None in map(parse_number, fields):
        raise text.error(line, "expected the numbers of rows, columns and entries")
    return line - 1, None, ["the line of sizes is missing, so a cut-off file would not show"]
