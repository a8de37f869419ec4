"""Between users' ids and vertex indices."""

import bisect
import difflib
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from distsim.core.arrays import Ints, spans
from distsim.core.arrow import fitted, from_numpy, roomy, taken, to_numpy, whole, widened
from distsim.errors import InputError
from distsim.read.ids import as_ids

# What an id lacks if it is in the input but is no vertex, by direction.
LACKING = {
    None: "edge",
    "out": "outgoing arc for --direction out to compare",
    "in": "incoming arc for --direction in to compare",
}
_SEARCH_IN_HASHES = 4  # what one binary search costs
_FEW = 16
_SUGGESTIONS = 3
_MOST_COMPARED = 20_000  # difflib takes some 10 µs an id


def number_ids(source: pa.ChunkedArray, target: pa.ChunkedArray) -> tuple[pa.Array, Ints, Ints]:
    """The distinct ids in ascending order, and each column as int32 positions among them."""
    both = pa.chunked_array(source.chunks + target.chunks, source.type)
    ids, positions = _number_by_table(both) or _number_by_hash(both)
    return ids, positions[: len(source)], positions[len(source) :]


def find(ids: pa.Array, wanted: Iterable[Any]) -> Ints:
    """The vertex index of each wanted id, or -1. The integer 7 and the text "7" are one id."""
    if (few := _find_few(ids, wanted)) is not None:
        return few
    column = as_ids(wanted, "ids")
    if column.type != ids.type and pa.types.is_integer(ids.type):
        ids = widened(ids)
        column = column.cast(ids.type)
    elif 0 < _SEARCH_IN_HASHES * len(column := column.cast(ids.type)) < len(ids):
        # A search reads few of the ids, where a hash table would read them all.
        places = _search(ids, column)
        if pc.all(pc.equal(taken(ids, places), column), skip_nulls=False).as_py():
            return places
    found = whole(pc.index_in(column, value_set=ids))
    if found.null_count and not pa.types.is_integer(ids.type) and _has_accents(column):
        # A keyboard types é as one character, and a file from macOS may hold it as two.
        column, ids = (pc.utf8_normalize(widened(each), "NFD") for each in (column, ids))
        found = pc.coalesce(found, whole(pc.index_in(column, value_set=ids)))
    positions = np.full(len(found), -1, np.int64)
    positions[to_numpy(found.is_valid())] = to_numpy(found.drop_null())
    return positions


def locate(ids: pa.Array, wanted: Iterable[Any], what: str, direction: str | None = None) -> Ints:
    """As `find`, but refuses an unknown id. `what` names its role, such as "source"."""
    if (few := _find_few(ids, wanted)) is not None:
        return few
    column = as_ids(wanted, what)
    positions = find(ids, column)
    unknown = np.flatnonzero(positions < 0)
    if not len(unknown):
        return positions
    missing = column[int(unknown[0])].as_py()
    others = f" (nor are {len(unknown) - 1:,} more)" if len(unknown) > 1 else ""
    raise InputError(
        f"the {what} {missing!r} is not in the graph, or has no {LACKING[direction]}{others}; "
        f"the nearest ids are {', '.join(map(repr, _nearest(ids, missing)))}"
    )


def _find_few(ids: pa.Array, wanted: Iterable[Any]) -> Ints | None:
    """For a short list of ids that are all there as given. Arrow takes longer than a question."""
    kind = int if pa.types.is_integer(ids.type) else str
    is_short = isinstance(wanted, list) and len(wanted) <= min(_FEW, len(ids))
    if not is_short or {*map(type, wanted)} != {kind}:
        return None
    places = [bisect.bisect(ids, id, key=lambda each: each.as_py()) - 1 for id in wanted]
    is_found = all(ids[at].as_py() == id for at, id in zip(places, wanted, strict=True))
    return np.array(places) if is_found else None


def _search(ids: pa.Array, column: pa.ChunkedArray) -> Ints:
    """For each wanted id, the place of the last of the ascending `ids` that is not above it."""
    if pa.types.is_integer(ids.type):
        return np.maximum(np.searchsorted(to_numpy(ids), to_numpy(column), side="right") - 1, 0)
    places = np.zeros(len(column), np.int64)
    for bit in reversed(range(len(ids).bit_length())):
        ahead = np.minimum(places + (1 << bit), len(ids) - 1)
        is_within = to_numpy(pc.less_equal(taken(ids, ahead), column))
        places = np.where(is_within, ahead, places)
    return places


def _number_by_table(column: pa.ChunkedArray) -> tuple[pa.Array, Ints] | None:
    """Look-ups beat hashing, and are used only where the table is no larger than the column."""
    if not pa.types.is_integer(column.type):
        return None
    extremes = pc.min_max(column).as_py()
    low, span = extremes["min"], extremes["max"] - extremes["min"] + 1
    if span > len(column):
        return None
    present = np.zeros(span, np.bool_)
    for stretch in _stretches(column.chunks):
        present[stretch - low] = True
    position = np.cumsum(present, dtype=np.int32)
    position -= 1
    ids = np.flatnonzero(present)
    ids += low
    return from_numpy(ids), _looked_up(position, column.chunks, low)


def _number_by_hash(column: pa.ChunkedArray) -> tuple[pa.Array, Ints]:
    chunks = pc.dictionary_encode(roomy(column)).chunks
    distinct = chunks[-1].dictionary
    order = pc.sort_indices(distinct)
    position = np.empty(len(distinct), np.int32)
    position[to_numpy(order)] = np.arange(len(distinct))
    return fitted(distinct.take(order)), _looked_up(position, [chunk.indices for chunk in chunks])


def _looked_up(table: Ints, chunks: list[pa.Array], low: int = 0) -> Ints:
    found, done = np.empty(sum(map(len, chunks)), table.dtype), 0
    for stretch in _stretches(chunks):
        found[done : done + len(stretch)] = table[stretch - low]
        done += len(stretch)
    return found


def _stretches(chunks: list[pa.Array]) -> Iterator[Ints]:
    """Short views, so that no temporary is as long as the column."""
    for values in map(to_numpy, chunks):
        yield from (values[span] for span in spans(len(values)))


def _has_accents(texts: pa.ChunkedArray) -> bool:
    return not pc.all(pc.string_is_ascii(texts)).as_py()


def _nearest(ids: pa.Array, missing: int | str) -> list[Any]:
    if pa.types.is_integer(ids.type) and isinstance(missing, int):
        distances = np.abs(to_numpy(ids).astype(np.float64) - missing)
        return list(ids.take(from_numpy(np.argsort(distances)[:_SUGGESTIONS])).to_pylist())
    texts, text = widened(ids), str(missing)[:200]
    containing = texts.filter(pc.match_substring(texts, text, ignore_case=True))
    alike = texts.filter(pc.starts_with(texts, text[:2], ignore_case=True))
    pool = {
        candidate
        for group in (containing, alike, texts)
        for candidate in group[:_MOST_COMPARED].to_pylist()
    }
    matcher = difflib.SequenceMatcher(b=text.casefold())

    def distance(candidate: str) -> tuple[float, str]:
        matcher.set_seq1(candidate[:200].casefold())
        return -matcher.ratio(), candidate

    nearest = sorted(pool, key=distance)[:_SUGGESTIONS]
    return [int(each) for each in nearest] if pa.types.is_integer(ids.type) else list(nearest)
