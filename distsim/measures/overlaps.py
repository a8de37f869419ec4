"""The neighbourhood measures, which compare the two vertices' neighbours and look no further."""

import numpy as np

from distsim.core.adjacency import Adjacency
from distsim.core.arrays import Floats, Ints
from distsim.core.paging import for_fetching
from distsim.core.request import Request
from distsim.core.selection import TopLists
from distsim.kernels.overlap_structs import SQUARED_COSINE, Overlap
from distsim.measures.measure import Measure, Scorer
from distsim.measures.overlap_forms import DIVISORS, overlap_form, ranked_ends
from distsim.solvers import costs
from distsim.solvers.gathering import excluded_by

WEIGHTED = {"jaccard", "cosine", "overlap", "lhn-local"}


class OverlapScorer(Scorer):
    solver = "sparse sums over shared neighbours"

    def __init__(self, adjacency: Adjacency, request: Request) -> None:
        super().__init__(adjacency, request)
        self.form = overlap_form(request.scoring.measure, adjacency)
        two_step_walks = np.mean(np.diff(adjacency.indptr) ** 2.0)
        self.seconds_per_source = costs.overlap_source(float(two_step_walks))
        self.ties_exactly = self.form.is_exact
        if (selection := request.selection) is not None:
            size, eligible, sides = adjacency.vertices, selection.eligible, selection.sides
            self.eligible = np.ones(size, bool) if eligible is None else eligible
            self.sides = np.zeros(size, np.int32) if sides is None else sides.astype(np.int32)
            self.excluded = excluded_by(selection, adjacency)
            if self.form.is_exact:
                self.ends = ranked_ends(self.form, adjacency, self.eligible)

    def columns(self, sources: Ints) -> Floats:
        from distsim.kernels.overlaps import Scratch, overlap_rows

        rows = np.zeros((len(sources), self.adjacency.vertices))
        scratch = Scratch.for_vertices(self.adjacency.vertices)
        overlap_rows(self._fetched(), sources.astype(np.int32), scratch, rows)
        return self._scores(rows).T

    def top(self, sources: Ints) -> TopLists:
        from distsim.kernels.overlaps import Scratch, top_overlaps
        from distsim.kernels.shared_counts import SHORT_LIST, Work, top_counts
        from distsim.kernels.top_list import Rules
        from distsim.solvers.rules import in_rank_order, rules_for

        selection, nothing = self.request.selection, self.sides[:0]
        assert selection is not None
        # No lengths: every list has k places, and may leave some empty.
        flip = int(selection.other_side)
        rules = Rules(nothing, self.eligible, self.sides, flip, *self.excluded, *self.adjacency[:2])
        form, rules = self._fetched(), rules_for(rules, sources)
        targets, scores = TopLists.empty(len(sources), selection.k)
        if self.form.is_exact:
            if selection.sides is None and not selection.exclude_neighbors:
                rules = rules._replace(group=nothing)
            pages, places, _ = for_fetching(self.ends.places, None, self.adjacency.vertices)
            ends = self.ends._replace(pages=pages, places=places)
            work = Work.on(sources, len(ends.vertex_at), form)
            top_counts(form, ends, rules, work, scores, targets)
        else:
            scratch = Scratch.for_vertices(self.adjacency.vertices)
            top_overlaps(form, rules, sources.astype(np.int32), scratch, scores, targets)
        lists = TopLists(targets[:, ::-1], self._scores(scores[:, ::-1]))
        return lists if self.form.is_exact and selection.k <= SHORT_LIST else in_rank_order(lists)

    def pair_scores(self, sources: Ints, targets: Ints) -> Floats:
        from distsim.kernels.overlaps import Scratch, pair_overlaps

        scores, scratch = np.empty(len(sources)), Scratch.for_vertices(self.adjacency.vertices)
        pairs = sources.astype(np.int32), targets.astype(np.int32)
        pair_overlaps(self._fetched(), *pairs, scratch, scores)
        return self._scores(scores)

    def _fetched(self) -> Overlap:
        form = self.form
        pages, indices, weights = for_fetching(form.indices, form.weights, len(form.sizes))
        return form._replace(pages=pages, indices=indices, weights=weights)

    def _scores(self, ranked_by: Floats) -> Floats:
        return np.sqrt(ranked_by) if self.form.divisor == SQUARED_COSINE else ranked_by


OVERLAPS = {
    name: Measure(OverlapScorer, weighted=name in WEIGHTED, pageable=True) for name in DIVISORS
}
