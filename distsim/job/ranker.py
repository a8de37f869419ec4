"""From a measure's top lists to rows: one solve for each class of twins, and exact ties."""

from copy import copy
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from distsim.core.accuracy import check_finite
from distsim.core.adjacency import Adjacency
from distsim.core.arrays import Floats, Ints
from distsim.core.request import Request
from distsim.core.rows import Rows
from distsim.core.selection import TopLists
from distsim.core.stages import kept
from distsim.job.twins import Twins, find_twins, with_same_arcs_back
from distsim.measures.measure import Scorer
from distsim.measures.table import MEASURES
from distsim.solvers.gathering import excluded_by, gathered


class Ranker(NamedTuple):
    """All that a top-k task needs. `k` may be lowered, and `min_score` raised, at no cost.

    `k` may also be raised, unless the scorer sums walks: those solvers are tuned for their k.
    """

    scorer: Scorer
    k: int
    seconds_per_source: float
    min_score: float = 0.0
    # `twins` share a list, and `ties` a score. They differ only where arcs back are excluded.
    twins: Twins | None = None  # None: the scorer's own lists will do
    ties: Twins | None = None
    excluded: Adjacency | None = None
    audited: dict[str, Any] | None = None  # under `local`: on the sources that it was set up for
    is_unlimited: bool = False  # -k all: `k` is only the length of a first try

    @property
    def advice(self) -> str | None:
        return self.scorer.advice

    @property
    def has_passed(self) -> bool:
        return self.audited is None or bool(self.audited["passed"])

    def was_audited_on(self, sources: Ints) -> bool:
        own = self.scorer.request.sources
        return own is not None and np.array_equal(own, self.leaders(np.sort(sources)))

    def order(self, sources: Ints) -> Ints:
        """The order in which to cut sources into blocks, so that twins share their solve."""
        leaders, locality = self.leaders(sources), self.scorer.locality
        return sources[np.lexsort((sources, leaders if locality is None else locality[leaders]))]

    def matches(self, sources: Ints) -> Rows:
        request = self.scorer.request
        if request.selection is not None and self.k > request.selection.k:
            longer = copy(self.scorer)
            longer.request = replace(request, selection=request.selection._replace(k=self.k))
            longer.ties_exactly = self.twins is None  # it sees only the first few twins of a class
            return self._replace(scorer=longer).matches(sources)
        if self.scorer.ties_exactly:
            lists = self._top(sources)
            targets, scores = lists.targets[:, : self.k], lists.scores[:, : self.k]
            listed = (targets >= 0) & (scores >= self.min_score)
            row, place = np.nonzero(listed)
            return Rows(sources[row], targets[listed], scores[listed], place.astype(np.int32) + 1)
        leaders, list_of = np.unique(self.leaders(sources), return_inverse=True)
        list_start, targets, scores = self._with_twins(leaders, self._top(leaders))
        # One more than k, because a list may hold the source itself as its leader's twin.
        row, offset = _spread(np.minimum(np.diff(list_start), self.k + 1)[list_of])
        entry = list_start[list_of[row]] + offset
        not_itself = targets[entry] != sources[row]
        row, entry = row[not_itself], entry[not_itself]
        rank = _spread(np.bincount(row, minlength=len(sources)))[1] + 1
        row, entry, rank = (array[rank <= self.k] for array in (row, entry, rank))
        return Rows(sources[row], targets[entry], scores[entry], rank.astype(np.int32))

    def audit(self, sources: Ints, stored: Rows | None = None) -> dict[str, Any]:
        """An approximate method's error on a sample of `sources`, or of their `stored` rows."""
        leaders = self.leaders(sources)
        if stored is None:
            return self.scorer.audit(leaders)
        assert stored.rank is not None
        lists, order = TopLists.empty(len(sources), self.k), np.argsort(sources)
        row = order[np.searchsorted(sources, stored.source, sorter=order)]
        # A source's list is its leader's, with the two of them swapped.
        targets = np.where(stored.target == leaders[row], stored.source, stored.target)
        lists.targets[row, stored.rank - 1] = targets
        lists.scores[row, stored.rank - 1] = stored.score
        return self.scorer.audit(leaders, lists, self.min_score)

    def leaders(self, sources: Ints) -> Ints:
        return sources if self.twins is None else self.twins.leader[sources]

    def _top(self, sources: Ints) -> TopLists:
        lists = self.scorer.top(sources)
        check_finite(lists.scores[lists.targets >= 0], self.scorer.solver)
        return lists

    def _with_twins(self, sources: Ints, lists: TopLists) -> tuple[Ints, Ints, Floats]:
        """Give each listed target's score to its twins: (start of each list, targets, scores)."""
        assert self.ties is not None
        row, place = np.nonzero((lists.targets >= 0) & (lists.scores >= self.min_score))
        ties, size = self.ties, len(self.ties.leader)
        leader = ties.leader[lists.targets[row, place]]
        first = np.sort(np.unique(row * size + leader, return_index=True)[1])
        row, place, leader = row[first], place[first], leader[first]
        barred_row, barred = self._barred(sources)
        enough = self.k + 1 + np.bincount(barred_row, minlength=len(sources))[row]
        class_start = ties.start[leader]
        entry, member = _spread(np.minimum(ties.start[leader + 1] - class_start, enough))
        targets = ties.members[class_start[entry] + member]
        if len(barred):
            is_allowed = ~np.isin(row[entry] * size + targets, barred_row * size + barred)
            entry, targets = entry[is_allowed], targets[is_allowed]
        scores = lists.scores[row, place]
        tie = np.cumsum((np.diff(row, prepend=-1) != 0) | (np.diff(scores, prepend=0.0) != 0))
        row, scores = row[entry], scores[entry]
        order = np.argsort(tie[entry] * size + targets, kind="stable")  # nearly sorted already
        list_start = np.searchsorted(row, np.arange(len(lists.targets) + 1))
        return list_start, targets[order], scores[order]

    def _barred(self, sources: Ints) -> tuple[Ints, Ints]:
        """Each (place in `sources`, target) that is excluded though its twin may not be."""
        if self.excluded is None:
            return sources[:0], sources[:0]
        return gathered(self.excluded, sources)[:2]


def ranker_for(adjacency: Adjacency, request: Request) -> Ranker:
    selection = request.selection
    assert selection is not None
    if selection.eligible is None and selection.sides is None:
        ties = kept("twins", None, lambda: find_twins(adjacency, selection))
    else:
        ties = find_twins(adjacency, selection)
    twins, excluded, k = ties, None, min(selection.k, adjacency.vertices - 1)
    if selection.exclude_neighbors and selection.counterpart is not None:
        twins = with_same_arcs_back(ties, adjacency, selection.counterpart)
        excluded = Adjacency(*excluded_by(selection, adjacency), None)
    # No list reaches past a class's first k + 1 members, so solvers need not see the rest.
    eligible = twins.among_first(k + 1)
    if selection.eligible is not None:
        eligible &= selection.eligible
    solves = min(request.source_count, int(np.count_nonzero(np.diff(twins.start))))
    own = replace(
        request, selection=selection._replace(k=k, eligible=eligible), source_count=solves
    )
    if request.scoring.method == "local":  # it is tuned on the columns that will be asked for
        asked = slice(request.source_count) if request.sources is None else request.sources
        own = replace(own, sources=twins.leader[asked])
    scorer = MEASURES[request.scoring.measure].prepare(adjacency, own)
    seconds = scorer.seconds_per_source * solves / max(request.source_count, 1)
    ranker = Ranker(scorer, k, seconds, 0.0, twins, ties, excluded)
    return ranker if own.sources is None else ranker._replace(audited=ranker.audit(own.sources))


def _spread(counts: Ints) -> tuple[Ints, Ints]:
    """All pairs (i, j) with j < counts[i], in order."""
    owner = np.repeat(np.arange(len(counts)), counts)
    return owner, np.arange(len(owner)) - (np.cumsum(counts) - counts)[owner]
