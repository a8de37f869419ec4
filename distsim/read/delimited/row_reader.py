"""Text with an edge on each line. Any stretch of its lines can be read apart from the rest."""

from dataclasses import dataclass, replace

from distsim.read.counts import Count
from distsim.read.delimited.cells import CellReader, Cells, read_cells
from distsim.read.delimited.dialect import RowFormat
from distsim.read.edge_table import EdgeTable, concatenate
from distsim.read.ids import same_type
from distsim.read.numbers import checked_weights
from distsim.read.options import ReadOptions
from distsim.read.storage.text import Span, Text
from distsim.read.tables.columns import EdgeColumns


@dataclass(frozen=True, kw_only=True)
class RowReader:
    """Worked out once from the start of a file, and picklable, so that all its pieces agree."""

    options: ReadOptions
    row_format: RowFormat
    columns: EdgeColumns
    bytes_per_row: float  # of the first rows; 0 if there is none
    can_be_cut: bool
    decimal: str = "."
    count: Count | None = None
    two_way: bool = False
    read_cells: CellReader = read_cells

    def read(self, text: Text, span: Span | None = None) -> EdgeTable:
        ids, weight = self.columns.wanted[:2], self.columns.wanted[2:]
        cells = self.read_cells(text, self.row_format, ids, weight, span)
        tables = [self._edges(batch, text) for batch in cells]
        table = concatenate(tables or [EdgeTable.empty(self.columns.reading, bool(weight))])
        if self.count and span is None:
            table = table.assuming(*self.count.check(len(table) + text.bad_rows.skipped.rows))
        return replace(table, two_way=self.two_way)

    def _edges(self, cells: Cells, text: Text) -> EdgeTable:
        source, target = same_type(cells.ids)
        edges = EdgeTable(source, target, None, self.columns.reading)
        if not cells.others:
            return edges
        return edges.with_weights(
            *checked_weights(
                cells.others[0], self.options, text.bad_rows, cells.lines, self.decimal
            )
        )


def bytes_per_row(rows: list[list[str]]) -> float:
    return sum(len(field) + 1 for row in rows for field in row) / max(len(rows), 1)
