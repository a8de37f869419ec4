"""Names for vertices: read from a table, shown beside ids, and asked for in their place."""

import difflib
import warnings
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from distsim.core.arrays import Ints
from distsim.core.arrow import from_numpy, from_texts, to_numpy
from distsim.errors import DistsimWarning, InputError
from distsim.graph.ids import find, locate, number_ids
from distsim.graph.outline import Outline
from distsim.read.companions.by_vertex import Kind, read_by_vertex
from distsim.read.companions.options import NameOptions
from distsim.read.ids import id_text

ID_COLUMNS = ("source", "target", "vertex")
_NAME = Kind("name", "--name-column", frozenset({"name", "title"}))
_SHOWN = 5
_MOST_COMPARED = 20_000


class Names(NamedTuple):
    ids: pa.Array  # ascending
    texts: pa.Array  # a string for each id, or null

    def of(self, ids: pa.Array | pa.ChunkedArray) -> pa.Array:
        """The name of each of these ids, or null."""
        return take_or_null(self.texts, find(self.ids, ids))

    def added_to(self, table: pa.Table) -> pa.Table:
        """`source_name` and its like go last, so that the other columns keep their places."""
        for column in ID_COLUMNS:
            if column in table.column_names:
                table = table.append_column(f"{column}_name", self.of(table[column]))
        return table

    def resolve(self, asked: Sequence[Any]) -> list[Any]:
        """Each name becomes its vertex's id. An id stays, and so does what is neither."""
        is_id = find(self.ids, asked) >= 0
        return [each if is_id[at] else self._bearer(each) for at, each in enumerate(asked)]

    def with_suggestions(self, refusal: InputError, unknown: Any) -> InputError:
        """Where some names are like what was asked for, they stand for the nearest ids."""
        text, texts = id_text(unknown)[:200], self.texts.drop_null()
        containing = texts.filter(pc.match_substring(texts, text, ignore_case=True))
        alike = texts.filter(pc.starts_with(texts, text[:2], ignore_case=True))
        nearest = sorted(containing[:_MOST_COMPARED].unique().to_pylist(), key=len)[:3]
        nearest = nearest or difflib.get_close_matches(
            text, alike[:_MOST_COMPARED].unique().to_pylist()
        )
        if not nearest or text.lstrip("-").isdecimal():
            return refusal
        cause = str(refusal).rpartition("; the nearest ids")[0] or str(refusal)
        return InputError(f"{cause}; the nearest names are {', '.join(map(repr, nearest))}")

    def _bearer(self, name: Any) -> Any:
        spellings = from_texts([id_text(name)])
        if not pc.string_is_ascii(spellings)[0].as_py():  # é may be one character or two
            spellings = pa.concat_arrays([pc.utf8_normalize(spellings, f) for f in ("NFC", "NFD")])
        bearers = self.ids.filter(pc.is_in(self.texts, value_set=spellings))
        if len(bearers) > 1:
            shown = ", ".join(map(repr, bearers[:_SHOWN].to_pylist()))
            raise InputError(
                f"{len(bearers):,} vertices are named {name!r}; give an id, such as {shown}"
            )
        return bearers[0].as_py() if len(bearers) else name


def locate_named(outline: Outline, names: Names | None, asked: Sequence[Any], what: str) -> Ints:
    """As `locate`, for ids or names."""
    if names is None:
        return locate(outline.ids, asked, what, outline.direction)
    asked = names.resolve(asked)
    try:
        return locate(outline.ids, asked, what, outline.direction)
    except InputError as error:
        raise names.with_suggestions(error, asked[int(find(outline.ids, asked).argmin())]) from None


def read_names(options: NameOptions, ids: pa.Array, encoding: str | None = None) -> Names | None:
    """The names of a graph's vertices: `texts` is aligned with `ids`. None without --names."""
    listed = read_all_names(options, ids, encoding)
    if listed is None:
        return None
    texts = listed.of(ids)
    if texts.null_count == len(ids):
        raise InputError("none of the ids in the table of names is a vertex of the graph")
    return Names(ids, texts)


def read_all_names(options: NameOptions, some_ids: pa.Array, encoding: str | None) -> Names | None:
    """Under the table's own ids, where the graph is not at hand. `some_ids` tell their column."""
    if options.names is None:
        if options.name_column is not None:
            raise InputError("--name-column applies only with --names")
        return None
    given = read_by_vertex(options.names, _NAME, options.name_column, some_ids, encoding)
    if not any(given.texts):
        raise InputError(f"{given.where} holds no name")
    ids, vertices, _ = number_ids(given.ids, given.ids[:0])
    texts = from_texts(given.texts)
    rows = np.flatnonzero(to_numpy(pc.binary_length(texts)))
    first_row = np.full(len(ids), -1)
    first_row[vertices[rows[::-1]]] = rows[::-1]
    kept = texts.take(from_numpy(first_row[vertices[rows]]))
    if len(others := rows[to_numpy(pc.not_equal(texts.take(from_numpy(rows)), kept))]):
        vertex = given.ids[int(others[0])].as_py()
        message = (
            f"{given.where}: some ids have several names, such as {vertex!r}; the first stands"
        )
        warnings.warn(message, DistsimWarning, stacklevel=3)
    return Names(ids, take_or_null(texts, first_row))


def take_or_null(values: pa.Array, positions: Ints) -> pa.Array:
    """Null where a position is −1."""
    places = from_numpy(positions)
    return values.take(pc.if_else(from_numpy(positions >= 0), places, pa.nulls(len(places))))
