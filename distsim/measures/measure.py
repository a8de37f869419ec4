"""What a measure must provide, and what it is told."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from distsim.core.adjacency import Adjacency
from distsim.core.arrays import Floats, Ints
from distsim.core.request import Request
from distsim.core.selection import Selection, TopLists, top_of_columns

DENSE_BLOCK_BYTES = 2**26


class Scorer(ABC):
    """A measure set up for one graph. Picklable, and safe to call from many threads.

    A source's result never depends on which other sources share its call.
    """

    solver: str  # a few words for the plan and the summary
    seconds_per_source: float  # from operation counts, never a clock, so that plans repeat
    advice: str | None = None  # what the user should hear before a long run
    locality: Ints | None = None  # sources that are close in this order are cheaper together
    ties_exactly: bool = False  # its own lists give twins equal scores, and are cheap
    is_estimate: bool = False  # it does not bound its error, and suits only the request's sources
    width: int = 0  # above 0: so many sources at once cost little more than one
    held_bytes: int = 0  # its factors and dense blocks

    def __init__(self, adjacency: Adjacency, request: Request) -> None:
        self.adjacency = adjacency
        self.request = request
        self.task_bytes = 32 * adjacency.vertices  # one task's scratch space

    @abstractmethod
    def columns(self, sources: Ints) -> Floats:
        """Dense scores, targets × sources, each within `tol` relative to itself."""

    def top(self, sources: Ints) -> TopLists:
        """Each source's best k under the selection. The ranker applies `min_score`."""
        selection = self.request.selection
        assert selection is not None
        lists = TopLists.empty(len(sources), selection.k)
        for block in self.dense_blocks(len(sources)):
            lists.targets[block], lists.scores[block] = top_of_columns(
                self.columns(sources[block]), sources[block], self.adjacency, selection
            )
        return lists

    def pair_scores(self, sources: Ints, targets: Ints) -> Floats:
        """The score of each (source, target), at one column for each distinct source."""
        distinct, column_of = np.unique(sources, return_inverse=True)
        scores = np.empty(len(sources))
        for block in self.dense_blocks(len(distinct)):
            pairs = np.flatnonzero((column_of >= block.start) & (column_of < block.stop))
            columns = self.columns(distinct[block])
            scores[pairs] = columns[targets[pairs], column_of[pairs] - block.start]
        return scores

    def weighted_sum(self, sources: Ints, weights: Floats, selection: Selection) -> Floats:
        """The columns of distinct sources, added up with weights that are not negative.

        It keeps `tol` at least for the best k of the selection, which excludes the sources.
        """
        total = np.zeros(self.adjacency.vertices)
        for block in self.dense_blocks(len(sources)):
            total += (self.columns(sources[block]) * weights[block]).sum(axis=1)
        return total

    def audit(
        self, sources: Ints, stored: TopLists | None = None, min_score: float = 0.0
    ) -> dict[str, Any]:
        """The error of its lists on a sample of `sources`, or of the `stored` lists of them all.

        Only approximate methods have one.
        """
        raise NotImplementedError(f"{self.solver} keeps its tolerance without an audit")

    def dense_blocks(self, count: int) -> list[slice]:
        """Cut `count` columns into blocks small enough to hold dense."""
        width = max(1, min(256, DENSE_BLOCK_BYTES // (8 * self.adjacency.vertices)))
        return [slice(start, start + width) for start in range(0, count, width)]


@dataclass(frozen=True)
class Measure:
    """One row of the table of measures."""

    prepare: Callable[[Adjacency, Request], Scorer]
    options: frozenset[str] = frozenset()  # which of the numeric score options apply
    methods: tuple[str, ...] = ("exact",)
    weighted: bool = False
    crosses_sides: bool = False  # it can score two vertices that only walks of odd length join
    pageable: bool = False  # it reads the edges only in the ways of `core.paging`
