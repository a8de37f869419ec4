"""Parquet. Only the columns of the ids and the weight are read in full."""

from collections.abc import Iterator
from contextlib import contextmanager
from itertools import accumulate, groupby, islice

import pyarrow as pa
import pyarrow.parquet as pq

from distsim.errors import InputError
from distsim.read.edge_table import EdgeTable
from distsim.read.options import ReadOptions
from distsim.read.storage.archives import seekable
from distsim.read.storage.files import InputFile
from distsim.read.tables.columns import EdgeColumns, NamedColumns, choose_columns
from distsim.read.tables.typed import SAMPLE_ROWS, from_arrow, table_edges


def load(file: InputFile) -> pa.Table:
    with _opened(file) as parquet:
        return _validated(parquet.read())


def count_rows(file: InputFile) -> int:
    with _opened(file) as parquet:
        return int(parquet.metadata.num_rows)


def choose(file: InputFile, options: ReadOptions) -> NamedColumns:
    with _opened(file) as parquet:
        schema = parquet.schema_arrow
        head = pa.Table.from_batches(list(islice(parquet.iter_batches(SAMPLE_ROWS), 1)), schema)
        sample = from_arrow(_validated(head), file.name).sample()
    columns = choose_columns(sample, options, "parquet")
    wanted = [schema.names[at] for at in columns.wanted]
    if any(schema.names.count(name) > 1 for name in wanted):
        raise InputError(f"{file.name} has two columns of the same name")
    weight = None if columns.weight is None else 2
    return NamedColumns(EdgeColumns(0, 1, weight, columns.reading), wanted)


def group_runs(file: InputFile, rows: int) -> list[list[int]]:
    """Consecutive row groups, about `rows` rows to a run."""
    with _opened(file) as parquet:
        starts = _first_rows(parquet)[:-1]
    return [list(run) for _, run in groupby(range(len(starts)), lambda at: starts[at] // rows)]


def read_groups(
    file: InputFile,
    options: ReadOptions,
    chosen: NamedColumns,
    groups: list[int] | None = None,
) -> EdgeTable:
    """Some row groups, or all. `chosen` comes from the first part of the same input."""
    columns, wanted = chosen
    with _opened(file) as parquet:
        if missing := [name for name in wanted if name not in parquet.schema_arrow.names]:
            raise InputError(f"{file.name} has no column {missing[0]!r}, which the first file has")
        table = parquet.read_row_groups(groups, wanted) if groups else parquet.read(wanted)
        first_row = 1 + (_first_rows(parquet)[groups[0]] if groups else 0)
        table = _validated(table.select(wanted))
    return table_edges(from_arrow(table, file.name, first_row), options, "parquet", columns)


@contextmanager
def _opened(file: InputFile) -> Iterator[pq.ParquetFile]:
    try:
        with seekable(file).open() as stream:
            # Read-ahead would call back into Python from Arrow's own threads.
            yield pq.ParquetFile(stream, pre_buffer=False, buffer_size=1 << 20)
    except (pa.ArrowException, OSError, UnicodeError) as error:
        raise InputError(f"{file.name} is not a whole Parquet file: {error}") from None


def _first_rows(parquet: pq.ParquetFile) -> list[int]:
    sizes = (parquet.metadata.row_group(at).num_rows for at in range(parquet.num_row_groups))
    return list(accumulate(sizes, initial=0))


def _validated(table: pa.Table) -> pa.Table:
    table.validate(full=True)  # the reader does not check that text is UTF-8
    return table
