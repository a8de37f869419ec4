"""An edge table becomes a simple undirected graph."""

import warnings
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from distsim.core.adjacency import Adjacency
from distsim.core.arrays import Bools
from distsim.core.arrow import from_numpy, from_texts
from distsim.core.selection import mask_of
from distsim.errors import DistsimWarning, InputError
from distsim.graph.direction import (
    ALL_ARCS_REVERSED,
    check_direction,
    kept_vertices,
    require_direction,
    split_arcs,
)
from distsim.graph.graph import Graph
from distsim.graph.id_warnings import warnings_about_ids
from distsim.graph.ids import number_ids
from distsim.graph.merging import Arcs, Edges, merge_arcs, symmetric_adjacency
from distsim.graph.row_block import RowBlock
from distsim.graph.two_kinds import RowCounts, warnings_about_kinds
from distsim.read.edge_table import EdgeTable
from distsim.read.edges import read_edges
from distsim.read.options import ReadOptions

_FIRST_EDGES = 5
DROP_REASONS = {
    "light_arcs": "arcs of weight 0 or below --min-weight",
    "self_loops": "self-loops",
    "one_way_edges": "edges that --mutual finds in one direction only",
    "edges_outside_largest_component": "edges outside the largest component",
}


def whole_graph(source: Any, options: ReadOptions) -> Graph:
    """Read the input in this process, and warn of whatever had to be assumed."""
    if isinstance(source, Graph):
        if options != ReadOptions():
            raise InputError("this graph has been read already; give such options to read_graph")
        return source
    check_direction(options)
    graph = build_graph(read_edges(source, options), options)
    for assumption in graph.reading.assumptions:
        warnings.warn(assumption, DistsimWarning, stacklevel=3)
    return graph


def build_graph(table: EdgeTable, options: ReadOptions) -> Graph:
    """Apply the graph rules. What they assume joins `reading.assumptions`; nothing is printed.

    Each form of the arcs is freed once the next exists, unless the caller holds on to the table.
    Arrow's pool keeps what is freed, where NumPy cannot use it, until it is told to let go.
    """
    rows, pool = len(table), pa.default_memory_pool()
    table = heavy_arcs(table, options)
    dropped = {"light_arcs": rows - len(table)}
    if not len(table):
        raise no_edges(dropped)
    pool.release_unused()
    table, ids, sides, arcs = _numbered(table, options)
    reading, first_edges = table.reading, _first_edges(table)
    del table
    pool.release_unused()

    loops = int(np.count_nonzero(arcs.source == arcs.target))
    edges, vertices = _merged(arcs, len(ids), options)
    del arcs
    dropped["one_way_edges"] = edges.one_way
    if not len(edges.low):
        raise no_edges({**dropped, "self_loops": loops})
    reading = reading.assuming(*weight_conflicts(edges.conflicts), *warnings_about_ids(ids))
    if options.direction and not edges.without_reverse:
        reading = reading.assuming(ALL_ARCS_REVERSED)
    repeats, without_reverse = edges.repeats, edges.without_reverse
    adjacency = symmetric_adjacency(edges, vertices)
    del edges
    _check_total_weight(adjacency)

    kept, all_edges = np.diff(adjacency.indptr) > 0, adjacency.edges
    if options.largest_component:
        kept = _largest_component(adjacency)
    if not kept.all():
        adjacency = Adjacency(*RowBlock(0, *adjacency).among(kept)[1:])
    ids, split = kept_vertices(ids, kept, options.direction)
    dropped["edges_outside_largest_component"] = all_edges - adjacency.edges
    pool.release_unused()
    return Graph(
        ids,
        adjacency,
        None if sides is None else sides[kept],
        options,
        reading,
        loops,
        repeats,
        {reason: count for reason, count in dropped.items() if count},
        first_edges,
        split=split,
        arcs_without_reverse=without_reverse,
    )


def heavy_arcs(table: EdgeTable, options: ReadOptions) -> EdgeTable:
    """The arcs that pass --min-weight and weigh more than 0. Weights stay only with --weight."""
    if table.weight is None:
        return table
    kept = table.weight >= (-np.inf if options.min_weight is None else options.min_weight)
    if options.weight is not None or options.min_weight is None:
        kept &= table.weight > 0
    if kept.all():
        return replace(table, weight=None if options.weight is None else table.weight)
    mask = from_numpy(kept)
    return EdgeTable(
        table.source.filter(mask),
        table.target.filter(mask),
        None if options.weight is None else table.weight[kept],
        table.reading,
        table.two_way if isinstance(table.two_way, bool) else table.two_way[kept],
    )


def with_prefixes(table: EdgeTable) -> EdgeTable:
    """Keep the columns' ids apart by putting the column's name in front of each."""
    first, second = table.reading.id_names
    source, target = _prefixed(first, table.source), _prefixed(second, table.target)
    return replace(table, source=source, target=target).assuming(
        "the two kinds of vertex share some ids, so every id is written with its kind in front: "
        f"{first + ':ID'!r} or {second + ':ID'!r}"
    )


def weight_conflicts(edges: int) -> list[str]:
    """The warning, if any, for repeated edges that differ in weight."""
    if not edges:
        return []
    return [
        f"where repeats of an edge differ in weight ({edges:,} edges), the largest stands; "
        "--combine sum adds them"
    ]


def no_edges(dropped: dict[str, int]) -> InputError:
    causes = [f"{DROP_REASONS[reason]} ({count:,})" for reason, count in dropped.items() if count]
    cause = f": the input holds only {' and '.join(causes)}" if causes else ""
    return InputError(f"the graph has no edges{cause}")


def _numbered(
    table: EdgeTable, options: ReadOptions
) -> tuple[EdgeTable, pa.Array, Bools | None, Arcs]:
    """The table with the ids that the graph will have, those ids, their sides, and the arcs."""
    if options.direction:
        require_direction(table)
    ids, source, target = number_ids(table.source, table.target)
    sides = None
    if options.bipartite or table.reading.bipartite:
        if mask_of(source, len(ids))[target].any():
            table = with_prefixes(table)
            ids, source, target = number_ids(table.source, table.target)
        sides = mask_of(target, len(ids))
    else:
        rows = RowCounts.of(table)
        table = table.assuming(*warnings_about_kinds(table.reading, ids, source, target, rows))
    return table, ids, sides, Arcs(source, target, table.weight, table.two_way)


def _merged(arcs: Arcs, ids: int, options: ReadOptions) -> tuple[Edges, int]:
    """The edges, and the number of vertices that they lie among."""
    if options.direction is None:
        return merge_arcs(*arcs, combine=options.combine, mutual=options.mutual), ids
    without_reverse = merge_arcs(*arcs._replace(weight=None)).without_reverse
    edges = merge_arcs(*split_arcs(arcs, ids, options.direction), combine=options.combine)
    return edges._replace(without_reverse=without_reverse), 2 * ids


def _first_edges(arcs: EdgeTable) -> tuple[tuple[Any, ...], ...]:
    columns = [column[:_FIRST_EDGES].to_pylist() for column in (arcs.source, arcs.target)]
    weights = [] if arcs.weight is None else [arcs.weight[:_FIRST_EDGES].tolist()]
    return tuple(zip(*columns, *weights, strict=True))


def _prefixed(prefix: str, column: pa.ChunkedArray) -> pa.ChunkedArray:
    name, colon = from_texts([prefix, ":"])
    return pc.binary_join_element_wise(name, column.cast(pa.string()), colon)


def _check_total_weight(adjacency: Adjacency) -> None:
    with np.errstate(over="ignore"):
        if adjacency.weights is not None and not np.isfinite(adjacency.weights.sum()):
            raise InputError("the weights add up to more than a float can hold; scale them down")


def _largest_component(adjacency: Adjacency) -> Bools:
    """Of equally large components, the one that holds the smallest id."""
    from scipy.sparse.csgraph import connected_components

    _, component = connected_components(adjacency.to_csr(), directed=False)
    first_in_largest = np.bincount(component)[component].argmax()
    return np.asarray(component == component[first_in_largest])
