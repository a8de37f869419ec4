"""Names for vertices: read from a table, shown beside ids, and asked for in their place."""

import difflib
import re
import warnings
from bisect import bisect_left
from collections.abc import Sequence
from typing import Any, NamedTuple
from unicodedata import normalize

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from distsim.core.arrays import Ints
from distsim.core.arrow import (
    as_strings,
    fitted,
    from_numpy,
    from_texts,
    taken,
    to_numpy,
    whole,
    widened,
)
from distsim.errors import DistsimWarning, InputError
from distsim.graph.ids import find, number_ids
from distsim.read.companions.by_vertex import Kind, read_by_vertex
from distsim.read.companions.options import NameOptions
from distsim.read.ids import PLAIN_INTEGER, as_ids, id_text

ID_COLUMNS = ("source", "target", "vertex")
_NAME = Kind("name", "--name-column", frozenset({"name", "title"}))
_SHOWN = 5
_MOST_COMPARED = 20_000
_MOST_BISECTED = 64


class Names(NamedTuple):
    """They are compared in Unicode's composed form, since é may be one character or two."""

    ids: pa.Array  # ascending
    texts: pa.Array  # a string for each id; empty where it has no name
    order: Ints | None = None  # of the texts, if they have been sorted

    def sorted(self) -> "Names":
        """After this, finding a few vertices takes no pass over all the names."""
        order = to_numpy(pc.sort_indices(_composed(self.texts)))
        return self._replace(order=order.astype(np.int32))

    def of(self, ids: pa.Array | pa.ChunkedArray) -> pa.Array:
        """The name of each of these ids, or null."""
        if not len(ids):
            return self.texts[:0]
        places = find(self.ids, ids)
        texts = whole(taken(self.texts, places.clip(0)))
        has_name = (places >= 0) & (to_numpy(pc.binary_length(texts)) > 0)
        if has_name.all():
            return texts
        return take_or_null(texts, np.where(has_name, np.arange(len(texts)), -1))

    def added_to(self, table: pa.Table) -> pa.Table:
        """`source_name` and its like go last, so that the other columns keep their places."""
        for column in ID_COLUMNS:
            if column in table.column_names:
                table = table.append_column(f"{column}_name", as_strings(self.of(table[column])))
        return table

    def with_ids(self) -> pa.Array:
        """All that a vertex can be called, by which a file's column of vertices is told."""
        return pa.concat_arrays([widened(self.ids), widened(self._given())])

    def find(self, asked: Sequence[Any] | pa.ChunkedArray) -> Ints:
        """The position of each id or else name, or −1. Refuses a name that several have."""
        if self.order is not None and isinstance(asked, Sequence) and len(asked) <= _MOST_BISECTED:
            found = np.array([self._bisected(id_text(each)) for each in asked], np.int64)
            if np.all(found >= 0):
                return found
        column = as_ids(asked, "the ids")
        found = find(self.ids, column).copy()
        if len(others := np.flatnonzero(found < 0)):
            found[others] = self._bearers(whole(as_strings(taken(column, others))))
        return found

    def with_suggestions(self, refusal: InputError, unknown: Any) -> InputError:
        """Where some names are like what was asked for, they stand for the nearest ids."""
        text, texts = id_text(unknown)[:200], self._given()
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

    def _given(self) -> pa.Array:
        return self.texts.filter(pc.binary_length(self.texts).cast(pa.bool_()))

    def _bearers(self, asked: pa.Array) -> Ints:
        asked, texts = _composed(asked), _composed(self.texts)
        backwards = texts.take(from_numpy(np.arange(len(texts))[::-1]))
        first, last = _places(asked, texts), _places(asked, backwards)
        if len(shared := np.flatnonzero((first >= 0) & (first + last != len(texts) - 1))):
            name = asked[int(shared[0])]
            bearers = self.ids.filter(pc.equal(texts, name))
            raise InputError(
                f"{len(bearers):,} vertices are named {name.as_py()!r}; give an id, such as "
                + ", ".join(map(repr, bearers[:_SHOWN].to_pylist()))
            )
        return first

    def _bisected(self, text: str) -> int:
        """The position of this id, or of the one vertex of this name. Otherwise −1."""
        assert self.order is not None
        ids: list[Any] = list(dict.fromkeys([text, *(normalize(f, text) for f in ("NFC", "NFD"))]))
        if pa.types.is_integer(self.ids.type):
            ids = [int(text)] if re.fullmatch(PLAIN_INTEGER, text) else []
        for vertex in ids:
            at = bisect_left(self.ids, vertex, key=lambda each: each.as_py())
            if at < len(self.ids) and self.ids[at].as_py() == vertex:
                return at

        def name_of(vertex: Any) -> str:
            return normalize("NFC", self.texts[int(vertex)].as_py())

        at = bisect_left(self.order, name := normalize("NFC", text), key=name_of)
        bearers = [vertex for vertex in self.order[at : at + 2] if name_of(vertex) == name]
        return int(bearers[0]) if name and len(bearers) == 1 else -1


def read_names(options: NameOptions, ids: pa.Array, encoding: str | None = None) -> Names | None:
    """The names of a graph's vertices: `texts` is aligned with `ids`. None without --names."""
    listed = read_all_names(options, ids, encoding)
    if listed is None:
        return None
    texts = listed.of(ids)
    if texts.null_count == len(ids):
        raise InputError("none of the ids in the table of names is a vertex of the graph")
    return Names(ids, _blank_for_null(texts))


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
    kept = taken(texts, first_row[vertices[rows]])
    if len(others := rows[to_numpy(pc.not_equal(taken(texts, rows), kept))]):
        vertex = given.ids[int(others[0])].as_py()
        message = (
            f"{given.where}: some ids have several names, such as {vertex!r}; the first stands"
        )
        warnings.warn(message, DistsimWarning, stacklevel=3)
    return Names(ids, _blank_for_null(take_or_null(texts, first_row)))


def take_or_null(values: pa.Array, positions: Ints) -> pa.Array:
    """Null where a position is −1."""
    places = from_numpy(positions)
    return values.take(pc.if_else(from_numpy(positions >= 0), places, pa.nulls(len(places))))


def _blank_for_null(texts: pa.Array) -> pa.Array:
    return fitted(pc.coalesce(texts, from_texts([""])[0]))


def _composed(texts: pa.Array) -> pa.Array:
    return pc.utf8_normalize(widened(texts), "NFC")


def _places(asked: pa.Array, texts: pa.Array) -> Ints:
    """The first place of each among the texts, or −1."""
    found = pc.index_in(asked, value_set=texts)
    return to_numpy(pc.coalesce(found, from_numpy(np.array([-1], np.int32))[0])).astype(np.int64)
