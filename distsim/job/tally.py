"""What a job's lists are like: how many vertices appear in them, which most often, and how large.

Each block reports only the vertices that it lists, and the client keeps one count for each vertex.
"""

import warnings
from collections.abc import Iterable
from operator import add
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from distsim.core.arrays import Floats, Ints
from distsim.core.arrow import to_numpy, widened
from distsim.core.report import count
from distsim.core.rows import Rows
from distsim.core.selection import Selection
from distsim.errors import DistsimWarning, RunError
from distsim.graph.ids import find
from distsim.graph.names import Names
from distsim.graph.outline import Outline
from distsim.output.parts import read_part
from distsim.output.store import Store
from distsim.runtime.runtime import Runtime

LARGE_JOB = 1000  # lists
DOMINANT_SHARE = 1 / 3  # of the lists
LEAST_CHOICE = 10  # targets for each place in a list; with fewer, some must be in most lists


class Cut(NamedTuple):
    """How many lists k ended while further matches reached --min-score."""

    surely: int = 0
    perhaps: int = 0  # they are full, and the next match is not known


class Limit(NamedTuple):
    k: int | None  # None: there is nothing to count
    has_spare_place: bool  # lists come with one match more than k

    def applied(self, rows: Rows) -> tuple[Rows, Cut]:
        if self.k is None or rows.rank is None:
            return rows, Cut()
        if not self.has_spare_place:
            return rows, Cut(perhaps=int(np.count_nonzero(rows.rank == self.k)))
        kept = np.flatnonzero(rows.rank <= self.k)
        return rows.take(kept), Cut(surely=len(rows.rank) - len(kept))


def describe_cut(summary: dict[str, Any]) -> str:
    lists = count(summary["lists_cut"], "list")
    how_many = lists if summary["lists_cut_is_exact"] else f"up to {lists}"
    return f"-k {summary['k']} cut {how_many} short of --min-score; -k all gives every match"


class Counts(NamedTuple):
    """The matches of one block or part."""

    lists: int
    targets: Any  # each once: vertex indices for a block, ids for a part
    times: Ints
    cut: Cut

    @classmethod
    def of(cls, rows: Rows, cut: Cut) -> "Counts":
        targets, times = np.unique(rows.target, return_counts=True)
        lists = int(np.sum(rows.rank == 1))
        return cls(lists, targets.astype(np.int32), times.astype(np.int32), cut)


class Tally:
    """In how many lists each vertex stands."""

    def __init__(self, outline: Outline) -> None:
        self.ids, self.outline = outline.ids, outline
        self.lists, self.times = 0, np.zeros(len(self.ids), np.int32)
        self.cut = Cut()

    def add(self, counts: Counts) -> None:
        self.lists += counts.lists
        self.cut = Cut(*map(add, self.cut, counts.cut))
        self.times[counts.targets] += counts.times

    def add_parts(
        self, parts: Iterable[int], store: Store, runtime: Runtime, k: int | None
    ) -> None:
        """Count the parts of an earlier run, which the workers read.

        Looking ids up takes a pass over all of the graph's, so that many are gathered first.
        """
        gathered: list[Counts] = []
        size = 0
        for _, counts in runtime.each(_count_part, parts, store, k):
            gathered.append(counts)
            self.cut = Cut(*map(add, self.cut, counts.cut))
            if (size := size + len(counts.times)) >= len(self.ids):
                self._add_by_id(gathered)
                gathered, size = [], 0
        if size:
            self._add_by_id(gathered)

    def figures(self, names: Names | None) -> dict[str, Any]:
        matched = np.flatnonzero(self.times)
        times, commonest = self.times[matched], int(self.times.argmax())
        is_empty, degrees = not len(matched), self.outline.degrees[: len(self.ids)]
        name = None if names is None or is_empty else names.texts[commonest].as_py() or None
        return {
            "count": self.lists,
            "matched_share": len(matched) / len(self.ids),
            "commonest_match": None if is_empty else self.ids[commonest].as_py(),
            **({} if names is None else {"commonest_match_name": name}),
            "commonest_share": None if is_empty else int(self.times[commonest]) / self.lists,
            "median_match_degree": None if is_empty else _median(degrees[matched], times),
            "median_degree": float(np.median(degrees)),
        }

    def _add_by_id(self, parts: list[Counts]) -> None:
        targets = find(self.ids, pa.chunked_array([part.targets for part in parts]))
        times = np.concatenate([part.times for part in parts]).astype(np.int32)
        self.lists += sum(part.lists for part in parts)
        np.add.at(self.times, targets[targets >= 0], times[targets >= 0])


def warn_of_sameness(lists: dict[str, Any], selection: Selection, vertices: int) -> None:
    """For a user who chose no measure. `lists` holds the figures of a `Tally`."""
    if lists["count"] < LARGE_JOB or lists["commonest_share"] <= DOMINANT_SHARE:
        return
    eligible = np.ones(vertices, bool) if selection.eligible is None else selection.eligible
    by_side = (
        [eligible.sum()] if selection.sides is None else np.bincount(selection.sides[eligible])
    )
    if min(filter(None, by_side)) >= LEAST_CHOICE * selection.k:
        warnings.warn(
            f"the vertex {lists['commonest_match']!r} stands in {lists['commonest_share']:.0%} of "
            "the lists, so the default measure, lhn, may not suit this graph; `distsim evaluate` "
            "finds the measure that does, and --measure lhn keeps this one without the warning",
            DistsimWarning,
            stacklevel=3,
        )


def _count_part(index: int, store: Store, k: int | None) -> Counts:
    try:
        table = read_part(store, index, ["target", "rank"])
    except RunError as error:
        raise RunError(f"{error}; if it is damaged, delete it and run the job again") from None
    targets = table["target"]
    counted = pc.value_counts(targets if pa.types.is_integer(targets.type) else widened(targets))
    ranks = to_numpy(table["rank"])
    lists, cut = int(np.sum(ranks == 1)), Cut(perhaps=int(np.sum(ranks == k)) if k else 0)
    return Counts(lists, counted.field("values"), to_numpy(counted.field("counts")), cut)


def _median(values: Floats, times: Ints) -> float:
    """The median of the values, each taken that many times."""
    distinct = np.unique(values)  # usually few, which makes this faster than to sort them all
    reached = np.cumsum(np.bincount(np.searchsorted(distinct, values), times))
    middle = np.searchsorted(reached, [(reached[-1] - 1) // 2, reached[-1] // 2], side="right")
    return float(distinct[middle].mean())
