"""A table of ids, pairs or labels, alike for text, Parquet and Python objects."""

import os
import warnings
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

from distsim.core.arrow import from_texts, widened
from distsim.errors import DistsimWarning, InputError
from distsim.read.delimited.cells import CellReader, read_cells
from distsim.read.delimited.dialect import WHITESPACE, RowFormat
from distsim.read.delimited.sniff import Sniffed, sniff
from distsim.read.edge_table import Reading
from distsim.read.formats.registry import binary_format, is_json_lines, open_text
from distsim.read.ids import as_texts, id_column, joined
from distsim.read.messages import Message
from distsim.read.options import ReadOptions
from distsim.read.python.tables import as_table
from distsim.read.storage.files import list_files
from distsim.read.storage.members import Wish
from distsim.read.storage.text import Text
from distsim.read.tables import names
from distsim.read.tables.sample import Sample
from distsim.read.tables.typed import Table, from_arrow


class Companion(NamedTuple):
    sample: Sample
    load: Callable[[list[int], list[int]], list[Any]]
    assumptions: list[str]  # complete once the table has been read

    def read(self, ids: list[int], others: list[int]) -> list[Any]:
        """The id columns, then the others as lists of text."""
        columns = self.load(ids, others)
        warn(self.sample.where, self.assumptions)
        return columns

    @classmethod
    def typed(cls, table: Table) -> "Companion":
        def load(ids: list[int], others: list[int]) -> list[Any]:
            return [*map(table.ids, ids), *(as_texts(table.column(at, None)) for at in others)]

        return cls(table.sample(), load, list(table.assumptions))


def among(known: pa.Array | None, texts: Sequence[str]) -> set[str]:
    """Those of the texts that are ids of the graph."""
    if known is None:
        return set()
    known = widened(known) if pa.types.is_integer(known.type) else known
    return set(known.filter(pc.is_in(known, value_set=from_texts(texts))).to_pylist())


def find_id_column(sample: Sample, candidates: list[int], known: pa.Array | None) -> int:
    """Of the columns that hold the graph's ids: one named like `id`, else one without repeats."""
    values = {at: set(sample.columns[at]) for at in candidates[:50]}
    shares = {at: len(among(known, [*cells])) / max(len(cells), 1) for at, cells in values.items()}
    likely = [at for at in values if shares[at] >= max(shares.values()) / 2]
    named = [at for at in likely if names.is_vertex(sample.name(at))]
    named += [at for at in likely if names.words(sample.name(at))[-1:] == ("id",)]
    distinct = [at for at in likely if len(values[at]) >= 0.9 * len(sample.columns[at])]
    return [*named, *distinct, *likely][0]


def warn(where: str, assumptions: Sequence[str]) -> None:
    """Only --encoding applies here. A header that was read as data shows as an unknown id."""
    for message in map(Message.of, assumptions):
        if message.kind not in ("no header", "matrix"):
            text = message if message.kind == "encoding" else message.fact
            warnings.warn(f"{where}: {text}", DistsimWarning, stacklevel=4)


def is_path(source: Any) -> bool:
    return isinstance(source, str | os.PathLike) or hasattr(source, "readline")


def open_companion(
    source: Any,
    what: str,
    known: pa.Array | None,
    encoding: str | None,
    wanted: Sequence[str] = (),
    may_be_list: bool = False,
) -> Companion | None:
    """None if there is nothing in it. The parts of a folder must have the same columns.

    `what` ends in the word for what it holds, after which a workbook's sheet may be named.
    """
    if not is_path(source):
        return Companion.typed(as_table(source, what))
    texts = [
        open_text(file, encoding, Wish(what.split()[-1], wanted)) for file in list_files(source)
    ]
    for text in texts:  # of several members the graph would be read, which is not what is wanted
        if any(member.passed_over for member in text.members):
            raise InputError(f"{text.name} holds several data files; unpack it and name one")
    formats = {binary_format(text) for text in texts}
    if formats in ({"parquet"}, {"arrow"}):
        typed = Companion.typed(from_arrow(_load(texts, str(*formats)), texts[0].name))
        return typed._replace(sample=replace(typed.sample, folders=tuple(texts[0].file.folders)))
    if formats != {None}:
        raise InputError(
            f"{texts[0].name} must be delimited text, Excel, JSON Lines, Parquet or Arrow"
        )

    parts = [part for text in texts if (part := _text_part(text, known, wanted, may_be_list))]
    if not parts:
        return None
    first = parts[0].row_format
    for part in parts:
        own = part.row_format
        if (own.width, own.header or first.header) != (first.width, first.header):
            raise InputError(f"{part.text.name} does not have the columns of {parts[0].text.name}")
    assumptions = list(parts[0].assumptions)
    return Companion(parts[0].sample, partial(_read_parts, parts, assumptions), assumptions)


def _load(parts: list[Text], format: str) -> pa.Table:
    from distsim.read.formats import arrow, parquet

    load = parquet.load if format == "parquet" else arrow.load
    try:
        tables = [part.file.with_folders(load(part.file), part.file.folders) for part in parts]
        return pa.concat_tables(tables, promote_options="permissive")
    except pa.ArrowException as error:
        raise InputError(f"the parts beside {parts[0].name} do not agree: {error}") from None


class _TextPart(NamedTuple):
    text: Text
    sample: Sample
    row_format: RowFormat
    read_cells: CellReader
    assumptions: Sequence[str] = ()


def _text_part(
    text: Text, known: pa.Array | None, wanted: Sequence[str], may_be_list: bool
) -> _TextPart | None:
    # `[1, 2]` is one id if the graph has it.
    if is_json_lines(text) and not among(known, text.opening.splitlines()[:1]):
        from distsim.read.formats import json_lines

        found = json_lines.sniff(text)
        return found and _TextPart(text, found[0], found[1], json_lines.read_cells)
    sniffed = _sniff(text, known, wanted, may_be_list and not text.delimiter)
    return sniffed and _TextPart(
        text, sniffed.sample, sniffed.row_format, read_cells, sniffed.assumptions
    )


def _sniff(
    text: Text, known: pa.Array | None, wanted: Sequence[str], may_be_list: bool
) -> Sniffed | None:
    in_graph = partial(among, known)
    as_table = sniff(text, ReadOptions(), wanted, in_graph)
    if not may_be_list or as_table is None or as_table.row_format.dialect.delimiter is None:
        return as_table
    # `Jean Valjean` and `Valjean, Jean` are one id each, if the graph has them.
    as_list = sniff(text, ReadOptions(), wanted, in_graph, one_column=True)
    assert as_list is not None
    whole_lines = len(in_graph(as_list.sample.columns[0]))
    in_a_column = max(len(in_graph(column)) for column in as_table.sample.columns[:50])
    has_spaces = as_table.row_format.dialect.delimiter == WHITESPACE
    is_ragged = not all(map(as_table.row_format.fits, as_table.body))
    if whole_lines > in_a_column or (has_spaces and not in_a_column) or (whole_lines and is_ragged):
        return as_list
    return as_table


def _read_parts(
    parts: list[_TextPart], assumptions: list[str], ids: list[int], others: list[int]
) -> list[Any]:
    batches = [
        cells
        for part in parts
        for cells in part.read_cells(part.text, part.row_format, ids, others, None)
    ]
    columns = [
        joined([id_column([]), *(cells.ids[at] for cells in batches)]) for at in range(len(ids))
    ]
    noted = Reading("")
    for part in parts:
        noted = part.text.described(noted, columns)
    assumptions += noted.assumptions
    for at in range(len(others)):
        columns.append([cell for cells in batches for cell in cells.others[at].to_pylist()])
    return columns
