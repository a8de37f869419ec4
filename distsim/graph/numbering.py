"""Which arcs count, and which vertex each id is. Each piece of an input is counted alone."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from distsim.core.arrays import Bools, Floats, Ints
from distsim.core.arrow import from_numpy
from distsim.core.selection import mask_of
from distsim.errors import InputError
from distsim.graph.direction import require_direction
from distsim.graph.ids import number_ids
from distsim.graph.outline import no_edges
from distsim.graph.two_kinds import RowCounts, warnings_about_kinds
from distsim.read.edge_table import EdgeTable, Reading
from distsim.read.ids import prefixed
from distsim.read.options import ReadOptions

MOST_VERTICES = 2**30  # so that int32 holds every index, and the sum of two
FIRST_EDGES = 5


class Arcs(NamedTuple):
    """By the positions of their ids, with repeats and self-loops still in."""

    source: Ints
    target: Ints
    weight: Floats | None = None
    two_way: Bools | bool = False  # declared undirected


class Census(NamedTuple):
    """Of the heavy arcs of one piece, or of several together."""

    columns: EdgeTable  # each column's ids: the arcs themselves, or only the distinct ids
    sample: EdgeTable  # all the arcs, or some that begin with the FIRST_EDGES
    arcs: RowCounts
    light_arcs: int

    @classmethod
    def of(cls, table: EdgeTable, options: ReadOptions) -> "Census":
        arcs = heavy_arcs(table, options)
        return cls(arcs, arcs, RowCounts.of(arcs), len(table) - len(arcs))


class Numbering(NamedTuple):
    """All that is known of a graph before its arcs are merged."""

    ids: pa.Array  # ascending
    sides: Bools | None
    is_prefixed: bool
    options: ReadOptions
    reading: Reading
    assumptions: tuple[str, ...]  # the reading's, and those made here
    first_edges: tuple[tuple[Any, ...], ...]
    light_arcs: int

    @property
    def vertices(self) -> int:
        return len(self.ids) * (2 if self.options.direction else 1)


def number_vertices(census: Census, options: ReadOptions) -> tuple[Numbering, Arcs]:
    """The numbering, and the census's columns by it."""
    table, sample, rows, light_arcs = census
    if not len(sample):
        raise no_edges({"light_arcs": light_arcs})
    if options.direction:
        require_direction(table)
    ids, source, target = number_ids(table.source, table.target)
    reading, sides, is_prefixed = table.reading, None, False
    head = arcs_where(sample, np.ones(min(FIRST_EDGES, len(sample)), np.bool_))
    if options.bipartite or reading.bipartite:
        if is_prefixed := bool(mask_of(source, len(ids))[target].any()):
            table, head = with_prefixes(table), with_prefixes(head)
            ids, source, target = number_ids(table.source, table.target)
        sides = mask_of(target, len(ids))
    else:
        table = table.assuming(*warnings_about_kinds(reading, ids, source, target, rows))
    weights = [] if head.weight is None else [head.weight.tolist()]
    first = tuple(zip(head.source.to_pylist(), head.target.to_pylist(), *weights, strict=True))
    assumed = table.reading.assumptions
    numbering = Numbering(ids, sides, is_prefixed, options, reading, assumed, first, light_arcs)
    if (vertices := numbering.vertices) > MOST_VERTICES:
        raise InputError(f"the graph has {vertices:,} vertices; the limit is {MOST_VERTICES:,}")
    return numbering, Arcs(source, target, table.weight, table.two_way)


def heavy_arcs(table: EdgeTable, options: ReadOptions) -> EdgeTable:
    """The arcs that pass --min-weight and weigh more than 0. Weights stay only with --weight."""
    if table.weight is None:
        return table
    kept = table.weight >= (-np.inf if options.min_weight is None else options.min_weight)
    if options.weight is not None or options.min_weight is None:
        kept &= table.weight > 0
    if options.weight is None:
        table = replace(table, weight=None)
    return table if kept.all() else arcs_where(table, kept)


def arcs_where(table: EdgeTable, kept: Bools) -> EdgeTable:
    """The marked arcs. Those past the end of `kept` are left out."""
    mask, rows = from_numpy(kept), slice(len(kept))
    return EdgeTable(
        table.source[rows].filter(mask),
        table.target[rows].filter(mask),
        None if table.weight is None else table.weight[rows][kept],
        table.reading,
        table.two_way if isinstance(table.two_way, bool) else table.two_way[rows][kept],
    )


def with_prefixes(table: EdgeTable) -> EdgeTable:
    """Keep the columns' ids apart by putting the column's name in front of each."""
    first, second = table.reading.id_names
    source, target = prefixed(first, table.source), prefixed(second, table.target)
    return replace(table, source=source, target=target).assuming(
        "the two kinds of vertex share some ids, so every id is written with its kind in front: "
        f"{first + ':ID'!r} or {second + ':ID'!r}"
    )
