"""A column of text beside a column of ids, as labels and names are given."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import pyarrow as pa

from distsim.errors import InputError
from distsim.read.companions.table import (
    Companion,
    among,
    find_id_column,
    open_companion,
    warn,
)
from distsim.read.python.tables import libraries_of
from distsim.read.tables import names
from distsim.read.tables.sample import Sample
from distsim.read.tables.typed import from_columns


class Kind(NamedTuple):
    noun: str
    flag: str  # that chooses the column
    telling_words: frozenset[str] = frozenset()  # of a header that needs no flag
    looks_like_ids: bool = False  # then only a header or its place tells the column from the ids


class ByVertex(NamedTuple):
    """Row for row as they were given, so an id may repeat and a text may be empty."""

    ids: pa.ChunkedArray
    texts: list[str]
    name: str  # of the column
    where: str


def read_by_vertex(
    source: Any, kind: Kind, column: str | None, known: pa.Array | None, encoding: str | None
) -> ByVertex:
    """`column` is a name or a position. In a dict or a Series, a list gives a row for each item."""
    if isinstance(source, Mapping) or ("pandas" in libraries_of(source) and source.ndim == 1):
        name = column or str(getattr(source, "name", None) or kind.noun)
        items = [(key, each) for key, value in source.items() for each in _one_or_many(value)]
        columns = [[key for key, _ in items], [value for _, value in items]]
        return _read(Companion.typed(from_columns(columns, f"the {kind.noun}s")), 0, 1, name)
    if "pandas" in libraries_of(source) and source.index.names == [None]:
        source = source.reset_index(names="", allow_duplicates=True)
    wanted, what = [column] if column and not column.isdecimal() else [], f"{kind.noun}s"
    found = open_companion(source, f"the table of {what}", known, encoding, wanted)
    if found is None or len(found.sample.columns) < 2:
        where = found.sample.where if found else f"the table of {what}"
        raise InputError(f"{where} needs a column of ids and a column of {what}")
    id_column, text_column = _columns(found.sample, kind, column, known)
    name = found.sample.name(text_column) or column or kind.noun
    return _read(found, id_column, text_column, name)


def _one_or_many(value: Any) -> list[Any]:
    if isinstance(value, set | frozenset):
        return sorted(value, key=str)
    return value if isinstance(value, list) else [value]


def _columns(
    sample: Sample, kind: Kind, column: str | None, known: pa.Array | None
) -> tuple[int, int]:
    columns, everything = sample.data_columns(), list(range(len(sample.columns)))
    if not sample.header and len(columns) == 2 and not (column or "").isdecimal():
        if column:
            warn(sample.where, [f"there is no header, so column 2 was read as {column!r}"])
        return columns[0], columns[1]
    chosen = None if column is None else sample.find(column, kind.flag)
    if chosen is None and kind.looks_like_ids:
        headed = [at for at in columns if _is_told(sample, at, kind)]
        chosen = headed[0] if len(headed) == 1 else columns[-1] if len(columns) <= 2 else None
    # pandas writes ids that are its index under no name, as it does mere row numbers.
    named_first = [at for at in dict.fromkeys(columns + everything) if at != chosen]
    id_column = find_id_column(sample, named_first, known)
    has_rival = id_column != 0 and 0 not in columns and among(known, sample.columns[0])
    if has_rival and not names.is_familiar(sample.name(id_column)):
        warn(sample.where, [f"the ids were read from {sample.describe(id_column)}"])
    others = [at for at in columns if at != id_column] if chosen is None else [chosen]
    told = [at for at in others if _is_told(sample, at, kind)]
    if len(told or others) != 1:
        choices = ", ".join(map(sample.describe, others))
        raise InputError(f"{sample.where} has several columns; choose with {kind.flag}: {choices}")
    return id_column, (told or others)[0]


def _is_told(sample: Sample, column: int, kind: Kind) -> bool:
    return not kind.telling_words.isdisjoint(names.words(sample.name(column)))


def _read(table: Companion, id_column: int, text_column: int, name: str) -> ByVertex:
    ids, texts = table.read([id_column], [text_column])
    return ByVertex(ids, texts, name, table.sample.where)
