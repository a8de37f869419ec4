"""--direction: a directed graph as an undirected one, with a sender and a receiver for each id.

The arc u → v joins u's sender to v's receiver. The side that is asked for comes first, in id order,
and the graph's `ids` are its own. The other side follows, and is never a source or a target.
"""

from typing import NamedTuple

import numpy as np
import pyarrow as pa

from distsim.core.arrays import Bools, Ints
from distsim.core.arrow import fitted, from_numpy
from distsim.errors import InputError
from distsim.read.edge_table import EdgeTable
from distsim.read.options import ReadOptions

ALL_ARCS_REVERSED = (
    "the arcs come in both directions, as in an undirected graph that is written out twice; "
    "if it is one, leave out --direction"
)


class Split(NamedTuple):
    direction: str  # "out" asks for the senders, and "in" for the receivers
    asked: int  # the number of vertices on that side
    counterpart: Ints  # the other vertex of the same id, or −1
    other_ids: pa.Array  # of the other side, which only `explain` shows

    def figures(self) -> dict[str, str | int]:
        """For a summary."""
        sizes = self.asked, len(self.counterpart) - self.asked
        senders, receivers = sizes if self.direction == "out" else sizes[::-1]
        return {"direction": self.direction, "senders": senders, "receivers": receivers}


def check_direction(options: ReadOptions) -> None:
    """What can be refused before the input is read."""
    if options.direction not in (None, "out", "in"):
        raise InputError(f"--direction takes out or in, not {options.direction!r}")
    if options.direction and options.mutual:
        raise InputError(
            "--mutual keeps only the arcs that go both ways, which leaves nothing for --direction "
            "to tell apart; give one of the two"
        )
    if options.direction and options.bipartite:
        raise _has_two_kinds()


def require_direction(table: EdgeTable) -> None:
    if table.reading.bipartite:
        raise _has_two_kinds()
    if table.reading.directed is False:
        raise InputError(
            "--direction needs a directed graph, and this input is undirected or a symmetric "
            "matrix; leave the option out"
        )


def kept_vertices(
    ids: pa.Array, kept: Bools, direction: str | None
) -> tuple[pa.Array, Split | None]:
    """The ids and the split of the graph on the `kept` vertices."""
    named = ids if kept.all() else fitted(ids.filter(from_numpy(kept[: len(ids)])))
    if direction is None:
        return named, None
    number = np.where(kept, np.cumsum(kept, dtype=np.int32) - 1, -1)
    others = fitted(ids.filter(from_numpy(kept[len(ids) :])))
    return named, Split(direction, len(named), np.roll(number, len(ids))[kept], others)


def _has_two_kinds() -> InputError:
    return InputError(
        "a bipartite graph has two kinds of vertex, not a direction; in place of --direction, "
        "give --same-side to compare the vertices of each kind"
    )
