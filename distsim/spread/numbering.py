"""The first pass over the pieces of an input: which ids there are, and about how many edges."""

from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray
from pandas.util import hash_array

from distsim.core.arrays import Ints
from distsim.core.arrow import as_strings, distinct, from_numpy, to_numpy
from distsim.errors import RunError
from distsim.graph.ids import number_ids
from distsim.graph.merging import merge_arcs
from distsim.graph.numbering import (
    FIRST_EDGES,
    Arcs,
    Census,
    Numbering,
    arcs_where,
    number_vertices,
    with_prefixes,
)
from distsim.graph.two_kinds import RowCounts
from distsim.read.edge_table import EdgeTable, concatenate
from distsim.read.options import ReadOptions

HASHED_AT_ONCE = 2**16
MARKS_PER_ID, TABLE_ENTRIES_PER_ID = 32, 4


class Lookup(NamedTuple):
    """From the ids of any piece to their positions among all ids."""

    numbering: Numbering
    table: Ints | None  # for dense integer ids: the position by distance from the first, or −1

    def arcs(self, table: EdgeTable) -> Arcs:
        ids = self.numbering.ids
        if self.numbering.is_prefixed:
            table = with_prefixes(table)
        is_text = not pa.types.is_integer(ids.type)
        columns = [
            as_strings(column) if is_text else column.cast(ids.type)
            for column in (table.source, table.target)
        ]
        if self.table is not None:
            offsets = [to_numpy(column) - ids[0].as_py() for column in columns]
            _require(all(each.min() >= 0 and each.max() < len(self.table) for each in offsets))
            source, target = (self.table[each] for each in offsets)
            _require(min(source.min(), target.min()) >= 0)
            return Arcs(source, target, table.weight, table.two_way)
        # This hashes the piece's ids, not the graph's, which would take far more memory.
        own_ids, source, target = number_ids(*columns)
        found = np.flatnonzero(to_numpy(pc.is_in(ids, value_set=own_ids))).astype(np.int32)
        _require(len(found) == len(own_ids))
        return Arcs(found[source], found[target], table.weight, table.two_way)


class Tally(NamedTuple):
    """What the client learns from the first pass."""

    numbering: Numbering
    vertices: int
    id_bytes: int
    arcs: int
    edges: int  # estimated
    sampled_ends: Ints  # ascending


def count_piece(table: EdgeTable, options: ReadOptions, stride: int) -> Census:
    census = Census.of(table, options)
    arcs = census.columns
    # One edge in `stride` is sampled by a hash of its ends, so its repeats come along.
    chosen = (_hashes(arcs.source) + _hashes(arcs.target)) < 2**32 // stride
    chosen[:FIRST_EDGES] = True
    return census._replace(columns=_distinct_ids(arcs), sample=arcs_where(arcs, chosen))


def merge_counts(*counts: Census) -> Census:
    """As among whole files, a piece without rows has no say in how the input was read."""
    filled = [c for c in counts if len(c.sample) or c.light_arcs or c.sample.reading.skipped.rows]
    columns, samples, arcs, light_arcs = zip(*filled or counts[:1], strict=True)
    rows = RowCounts(*map(sum, zip(*arcs, strict=True)))
    return Census(_distinct_ids(concatenate(columns)), concatenate(samples), rows, sum(light_arcs))


def number_all(
    census: Census, options: ReadOptions, stride: int, pieces: int
) -> tuple[Lookup, Tally]:
    numbering, arcs = number_vertices(census, options)[0], sum(census.arcs)
    lookup = Lookup(numbering, _table_of(numbering.ids))
    sample = lookup.arcs(census.sample)
    found = len(merge_arcs(sample, range(0), numbering)[0].low)
    by_hash = max(0, found - FIRST_EDGES * pieces)  # only these stand for others
    edges, ends = found + (stride - 1) * by_hash, np.sort(np.r_[sample.source, sample.target])
    sizes = numbering.vertices, numbering.ids.nbytes, arcs, min(arcs, edges)
    return lookup, Tally(numbering, *sizes, ends)


def _distinct_ids(table: EdgeTable) -> EdgeTable:
    """Each column's own, which pair up into no arcs."""
    return EdgeTable(_distinct(table.source), _distinct(table.target), None, table.reading)


def _distinct(column: pa.ChunkedArray) -> pa.ChunkedArray:
    """Dense integers are ticked off in a table, which is many times faster than hashing."""
    if pa.types.is_integer(column.type) and len(column):
        low, high = pc.min_max(column).as_py().values()
        if high - low < MARKS_PER_ID * len(column):
            marks = np.zeros(high - low + 1, bool)
            for chunk in column.chunks:
                marks[to_numpy(chunk) - low] = True
            return pa.chunked_array([from_numpy(np.flatnonzero(marks) + low)])
    ids = distinct(column)
    return pa.chunked_array([ids]) if pa.types.is_integer(ids.type) else as_strings(ids)


def _hashes(column: pa.ChunkedArray) -> NDArray[np.uint32]:
    hashes = np.empty(len(column), np.uint32)
    for start in range(0, len(column), HASHED_AT_ONCE):
        ids = column.slice(start, HASHED_AT_ONCE).to_numpy()
        hashes[start : start + len(ids)] = hash_array(ids, categorize=False) >> np.uint64(32)
    return hashes


def _table_of(ids: pa.Array) -> Ints | None:
    if not pa.types.is_integer(ids.type):
        return None
    low, high = ids[0].as_py(), ids[-1].as_py()
    if high - low >= TABLE_ENTRIES_PER_ID * len(ids):
        return None
    table = np.full(high - low + 1, -1, np.int32)
    table[to_numpy(ids) - low] = np.arange(len(ids))
    return table


def _require(is_known: object) -> None:
    if not is_known:
        raise RunError("the input changed between the two passes that read it")
