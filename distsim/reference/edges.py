"""A few vertices' edges, made from the input's rows in plain Python, against the built graph."""

from collections import defaultdict
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from distsim.core.adjacency import Adjacency
from distsim.core.arrays import Floats, Ints
from distsim.core.arrow import from_numpy, from_texts, to_numpy
from distsim.graph.outline import Outline
from distsim.read.edge_table import EdgeTable
from distsim.read.options import ReadOptions
from distsim.reference.matrix import ROUNDING, Matrix, Spread

Row = tuple[Ints, Floats]  # a vertex's neighbours, and the weights of its edges to them


class Arc(NamedTuple):
    source: str
    target: str
    weight: float
    is_two_way: bool


def rows_of(graph: Adjacency | Spread, vertices: list[int]) -> dict[int, Row]:
    rows = zip(vertices, map(Matrix(graph).row, vertices), strict=True)
    return {vertex: (np.flatnonzero(row), row[row != 0]) for vertex, row in rows}


def names_in_input(outline: Outline, vertices: list[int]) -> list[str]:
    """In a bipartite graph an id may have been given its kind in front."""
    names = _names(outline, np.array(vertices, np.int64))
    return names if outline.sides is None else names + [name.partition(":")[2] for name in names]


def arcs_at(table: EdgeTable, names: list[str]) -> list[Arc]:
    """The rows that have one of these ids at either end."""
    ids = from_texts(names)
    if pa.types.is_integer(table.source.type):  # far quicker than the columns as text
        numbers = [int(n) for n in names if n.removeprefix("-").isdecimal() and len(n) <= 20]
        ids = from_numpy(np.array([n for n in numbers if -(2**63) <= n < 2**63], np.int64))
    is_kept = pc.or_(pc.is_in(table.source, ids), pc.is_in(table.target, ids))
    rows = np.flatnonzero(to_numpy(is_kept))
    ends = (map(str, end.filter(is_kept).to_pylist()) for end in (table.source, table.target))
    weights = np.ones(len(rows)) if table.weight is None else table.weight[rows]
    two_way = np.broadcast_to(table.two_way, len(table))[rows]
    return list(map(Arc, *ends, weights.tolist(), two_way.tolist()))


def misbuilt(
    rows: dict[int, Row], arcs: list[Arc], outline: Outline, options: ReadOptions
) -> list[int]:
    """The vertices whose rows are not what the graph rules make of these arcs."""
    if outline.reading.sums_repeats:
        options = replace(options, combine="sum")
    first, second = outline.reading.id_names
    spellings = [("", "")] + [(f"{first}:", f"{second}:")] * (outline.sides is not None)
    made = [_edges(arcs, options, *prefixes) for prefixes in spellings]
    names = _names(outline, np.array(list(rows), np.int64))
    return [
        vertex
        for vertex, name in zip(rows, names, strict=True)
        if not any(_agree(rows[vertex], edges[name], outline) for edges in made)
    ]


def _edges(
    arcs: list[Arc], options: ReadOptions, first: str, second: str
) -> dict[str, dict[str, float]]:
    edges: dict[str, dict[str, float]] = defaultdict(dict)
    directed = set()
    for source, target, weight, is_two_way in arcs:
        source, target = first + source, second + target
        is_light = weight <= 0 if options.min_weight is None else weight < options.min_weight
        if source == target or is_light or (options.weight is not None and weight == 0):
            continue
        weight, both = weight if options.weight else 1.0, [(source, target), (target, source)]
        directed.update(both if is_two_way else both[:1])
        ways = {"out": both[:1], "in": both[1:]}.get(options.direction or "", both)
        for one, other in both if is_two_way else ways:
            before = edges[one].get(other, 0.0)
            edges[one][other] = before + weight if options.combine == "sum" else max(before, weight)
    for source, target in directed if options.mutual else ():
        if (target, source) not in directed:
            del edges[source][target], edges[target][source]
    return edges


def _agree(row: Row, edges: dict[str, float], outline: Outline) -> bool:
    neighbors, weights = row
    if outline.counterpart is not None:  # the other side is named only through its counterparts
        neighbors = outline.counterpart[neighbors]
    is_named = neighbors >= 0
    named = [edges.get(name, 0.0) for name in _names(outline, neighbors[is_named])]
    return (
        len(edges) == len(weights)
        and np.allclose(sorted(edges.values()), np.sort(weights), ROUNDING, 0)
        and np.allclose(named, weights[is_named], ROUNDING, 0)
    )


def _names(outline: Outline, vertices: Ints) -> list[str]:
    return list(map(str, outline.ids.take(from_numpy(vertices)).to_pylist()))
