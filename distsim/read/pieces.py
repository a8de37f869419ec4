"""Large input as pieces that workers read on their own, by the same code as a whole file."""

import math
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from itertools import pairwise
from typing import Any

from distsim.errors import InputError, RunError
from distsim.read.counts import Count
from distsim.read.edge_table import EdgeTable, Reading
from distsim.read.edges import FileReader, SniffedFiles, sniff_ahead
from distsim.read.formats.registry import refuse_inapplicable
from distsim.read.options import ReadOptions
from distsim.read.storage.files import InputFile
from distsim.read.storage.text import Span, Text
from distsim.read.tables.columns import EdgeColumns, choose_columns
from distsim.read.tables.sample import SAMPLE_ROWS
from distsim.read.tables.typed import table_edges

PIECE_BYTES = 64 << 20
_COMPRESSION = 4  # about what gzip makes of an edge list
_BYTES_PER_TYPED_ROW = 16

Reader = Callable[[], EdgeTable]


@dataclass(frozen=True)
class Pieces:
    """`tasks()` gives one Delayed for each piece, whose ids are typed as if it stood alone."""

    tasks: Callable[[], list[Any]]
    estimated_rows: int
    count: Count | None = None

    def completed(self, reading: Reading, rows: int) -> Reading:
        """The reading of all the pieces together, once their rows have been counted."""
        warnings = self.count.check(rows + reading.skipped.rows) if self.count else []
        return reading.assuming(*warnings).reported()


def plan_pieces(source: Any, options: ReadOptions, piece_bytes: int = PIECE_BYTES) -> Pieces | None:
    """None for input that can be read only whole, or only once. Nothing is consumed."""
    source = sniff_ahead(source, options)
    if hasattr(source, "__dask_graph__") and hasattr(source, "columns"):
        return _partitions(source, options)
    if not isinstance(source, SniffedFiles):
        return None
    files, first = source
    if first.chosen is not None:
        return _row_groups(first, files, piece_bytes)
    if first.rows is None or not first.rows.bytes_per_row or first.text.is_workbook:
        return None
    is_compressed = any(layer != "tar" for layer in first.text.layers)
    unpacked_bytes = sum(file.size for file in files) * (_COMPRESSION if is_compressed else 1)
    is_alone = len(files) == 1
    return Pieces(
        partial(_delay, files, lambda file: _text_readers(first, file, piece_bytes, is_alone)),
        math.ceil(unpacked_bytes / first.rows.bytes_per_row),
        first.rows.count if is_alone and _is_cut(first, piece_bytes) else None,
    )


def _delay(files: list[InputFile], readers: Callable[[InputFile], list[Reader]]) -> list[Any]:
    from dask.delayed import delayed

    checked = [partial(_read_checked, file, read) for file in files for read in readers(file)]
    return [delayed(read, name="read-piece", pure=False)() for read in checked]


def _read_checked(file: InputFile, read: Reader) -> EdgeTable:
    """Checked last, which shows a change during the reading too, and explains an error in it."""
    try:
        return read()
    finally:
        if not file.is_unchanged():
            raise RunError(
                f"{_this_worker()} does not have {file.name} as it was when the job began. Leave "
                "the input alone while a job runs, and give every worker the same files."
            )


def _this_worker() -> str:
    from distributed import get_worker

    try:
        return f"The worker at {get_worker().address}"
    except ValueError:
        return "This machine"


def _is_cut(source: FileReader, piece_bytes: int) -> bool:
    return source.file.size > piece_bytes and source.rows is not None and source.rows.can_be_cut


def _text_readers(
    first: FileReader, file: InputFile, piece_bytes: int, is_alone: bool
) -> list[Reader]:
    """Among several files, one that must match its own count stays whole."""
    if file.size > piece_bytes:
        source = first.sibling(file)
        has_own_count = (
            source.rows and source.rows.count and source.rows.count.stated_in == "header"
        )
        if _is_cut(source, piece_bytes) and (is_alone or not has_own_count):
            bounds = [*range(0, file.size, piece_bytes), file.size]
            return [partial(_read_range, source, *span) for span in pairwise(bounds)]
    return [partial(_read_file, first, file)]


def _read_file(first: FileReader, file: InputFile) -> EdgeTable:
    return first.sibling(file).read()


def _read_range(source: FileReader, start: int, stop: int) -> EdgeTable:
    """The lines before the range are counted only near the top, or for a message that is shown."""
    assert source.rows is not None
    text, first_row = source.text.afresh(None), source.rows.row_format.first_line
    if text.lines_before(start, at_most=first_row) >= first_row:
        with suppress(InputError):
            table = source.read(Span(start, stop, first_row))
            skipped = table.reading.skipped.placed(partial(_true_place, text, start, first_row))
            return replace(table, reading=replace(table.reading, skipped=skipped))
    return source.read(Span(start, stop, 1 + text.lines_before(start)))


def _true_place(text: Text, start: int, first_line: int, line: int) -> str:
    return text.place(text.lines_before(start) + 1 + line - first_line)


def _row_groups(first: FileReader, files: list[InputFile], piece_bytes: int) -> Pieces:
    from distsim.read.formats import parquet

    run_rows = max(1, piece_bytes // _BYTES_PER_TYPED_ROW)

    def readers(file: InputFile) -> list[Reader]:
        runs = parquet.group_runs(file, run_rows) if first.sibling(file).format else []
        return [
            partial(parquet.read_groups, file, first.options, first.chosen, run) for run in runs
        ]

    largest = first.sibling(max(files, key=lambda file: file.size)).file
    rows = parquet.count_rows(largest) * sum(file.size for file in files) // largest.size
    return Pieces(partial(_delay, files, readers), rows)


def _partitions(frame: Any, options: ReadOptions) -> Pieces:
    """The columns are chosen once, from the first rows."""
    from dask.delayed import delayed

    from distsim.read.python.tables import as_table

    refuse_inapplicable(options, "a Python object", ("columns", "split"))
    first = frame.partitions[0]
    head, rows = first.head(SAMPLE_ROWS, compute=False).compute(), len(first)
    columns = choose_columns(as_table(head, "the table").sample(), options, "Dask table")
    return Pieces(
        lambda: [
            delayed(partial(_read_partition, at, options, columns), name="read-partition")(part)
            for at, part in enumerate(frame.to_delayed())
        ],
        rows * frame.npartitions or len(frame),
    )


def _read_partition(
    at: int, options: ReadOptions, columns: EdgeColumns, partition: Any
) -> EdgeTable:
    from distsim.read.python.tables import as_table

    return table_edges(as_table(partition, f"partition {at} of the table"), options, "", columns)
