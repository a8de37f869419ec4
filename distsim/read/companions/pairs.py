"""Pairs of ids. They are read as edges are, so that the two always agree."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from distsim.errors import InputError
from distsim.read.companions.table import among, is_path, open_companion, warn
from distsim.read.edge_table import EdgeTable, Reading
from distsim.read.ids import as_texts, prefixed, same_type
from distsim.read.messages import Message
from distsim.read.options import ReadOptions
from distsim.read.tables.columns import choose_columns
from distsim.read.tables.sample import SAMPLE_ROWS

_BY_POSITION = ("source", "target")  # also what columns without names are called
_TAKEN_BY_POSITION = (
    "ids without a kind were read as 'source:ID' in the column of sources and 'target:ID' in that "
    "of targets; write the kinds in front for other pairs"
)
_REMEDY = "give a list of pairs, or a table with the columns source and target"


def read_pairs(
    source: Any,
    known: pa.Array | None = None,
    encoding: str | None = None,
    kinds: tuple[str, str] | None = None,
) -> tuple[pa.ChunkedArray, pa.ChunkedArray]:
    """Two columns of ids, with their order and their repeats. `kinds` name a graph's two sides."""
    if is_path(source):
        where, pairs = _file_pairs(source, known, encoding)
    else:
        where, pairs = "the pairs", _object_pairs(source)
    if known is not None and kinds is not None:
        pairs = _with_kinds(pairs, known, kinds, where)
    warn(where, pairs.reading.assumptions)
    return pairs.source, pairs.target


def _file_pairs(source: Any, known: pa.Array | None, encoding: str | None) -> tuple[str, EdgeTable]:
    table = open_companion(source, "the pairs", known, encoding)
    if table is None:
        return "the pairs", EdgeTable.empty(Reading("pairs"), has_weights=False)
    where = table.sample.where
    if len(table.sample.data_columns()) < 2:
        raise InputError(f"{where} has only one column, and a pair needs two")
    columns = choose_columns(table.sample, ReadOptions(), "pairs")
    first, second = same_type(table.read(columns.wanted, []))
    return where, EdgeTable(first, second, None, columns.reading)


def _object_pairs(source: Any) -> EdgeTable:
    from distsim.read.python.objects import object_edges

    try:
        pairs = object_edges(source, ReadOptions())
    except InputError as error:
        raise InputError(f"the pairs: {_for_pairs(error.args[0])}") from None
    assumptions = list(map(_for_pairs, pairs.reading.assumptions))
    if pairs.reading.format == "NumPy matrix":
        assumptions.append(f"the square array was read as a matrix, an entry a pair; {_REMEDY}")
    return replace(pairs, reading=replace(pairs.reading, assumptions=tuple(assumptions)))


def _for_pairs(text: str) -> str:
    """The options that choose columns or skip rows are for the graph, and no remedy here."""
    message = Message.of(text)
    if message.kind == "columns":
        return f"{message.fact}; {_REMEDY}"
    return message.fact if message.kind == "bad row" else message


def _with_kinds(pairs: EdgeTable, known: pa.Array, kinds: tuple[str, str], where: str) -> EdgeTable:
    """Where vertices are written `user:7` and `item:7`, a bare id gets its column's kind."""
    if not _are_prefixed(known, kinds):
        return pairs
    columns, reading = [pairs.source, pairs.target], pairs.reading
    for at, name in enumerate(reading.id_names):
        texts = as_texts(columns[at][:SAMPLE_ROWS])
        if among(known, texts):
            continue
        if kind := _kind_named(name, kinds):
            columns[at] = prefixed(kind, columns[at])
            if texts and kinds == _BY_POSITION:
                reading = reading.assuming(_TAKEN_BY_POSITION)
        elif written := among(known, [f"{kind}:{text}" for kind in kinds for text in texts]):
            first, second = kinds
            raise InputError(
                f"{where}: the graph's ids have their kind in front, and these have none; write "
                f"them like {min(written)!r}, or name the columns {first},{second} for pairs of "
                f"both kinds and {first}_1,{first}_2 for pairs of one"
            )
    source, target = same_type(columns)
    return EdgeTable(source, target, None, reading)


def _are_prefixed(ids: pa.Array, kinds: Sequence[str]) -> bool:
    if pa.types.is_integer(ids.type):
        return False
    return bool(pc.all(pc.or_(*(pc.starts_with(ids, f"{kind}:") for kind in kinds))).as_py())


def _kind_named(name: str, kinds: Sequence[str]) -> str | None:
    """`user`, or one of two such columns, as in `user_1`, `user2` and pandas's `user_x`."""
    if name in kinds:
        return name
    for stem in (name, re.sub(r"[_. ]?[12]$|[_. ][abxy]$", "", name, flags=re.IGNORECASE)):
        named = [kind for kind in kinds if kind.casefold() == stem.casefold()]
        if len(named) == 1:
            return named[0]
    return None
