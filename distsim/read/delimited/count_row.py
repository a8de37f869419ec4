"""A first row `n m` that counts the vertices and edges, but has the very shape of an edge."""

from dataclasses import replace
from typing import NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

from distsim.errors import InputError
from distsim.read.counts import whole_numbers
from distsim.read.delimited.cells import read_cells
from distsim.read.delimited.dialect import RowFormat
from distsim.read.delimited.sniff import Sniffed
from distsim.read.storage.text import Text


class CountRow(NamedTuple):
    rows_from: int | None  # the line below it; None if the evidence is too weak to skip it
    assumption: str


class _Extent(NamedTuple):
    rows: int
    lowest: int
    highest: int


def find_count_row(sniffed: Sniffed, text: Text) -> CountRow | None:
    """Only the whole file can tell, so it is scanned if the first rows leave the question open.

    That is done before any reading, so that the pieces of a large file all agree.
    """
    row_format, body = sniffed.row_format, sniffed.body
    if sniffed.preamble.counts or row_format.filled not in (2, 3) or len(body) < 3:
        return None
    numbers = whole_numbers([cell for row in body for cell in row[:2]])
    if len(numbers) != 2 * len(body) or numbers[0] < max(numbers[2:]):
        return None
    vertices, edges = numbers[:2]
    below = replace(row_format, first_line=row_format.first_line + 1)
    extent = _extent(text, below, most_rows=2 * edges)
    if extent is None or extent.rows not in (edges, 2 * edges):  # each edge may stand both ways
        return None
    cited = f"{text.place(row_format.first_line)} ('{vertices} {edges}')"
    # Ids run from 0 or from 1, and the last vertices may have no edge.
    needed = extent.highest + (extent.lowest == 0)
    fits = extent.rows == edges and extent.lowest >= 0 and needed <= vertices <= 2 * needed
    if fits and edges > vertices:  # else it could be an edge like the rest: 3-2, 2-1, 1-0
        how = "was read as the counts of vertices and edges; if it is an edge, give --no-header"
        return CountRow(below.first_line, f"{cited} {how}")
    return CountRow(None, f"{cited} was read as an edge, but may be a count; --header skips it")


def _extent(text: Text, row_format: RowFormat, most_rows: int) -> _Extent | None:
    """None if there are more rows than that, or an id is no integer."""
    rows, extremes, text = 0, [], text.afresh(skip_bad_rows=True)
    try:
        for cells in read_cells(text, row_format, [0, 1], []):
            rows += len(cells.lines)
            if rows > most_rows or not all(pa.types.is_integer(ids.type) for ids in cells.ids):
                return None
            extremes += [end for ids in cells.ids for end in pc.min_max(ids).as_py().values()]
    except InputError:  # the reading proper reports it
        return None
    return (
        _Extent(rows + text.bad_rows.skipped.rows, min(extremes), max(extremes)) if rows else None
    )
