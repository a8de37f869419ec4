"""All that is known of a graph but its edges: its counts, and a few numbers for each vertex."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import pyarrow as pa

from distsim.core.arrays import Bools, Floats, Ints
from distsim.errors import InputError
from distsim.graph.direction import Split
from distsim.read.edge_table import Reading
from distsim.read.options import ReadOptions

DROP_REASONS = {
    "light_arcs": "arcs of weight 0 or below --min-weight",
    "self_loops": "self-loops",
    "one_way_edges": "edges that --mutual finds in one direction only",
    "edges_outside_largest_component": "edges outside the largest component",
}


@dataclass(frozen=True, eq=False, kw_only=True)
class Outline:
    ids: pa.Array  # ascending; of the vertices that can be sources and targets, which come first
    vertices: int
    edges: int
    weighted: bool
    sides: Bools | None  # if bipartite: True for the vertices of the second column
    split: Split | None  # under --direction
    options: ReadOptions  # with which it was read
    reading: Reading
    self_loops: int
    repeated_edges: int
    dropped: dict[str, int]  # what the options removed, by reason
    first_edges: tuple[tuple[Any, ...], ...]  # as they stand in the input
    arcs_without_reverse: int  # in the input
    # Each may take a pass over the edges that not every job needs, and is called at most once.
    find_degrees: Callable[[], Floats] = field(repr=False)
    find_fingerprint: Callable[[], str] = field(repr=False)

    @cached_property
    def degrees(self) -> Floats:
        return self.find_degrees()

    @cached_property
    def fingerprint(self) -> str:
        return self.find_fingerprint()

    @property
    def direction(self) -> str | None:
        return None if self.split is None else self.split.direction

    @property
    def counterpart(self) -> Ints | None:
        return None if self.split is None else self.split.counterpart


def no_edges(dropped: dict[str, int]) -> InputError:
    causes = [f"{DROP_REASONS[reason]} ({count:,})" for reason, count in dropped.items() if count]
    cause = f": the input holds only {' and '.join(causes)}" if causes else ""
    return InputError(f"the graph has no edges{cause}")
