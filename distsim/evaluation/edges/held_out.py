"""The edges that the lists should find: a hidden share of the graph's, or the user's own."""

import warnings
from dataclasses import asdict, replace
from typing import Any, NamedTuple

import numpy as np
import scipy.sparse as sp

from distsim.core.arrays import Bools, Ints
from distsim.core.arrow import distinct, from_numpy
from distsim.core.selection import Selection
from distsim.errors import DistsimWarning, InputError
from distsim.graph.graph import Graph
from distsim.graph.ids import find, number_ids
from distsim.graph.numbering import heavy_arcs, with_prefixes
from distsim.read.edge_table import EdgeTable
from distsim.read.edges import read_edges
from distsim.read.options import ReadOptions
from distsim.read.storage.files import is_file_source
from distsim.read.tables.columns import HeldOutOptions
from distsim.solvers.gathering import excluded_by


class HeldOut(NamedTuple):
    """A graph, and edges that it lacks. An end that it does not name is numbered past its own."""

    graph: Graph
    links: sp.csr_array  # true at (source, a target that its list should hold)

    @classmethod
    def of(cls, graph: Graph, first: Ints, second: Ints) -> "HeldOut":
        """In a bipartite graph only the first end is a source. Otherwise both are."""
        size = max(first.max() + 1, second.max() + 1, graph.adjacency.vertices)
        links = sp.csr_array((np.ones(len(first), bool), (first, second)), shape=(size, size))
        return cls(graph, links + links.T if graph.sides is None else links)

    def among(self, sources: Ints) -> sp.csr_array:
        return self.links[sources][:, sources]

    def edge_count(self, links: sp.csr_array) -> int:
        return int(links.nnz) // (2 if self.graph.sides is None else 1)

    def sources(self, seed: int) -> Ints:
        """All of them in a random order, so that the first few are a fair sample."""
        sources = np.flatnonzero(np.diff(self.links.indptr))
        return np.random.default_rng([seed, 1]).permutation(sources)

    def selection(self, k: int) -> Selection:
        graph, size = self.graph, self.graph.adjacency.vertices
        return Selection(
            min(k, size - 1),
            eligible=None if graph.split is None else np.arange(size) < len(graph.ids),
            sides=graph.sides,
            exclude_neighbors=True,
            other_side=graph.sides is not None,
            counterpart=None if graph.split is None else graph.split.counterpart,
        )

    def counts(self) -> dict[str, int]:
        """The edges, and those with an end that the graph lacks, which no list can find."""
        size, edges = self.graph.adjacency.vertices, self.edge_count(self.links)
        return {"edges": edges, "unreachable": edges - self.edge_count(self.links[:size, :size])}


def hide_edges(graph: Graph, share: float, seed: int) -> HeldOut:
    """Repeats and reverse arcs were merged when the graph was read, so none can stay behind.

    With a direction the arcs u → v and v → u are two edges, which are hidden together as one link.
    Only links between two of the compared vertices are hidden, as no list could hold another.
    """
    adjacency, named = graph.adjacency, len(graph.ids)
    tails = np.repeat(np.arange(adjacency.vertices), np.diff(adjacency.indptr))
    low, high = np.minimum(tails, adjacency.indices), np.maximum(tails, adjacency.indices)
    if graph.split is not None:
        other = graph.split.counterpart[high]
        low, high = np.minimum(low, other), np.maximum(low, other)
    link_of_entry = low * named + high  # negative where an end is not compared
    links = np.unique(link_of_entry[link_of_entry >= 0])
    if len(links) < 2:
        raise InputError(
            "evaluate needs two edges or more, to hide some and keep some"
            if graph.split is None
            else "evaluate hides arcs between the vertices that --direction compares, and there "
            "are too few; if the arcs join two kinds of vertex, use --bipartite instead"
        )
    count = int(np.clip(round(share * len(links)), 1, len(links) - 1))
    hidden = np.random.default_rng(seed).choice(links, count, replace=False)
    training, number = _without(graph, np.isin(link_of_entry, hidden))
    first, second = np.divmod(hidden, named)
    if graph.sides is not None:
        first, second = _turned(graph.sides[first], first, second)
    return HeldOut.of(training, number[first], number[second])


def read_test_edges(graph: Graph, test: Any) -> HeldOut:
    """The file is read as the graph's was. Its weights serve --min-weight only.

    A row labelled 0 is known to be no edge, and so is none to be found.
    """
    arcs = _test_arcs(graph, test)
    if graph.sides is not None and arcs.reading.id_names[::-1] == graph.reading.id_names:
        arcs = replace(arcs, source=arcs.target, target=arcs.source)
    if graph.sides is not None and np.all(find(graph.ids, distinct(arcs.source)) < 0):
        arcs = with_prefixes(replace(arcs, reading=graph.reading))
    ids, first, second = number_ids(arcs.source, arcs.target)
    found, size = find(graph.ids, ids), graph.adjacency.vertices
    number = np.where(found < 0, size + np.arange(len(ids)), found)
    if graph.sides is None:
        first, second = first[first != second], second[first != second]
    else:
        side = np.where(found < 0, 0.5, graph.sides[found])
        first, second = _turned(side[first] > side[second], first, second)
    if not np.any((found[first] >= 0) & (found[second] >= 0)):
        raise InputError("--test holds no edge between two vertices of the graph")
    held_out = HeldOut.of(graph, number[first], number[second])
    _warn_of_known_edges(held_out)
    return held_out


def _without(graph: Graph, is_hidden: Bools) -> tuple[Graph, Ints]:
    """The graph less these entries and the vertices left bare, and each vertex's new number."""
    indptr, indices, weights = adjacency = graph.adjacency
    starts = np.r_[0, np.cumsum(~is_hidden)][indptr]
    stays = np.diff(starts) > 0
    number = np.argsort(np.argsort(~stays, kind="stable"))
    adjacency = adjacency._replace(
        indptr=np.r_[0, starts[1:][stays]],
        indices=number[indices[~is_hidden]].astype(np.int32),
        weights=None if weights is None else weights[~is_hidden],
    )
    ids, split = graph.ids.filter(from_numpy(stays[: len(graph.ids)])), graph.split
    if split is not None:
        other = split.counterpart[stays]
        counterpart = np.where((other >= 0) & stays[other], number[other], -1).astype(np.int32)
        split = split._replace(asked=len(ids), counterpart=counterpart)
    sides = None if graph.sides is None else graph.sides[stays]
    return graph.subgraph(adjacency, ids, sides, split), number


def _turned(where: Bools, first: Ints, second: Ints) -> tuple[Ints, Ints]:
    return np.where(where, second, first), np.where(where, first, second)


def _test_arcs(graph: Graph, test: Any) -> EdgeTable:
    options = graph.options
    if not is_file_source(test):
        columns = options.columns if hasattr(test, "columns") else None
        options = ReadOptions(columns=columns, weight=options.weight, min_weight=options.min_weight)
    if options.min_weight is None:
        options = replace(options, weight=None, combine="max")
    options = HeldOutOptions(**asdict(options), like=graph.reading.header_names)
    arcs = heavy_arcs(read_edges(test, options), options)
    for assumption in arcs.reading.assumptions:
        warnings.warn(f"--test: {assumption}", DistsimWarning, stacklevel=2)
    if not len(arcs):
        raise InputError("--test holds no edges")
    return arcs


def _warn_of_known_edges(held_out: HeldOut) -> None:
    graph, size = held_out.graph, held_out.graph.adjacency.vertices
    starts, neighbors = excluded_by(held_out.selection(1), graph.adjacency)
    adjacent = sp.csr_array((np.ones(len(neighbors), bool), neighbors, starts), shape=(size, size))
    if known := held_out.edge_count(held_out.links[:size, :size].multiply(adjacent)):
        message = (
            f"{known:,} of the {held_out.counts()['edges']:,} test edges are in the graph too; "
            "a list never holds a neighbour, so they count as misses"
        )
        warnings.warn(message, DistsimWarning, stacklevel=2)
