"""An input becomes a simple undirected graph, in four steps whose rules are written once.

1. `Census.of` counts a piece of the input, and `number_vertices` numbers the ids of all pieces.
2. The arcs reach the *runs*, which are ranges of ids. A run needs every arc that touches it.
3. `merge_arcs` and `rows_of` make a run's rows, and count what was dropped.
4. `choose_vertices` and `outline_of` describe the graph from the counts of all runs.

`build_graph` is the case of one piece and one run, where step 2 has nothing to do. `spread/` takes
the same steps on the workers.
"""

import math
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from distsim.core.adjacency import Adjacency
from distsim.core.arrays import Bools, Floats, Ints
from distsim.errors import DistsimWarning, InputError
from distsim.graph.direction import ALL_ARCS_REVERSED, check_direction, kept_vertices
from distsim.graph.fingerprint import digest_rows, fingerprint
from distsim.graph.graph import Graph
from distsim.graph.id_warnings import warnings_about_ids
from distsim.graph.merging import Counts, merge_arcs, rows_of
from distsim.graph.numbering import Census, Numbering, number_vertices
from distsim.graph.outline import Outline, no_edges
from distsim.read.edge_table import EdgeTable
from distsim.read.edges import read_edges
from distsim.read.options import ReadOptions
from distsim.runtime.machine import return_freed_memory


def whole_graph(source: Any, options: ReadOptions) -> Graph:
    """Read the input in this process, and warn of whatever had to be assumed."""
    if isinstance(source, Graph):
        if options != ReadOptions():
            reader = "read_graph" if source.kept.index is None else "`distsim index`"
            raise InputError(f"this graph has been read already; give such options to {reader}")
        return source
    check_direction(options)
    graph = build_graph(read_edges(source, options), options)
    for assumption in graph.reading.assumptions:
        warnings.warn(assumption, DistsimWarning, stacklevel=3)
    return graph


def build_graph(table: EdgeTable, options: ReadOptions) -> Graph:
    """What the rules assume joins `reading.assumptions`; nothing is printed.

    Each form of the arcs is freed once the next exists, unless the caller holds on to the table.
    """
    census = Census.of(table, options)
    del table
    return_freed_memory()
    numbering, arcs = number_vertices(census, options)
    del census
    return_freed_memory()
    run = range(numbering.vertices)
    edges, counts = merge_arcs(arcs, run, numbering)
    del arcs
    block = rows_of(edges, run, numbering.vertices)
    del edges

    lengths = np.diff(block.indptr)
    kept = choose_vertices(numbering, counts, lengths, partial(_components, Adjacency(*block[1:])))
    adjacency = Adjacency(*(block if kept.all() else block.among(kept))[1:])
    del block
    find_digest = partial(digest_rows, 0, *adjacency)
    outline = outline_of(numbering, counts, lengths, kept, adjacency.degrees, find_digest)
    return_freed_memory()
    return Graph(outline, adjacency)


def choose_vertices(
    numbering: Numbering, counts: Counts, lengths: Ints, find_components: Callable[[], Ints]
) -> Bools:
    """The vertices that stay, given the length of each one's row. Refuses what is no graph."""
    if not lengths.any():
        raise no_edges({**_dropped(numbering, counts), "self_loops": counts.self_loops})
    if not math.isfinite(2 * counts.weight):
        raise InputError("the weights add up to more than a float can hold; scale them down")
    if not numbering.options.largest_component:
        return lengths > 0
    component = find_components()
    first_in_largest = np.bincount(component)[component].argmax()  # a tie goes to the smallest id
    return np.asarray(component == component[first_in_largest])


def outline_of(
    numbering: Numbering,
    counts: Counts,
    lengths: Ints,
    kept: Bools,
    find_degrees: Callable[[], Floats],
    find_digest: Callable[[], int],
) -> Outline:
    """The two functions tell of the rows that are left among the `kept` vertices."""
    options = numbering.options
    assumed = list(numbering.assumptions)
    if counts.conflicts:
        assumed.append(
            f"where repeats of an edge differ in weight ({counts.conflicts:,} edges), the largest "
            "stands; --combine sum adds them"
        )
    assumed += warnings_about_ids(numbering.ids)
    if options.direction and not counts.without_reverse:
        assumed.append(ALL_ARCS_REVERSED)
    ids, split = kept_vertices(numbering.ids, kept, options.direction)
    sides = None if numbering.sides is None else numbering.sides[kept]
    outside = int(lengths[~kept].sum()) // 2
    dropped = {**_dropped(numbering, counts), "edges_outside_largest_component": outside}
    return Outline(
        ids=ids,
        vertices=int(np.count_nonzero(kept)),
        edges=int(lengths.sum()) // 2 - outside,
        weighted=options.weight is not None,
        sides=sides,
        split=split,
        options=options,
        reading=numbering.reading.assuming(*assumed),
        self_loops=counts.self_loops,
        repeated_edges=counts.repeats,
        dropped={reason: count for reason, count in dropped.items() if count},
        first_edges=numbering.first_edges,
        arcs_without_reverse=counts.without_reverse,
        find_degrees=find_degrees,
        find_fingerprint=partial(fingerprint, ids, sides, find_digest, split),
    )


def _dropped(numbering: Numbering, counts: Counts) -> dict[str, int]:
    one_way = counts.without_reverse if numbering.options.mutual else 0
    return {"light_arcs": numbering.light_arcs, "one_way_edges": one_way}


def _components(adjacency: Adjacency) -> Ints:
    from scipy.sparse.csgraph import connected_components

    return np.asarray(connected_components(adjacency.to_csr(), directed=False)[1])
