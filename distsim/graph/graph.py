"""A clean graph held whole in one process."""

from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import pyarrow as pa

from distsim.core.adjacency import Adjacency
from distsim.core.arrays import Bools
from distsim.core.arrow import row_type
from distsim.core.stages import Kept
from distsim.graph.direction import Split
from distsim.graph.fingerprint import digest_rows, fingerprint
from distsim.graph.names import Names
from distsim.graph.outline import Outline


@dataclass(frozen=True, eq=False, repr=False)
class Graph:
    """What `read_graph` returns, to be passed on. Its fields and constructor are not public."""

    outline: Outline
    adjacency: Adjacency
    kept: Kept = field(default_factory=Kept)
    names: Names | None = None  # those of its index

    def __getattr__(self, name: str) -> Any:
        """Whatever the outline knows: `ids`, `sides`, `fingerprint` and so on."""
        return getattr(object.__getattribute__(self, "outline"), name)  # unset while unpickling

    def without_tables(self) -> "Graph":
        kept = Kept()
        kept.lambda1 = self.kept.lambda1
        return Graph(self.outline, self.adjacency, kept, self.names)

    def subgraph(
        self, adjacency: Adjacency, ids: pa.Array, sides: Bools | None, split: Split | None
    ) -> "Graph":
        """A part of this graph, which counts as read in the same way."""
        find_digest = partial(digest_rows, 0, *adjacency)
        outline = replace(
            self.outline,
            ids=ids,
            vertices=adjacency.vertices,
            edges=adjacency.edges,
            sides=sides,
            split=split,
            find_degrees=adjacency.degrees,
            find_fingerprint=partial(fingerprint, ids, sides, find_digest, split),
        )
        return Graph(outline, adjacency)

    def __repr__(self) -> str:
        traits = [f"{self.vertices:,} vertices", f"{self.edges:,} edges"]
        if self.weighted:
            traits.append("weighted")
        if self.sides is not None:
            traits.append("bipartite")
        if self.split is not None:
            traits.append(f"direction {self.split.direction}")
        return f"<distsim graph: {', '.join(traits)}, {row_type(self.ids.type)} ids>"
