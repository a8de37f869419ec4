"""Text with an edge on each line. Any stretch of its lines can be read apart from the rest."""

from dataclasses import dataclass, replace

from distsim.read.counts import Count
from distsim.read.delimited.cells import CellReader, Cells, read_cells
from distsim.read.delimited.dialect import RowFormat
from distsim.read.edge_table import EdgeTable, concatenate
from distsim.read.ids import as_ids
from distsim.read.numbers import checked_weights, wants_weights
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
    folders: tuple[str, ...] = ()  # the names of the columns that follow the file's own
    read_cells: CellReader = read_cells

    def read(self, text: Text, span: Span | None = None) -> EdgeTable:
        wanted, width = self.columns.wanted, self.row_format.width
        ids, weight = ([at for at in part if at < width] for part in (wanted[:2], wanted[2:]))
        tables = []
        for cells in self.read_cells(text, self.row_format, ids, weight, span):
            found = dict(zip(ids + weight, cells.ids + cells.others, strict=True))
            for at in {*wanted} - {*found}:
                found[at] = text.file.folder_column(self.folders[at - width], len(cells.lines))
            ends = [found[at] if at < width else as_ids(found[at], text.name) for at in wanted[:2]]
            tables.append(
                self._edges(Cells(ends, [found[at] for at in wanted[2:]], cells.lines), text)
            )
        table = concatenate(
            tables or [EdgeTable.empty(self.columns.reading, wants_weights(self.options))]
        )
        if self.count and span is None:
            table = table.assuming(*self.count.check(len(table) + text.bad_rows.skipped.rows))
        return replace(table, two_way=self.two_way)

    def _edges(self, cells: Cells, text: Text) -> EdgeTable:
        weights = (
            checked_weights(column, self.options, text.bad_rows, cells.lines, self.decimal)
            for column in cells.others
        )
        return self.columns.edges(cells.ids, next(weights, None))


def bytes_per_row(rows: list[list[str]]) -> float:
    return sum(len(field) + 1 for row in rows for field in row) / max(len(rows), 1)
