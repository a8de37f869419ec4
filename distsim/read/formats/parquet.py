"""Parquet. Only the columns of the ids and the weight are read in full."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import replace
from itertools import accumulate, groupby, islice
from typing import NamedTuple

import pyarrow as pa
import pyarrow.parquet as pq

from distsim.errors import InputError
from distsim.read.edge_table import EdgeTable
from distsim.read.options import ReadOptions
from distsim.read.storage.archives import seekable
from distsim.read.storage.files import InputFile
from distsim.read.tables.columns import EdgeColumns, choose_columns
from distsim.read.tables.sample import SAMPLE_ROWS
from distsim.read.tables.typed import from_arrow, table_edges

_MOST_SAMPLED = 20  # files


def load(file: InputFile) -> pa.Table:
    with _opened(file) as parquet:
        return _validated(parquet.read())


def count_rows(file: InputFile) -> int:
    with _opened(file) as parquet:
        return int(parquet.metadata.num_rows)


class NamedColumns(NamedTuple):
    """`columns` are positions in `names`."""

    columns: EdgeColumns
    names: list[str]


def choose(files: Sequence[InputFile], options: ReadOptions) -> NamedColumns:
    """From the first rows, which in a partitioned table may lie in many small files."""
    heads: list[pa.Table] = []
    for file in files[:_MOST_SAMPLED]:
        if sum(map(len, heads)) >= SAMPLE_ROWS or (heads and not file.folders):
            break
        with suppress(*[InputError] if heads else []), _opened(file) as parquet:
            batches = list(islice(parquet.iter_batches(SAMPLE_ROWS), 1))
            head = _validated(pa.Table.from_batches(batches, parquet.schema_arrow))
            folders = [name for name in files[0].folders if name not in head.column_names]
            head = file.with_folders(head, folders)
            heads += [head] if not heads or head.schema == heads[0].schema else []
    sample = from_arrow(pa.concat_tables(heads), files[0].name).sample()
    columns = choose_columns(replace(sample, folders=tuple(folders)), options, "parquet")
    wanted = [sample.name(at) for at in columns.wanted]
    if any(heads[0].column_names.count(name) > 1 for name in wanted):
        raise InputError(f"{files[0].name} has two columns of the same name")
    return NamedColumns(
        columns._replace(source=0, target=1, weight=2 if wanted[2:] else None), wanted
    )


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
        own = [name for name in wanted if name in parquet.schema_arrow.names]
        table = parquet.read_row_groups(groups, own) if groups else parquet.read(own)
        first_row = 1 + (_first_rows(parquet)[groups[0]] if groups else 0)
        table = file.with_folders(_validated(table), wanted).select(wanted)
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
