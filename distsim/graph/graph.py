"""A clean graph held whole in one process."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import pyarrow as pa

from distsim.core.adjacency import Adjacency
from distsim.core.arrays import Bools
from distsim.graph.direction import Split
from distsim.graph.fingerprint import digest_rows, fingerprint
from distsim.read.edge_table import Reading
from distsim.read.options import ReadOptions


@dataclass(frozen=True, eq=False, repr=False)
class Graph:
    """What `read_graph` returns, to be passed on. Its fields and constructor are not public."""

    ids: pa.Array  # of the first vertices, which without a split are all; ascending
    adjacency: Adjacency
    sides: Bools | None  # if bipartite: True for the vertices of the second column
    options: ReadOptions  # with which it was read
    reading: Reading
    self_loops: int
    repeated_edges: int
    dropped: dict[str, int] = field(default_factory=dict)  # what the options removed, by reason
    first_edges: tuple[tuple[Any, ...], ...] = ()  # as they stand in the input
    cache: dict[Any, Any] = field(default_factory=dict)  # λ1 and set-ups, kept between calls
    split: Split | None = None  # under --direction
    arcs_without_reverse: int = 0  # in the input

    @cached_property
    def fingerprint(self) -> str:
        return fingerprint(self.ids, self.sides, [digest_rows(0, *self.adjacency)], self.split)

    def __repr__(self) -> str:
        traits = [f"{self.adjacency.vertices:,} vertices", f"{self.adjacency.edges:,} edges"]
        if self.adjacency.weights is not None:
            traits.append("weighted")
        if self.sides is not None:
            traits.append("bipartite")
        if self.split is not None:
            traits.append(f"direction {self.split.direction}")
        return f"<distsim graph: {', '.join(traits)}, {self.ids.type} ids>"
