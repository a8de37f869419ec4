"""The first pass over the pieces of an input: which ids there are, and about how many edges."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray
from pandas.util import hash_array

from distsim.core.arrays import Bools, Ints
from distsim.core.arrow import from_numpy, to_numpy
from distsim.core.selection import mask_of
from distsim.errors import InputError, RunError
from distsim.graph.build import heavy_arcs, no_edges, with_prefixes
from distsim.graph.direction import ALL_ARCS_REVERSED, require_direction, split_arcs
from distsim.graph.ids import number_ids
from distsim.graph.merging import Arcs, merge_arcs
from distsim.graph.two_kinds import RowCounts, warnings_about_kinds
from distsim.read.edge_table import EdgeTable, Reading, concatenate
from distsim.read.options import ReadOptions

MOST_VERTICES = 2**30  # so that a row and a column can be told apart in one int32
HASHED_AT_ONCE = 2**16
MARKS_PER_ID, TABLE_ENTRIES_PER_ID = 32, 4


class Count(NamedTuple):
    """Of one piece, or of several together."""

    distinct: EdgeTable  # each column's own distinct ids, which pair up into no arcs
    sample: EdgeTable  # every arc of one edge in `stride`
    rows: int
    arcs: RowCounts  # of the rows that are heavy enough


class Numbering(NamedTuple):
    """From ids to their positions in ascending order."""

    ids: pa.Array
    sides: Bools | None
    is_prefixed: bool
    table: Ints | None  # for dense integer ids: the position by distance from the first, or −1
    direction: str | None
    warnings: list[str]

    @property
    def vertices(self) -> int:
        return len(self.ids) * (2 if self.direction else 1)

    def arcs(self, table: EdgeTable) -> Arcs:
        """By vertex index, and split if there is a direction."""
        arcs = Arcs(*self.positions(table), table.weight, table.two_way)
        return split_arcs(arcs, len(self.ids), self.direction) if self.direction else arcs

    def positions(self, arcs: EdgeTable) -> tuple[Ints, Ints]:
        if self.is_prefixed:
            arcs = with_prefixes(arcs)
        source, target = (column.cast(self.ids.type) for column in (arcs.source, arcs.target))
        if self.table is not None:
            return self._look_up(to_numpy(source)), self._look_up(to_numpy(target))
        own_ids, own_source, own_target = number_ids(source, target)
        found = self._search(own_ids)
        return found[own_source], found[own_target]

    def _look_up(self, ids: Ints) -> Ints:
        assert self.table is not None
        offsets = ids - self.ids[0].as_py()
        _require(offsets.min() >= 0 and offsets.max() < len(self.table))
        found: Ints = self.table[offsets]
        _require(found.min() >= 0)
        return found

    def _search(self, ascending: pa.Array) -> Ints:
        """Hashes the piece's ids, not the graph's, which would take far more memory."""
        found = np.flatnonzero(to_numpy(pc.is_in(self.ids, value_set=ascending)))
        _require(len(found) == len(ascending))
        return found.astype(np.int32)


class Tally(NamedTuple):
    """What the client learns from the first pass."""

    vertices: int
    id_bytes: int
    rows: int
    arcs: int
    edges: int  # estimated
    sampled_ends: Ints  # ascending
    reading: Reading


def count_piece(table: EdgeTable, options: ReadOptions, stride: int) -> Count:
    if options.direction:
        require_direction(table)
    arcs = heavy_arcs(table, options)
    distinct = EdgeTable(_distinct(arcs.source), _distinct(arcs.target), None, arcs.reading)
    # An edge is sampled by a hash of its ends, so its repeats come along and can be counted.
    chosen = from_numpy((_hashes(arcs.source) + _hashes(arcs.target)) < 2**32 // stride)
    sample = replace(distinct, source=arcs.source.filter(chosen), target=arcs.target.filter(chosen))
    return Count(distinct, sample, len(table), RowCounts.of(arcs))


def merge_counts(*counts: Count) -> Count:
    both = concatenate([count.distinct for count in counts])
    return Count(
        replace(both, source=_distinct(both.source), target=_distinct(both.target)),
        concatenate([count.sample for count in counts]),
        sum(count.rows for count in counts),
        RowCounts(*map(sum, zip(*(count.arcs for count in counts), strict=True))),
    )


def number_all(count: Count, options: ReadOptions) -> Numbering:
    if not any(count.arcs):
        raise no_edges({"light_arcs": count.rows})
    distinct, sides, is_prefixed, warnings = count.distinct, None, False, []
    ids, source, target = number_ids(distinct.source, distinct.target)
    if options.bipartite or distinct.reading.bipartite:
        if is_prefixed := len(ids) < len(source) + len(target):
            distinct = with_prefixes(distinct)
            ids, source, target = number_ids(distinct.source, distinct.target)
        sides = mask_of(target, len(ids))
    else:
        warnings = warnings_about_kinds(distinct.reading, ids, source, target, count.arcs)
    numbering = Numbering(ids, sides, is_prefixed, _table_of(ids), options.direction, warnings)
    if (vertices := numbering.vertices) > MOST_VERTICES:
        raise InputError(f"The graph has {vertices:,} vertices; the limit is {MOST_VERTICES:,}.")
    return numbering


def tally_of(count: Count, numbering: Numbering, stride: int) -> Tally:
    sample, arcs = count.sample, sum(count.arcs)
    reading = count.distinct.reading.assuming(*numbering.warnings)
    if numbering.is_prefixed:
        reading = reading.assuming(*with_prefixes(sample).reading.assumptions)
    ends, edges = np.empty((2, 0), np.int32), 0
    if len(sample):
        ends = np.array(numbering.arcs(sample)[:2])
        edges = min(arcs, stride * len(merge_arcs(ends[0], ends[1]).low))
    if (
        edges
        and numbering.direction
        and not merge_arcs(*numbering.positions(sample)).without_reverse
    ):
        reading = reading.assuming(ALL_ARCS_REVERSED)
    sizes = numbering.vertices, numbering.ids.nbytes
    return Tally(*sizes, count.rows, arcs, edges, np.sort(ends, None), reading)


def _distinct(column: pa.ChunkedArray) -> pa.ChunkedArray:
    """Dense integers are ticked off in a table, which is many times faster than hashing."""
    if pa.types.is_integer(column.type) and len(column):
        low, high = pc.min_max(column).as_py().values()
        if high - low < MARKS_PER_ID * len(column):
            marks = np.zeros(high - low + 1, bool)
            for chunk in column.chunks:
                marks[to_numpy(chunk) - low] = True
            return pa.chunked_array([from_numpy(np.flatnonzero(marks) + low)])
    return pa.chunked_array([pc.unique(column)])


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
