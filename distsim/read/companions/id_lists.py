"""Lists of ids, as --sources and --targets take them."""

import os
import re
from collections.abc import Iterable
from typing import Any

import pyarrow as pa

from distsim.read.companions.table import (
    among,
    find_id_column,
    is_path,
    open_companion,
    warn,
)
from distsim.read.edge_table import Reading
from distsim.read.formats.registry import binary_format, open_text
from distsim.read.ids import as_ids, joined
from distsim.read.storage.files import list_files
from distsim.read.storage.members import Wish
from distsim.read.tables import names

_BOUNDARY = r"""[\s,;|"'\[\]}]|::|":"""


def read_id_list(
    source: Any, known: pa.Array | None = None, encoding: str | None = None
) -> pa.ChunkedArray:
    """One id a line, or the id column of a table."""
    is_table = hasattr(source, "columns") or hasattr(source, "__dask_graph__")
    if not is_path(source) and not is_table:
        is_list = hasattr(source, "__iter__") and not isinstance(source, bytes)
        return as_ids(source if is_list else [source], "the list of ids")
    table = open_companion(source, "the table of ids", known, encoding, may_be_list=True)
    if table is None:
        return as_ids([], "the list of ids")
    sample = table.sample
    columns = sample.data_columns()
    columns = [at for at in columns if sample.name(at)] or columns
    cells = {cell for at in columns for cell in sample.columns[at]}
    if not sample.header and len(sample.columns[0]) == 1 and among(known, [*cells]) == cells:
        return joined(table.read(columns, []))  # all on one line
    column = find_id_column(sample, columns or [0], known)
    if len(columns) > 1 and not names.is_vertex(sample.name(column)):
        warn(sample.where, [f"the ids were read from {sample.describe(column)} only"])
    return table.read([column], [])[0]


def place_of_id(source: Any, encoding: str | None, row: int, vertex: object) -> str | None:
    """None unless `source` is one file that can be read again. `row` counts from 0.

    The readers keep no line numbers, so the id is sought again, from its row onwards.
    """
    if not isinstance(source, str | os.PathLike) or not os.path.isfile(source):
        return None
    text = open_text(list_files(source)[0], encoding, Wish("", ()))
    if text.is_workbook and text.described(Reading(""), ()).assumptions:
        return None  # of several sheets, another may have been read
    field = re.compile(rf"(^|{_BOUNDARY}){re.escape(str(vertex))}($|{_BOUNDARY})")
    for number, line in () if binary_format(text) else text.lines():
        if number > row and field.search(line):
            return text.place(number)
    return f"{text.name}, row {row + 1}"


def flattened(ids: Iterable[Any]) -> list[Any]:
    """Ids that were given one by one or in lists."""
    return [each for given in ids for each in _one_or_many(given)]


def _one_or_many(given: Any) -> Iterable[Any]:
    if hasattr(given, "to_pylist"):
        return list(given.to_pylist())
    # NetworkX names a grid's vertices by tuples, so a tuple is one id.
    is_many = isinstance(given, Iterable) and not isinstance(given, str | bytes | tuple)
    return given if is_many else [given]
