"""A dict from each vertex to its neighbours: a list or set of them, or a dict with weights."""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from numbers import Real
from typing import Any

import pyarrow as pa

from distsim.errors import InputError
from distsim.read.arc_list import ArcList, edge_weight
from distsim.read.edge_table import EdgeTable, Reading
from distsim.read.messages import Message
from distsim.read.options import ReadOptions
from distsim.read.tables import names

_MOST_COLUMNS = 30  # a dict with more keys is no table


def is_adjacency(source: Mapping[Any, Any]) -> bool:
    """False for a dict of columns, whose keys are named as columns are and are no neighbours."""
    if not source or not all(map(is_collection, source.values())):
        return False
    keys = [str(key) for key in source] if len(source) <= _MOST_COLUMNS else []
    is_named = names.has_ends(keys) or (keys and all(map(names.is_familiar, keys)))
    return not is_named or all(_are_keys(source))


def adjacency_edges(source: Mapping[Any, Any], options: ReadOptions) -> EdgeTable:
    reading = Reading("adjacency dict").assuming(*_if_columns(source))
    listed = [arc for vertex in source for arc in _arcs(source, vertex, options)]
    arcs = ArcList("the dict", lambda at: f"the edge {listed[at][:2]!r}", options)
    # An undirected graph lists each edge twice, which is no repeat and must not be added up.
    counts = Counter((tail, head, str(weight)) for tail, head, weight in listed)
    is_symmetric = all(counts[head, tail, w] == n for (tail, head, w), n in counts.items())
    order = {vertex: at for at, vertex in enumerate(source)}
    for at, (tail, head, weight) in enumerate(listed):
        if not is_symmetric or order[tail] <= order[head]:
            arcs.add(tail, head, weight, at, directed=False if is_symmetric else None)
    return arcs.table(reading, sides={} if is_symmetric else None)


def is_collection(value: Any) -> bool:
    if isinstance(value, pa.Array | pa.ChunkedArray):
        return True
    is_flat = getattr(value, "ndim", 1) == 1
    return isinstance(value, Collection) and is_flat and not isinstance(value, str | bytes)


def _is_hashable(value: Any) -> bool:
    try:
        hash(value)
    except TypeError:
        return False
    return True


def _are_keys(source: Mapping[Any, Any]) -> Iterator[bool]:
    """For each neighbour, whether it is a key as well."""
    for vertex, neighbors in source.items():
        for neighbor, _ in _neighbors(vertex, neighbors):
            yield _is_hashable(neighbor) and neighbor in source


def _if_columns(source: Mapping[Any, Any]) -> list[str]:
    """A few lists of one length may as well be the columns of a table."""
    length, *other_lengths = {len(neighbors) for neighbors in source.values()}
    if other_lengths or not 1 < len(source) <= _MOST_COLUMNS:
        return []
    are_keys = list(_are_keys(source))
    if all(are_keys) or (length == 1 and any(are_keys)):
        return []
    if length > len(source) and not any(are_keys):
        fact = "the dict may hold columns, or each vertex's neighbours"
        remedy = "give columns= for the first, or pass networkx.Graph(the_dict) for the second"
        raise InputError(Message(fact, remedy, "columns"))
    fact = "the dict's keys were read as vertices"
    return [Message(fact, "if they name columns, give columns=", "columns")]


def _neighbors(vertex: Any, neighbors: Any) -> Iterator[tuple[Any, Any]]:
    """Each with what is said of its edge."""
    if isinstance(neighbors, Mapping):
        yield from neighbors.items()
        return
    is_arrow = isinstance(neighbors, pa.Array | pa.ChunkedArray)
    for each in neighbors.to_pylist() if is_arrow else neighbors:
        is_pair = isinstance(each, tuple | list) and len(each) == 2
        has_weight = is_pair and isinstance(each[1], Real) and not isinstance(vertex, tuple)
        yield (each[0], each[1]) if has_weight else (each, None)


def _arcs(
    source: Mapping[Any, Any], vertex: Any, options: ReadOptions
) -> Iterator[tuple[Any, Any, Any]]:
    for neighbor, said in _neighbors(vertex, source[vertex]):
        if not _is_hashable(neighbor):
            raise InputError(f"the dict: {neighbor!r:.80}, under {vertex!r}, cannot be a vertex")
        if isinstance(said, Mapping):
            is_multiple = said and all(isinstance(each, Mapping) for each in said.values())
            for attributes in said.values() if is_multiple else [said]:
                yield vertex, neighbor, edge_weight(attributes, options)
        elif isinstance(said, Real) and said != said:
            raise InputError(f"the edge {(vertex, neighbor)!r}: the weight is not a number")
        elif not (isinstance(said, Real) and not said):  # as in a matrix, a zero is no edge
            yield vertex, neighbor, said
