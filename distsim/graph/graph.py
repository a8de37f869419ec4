"""A clean graph held whole in one process."""

from dataclasses import dataclass

import pyarrow as pa

from distsim.arrays import Bools
from distsim.graph.adjacency import Adjacency
from distsim.read.edge_table import Reading


@dataclass(frozen=True, eq=False)
class Graph:
    """Vertex i has the id `ids[i]`. Ids ascend, so the smaller index is the smaller id."""

    ids: pa.Array
    adjacency: Adjacency
    sides: Bools | None  # with --bipartite: True for the vertices of the second column
    reading: Reading
    self_loops: int
    repeated_edges: int
