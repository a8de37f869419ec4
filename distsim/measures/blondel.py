"""The measure of Blondel et al.: the limit of the even iterates of S ← A·S·A/‖A·S·A‖.

From all ones the limit is v·vᵀ, with v the unit vector along the limit of A²ᵗ·1. So every source
ranks the targets alike, and only the components that attain λ1 have scores.
"""

from functools import partial

import numpy as np

from distsim.core.accuracy import SMALLEST_SCORE
from distsim.core.adjacency import Adjacency
from distsim.core.arrays import Floats, Ints
from distsim.core.budget import ErrorBudget
from distsim.core.request import Request
from distsim.core.selection import TopLists, round_off_noise
from distsim.core.stages import kept
from distsim.measures.measure import Measure, Scorer
from distsim.measures.parity import even_walk_classes
from distsim.solvers import costs


class BlondelScorer(Scorer):
    solver = "the leading eigenvector"
    seconds_per_source = costs.BLONDEL_SOURCE

    def __init__(self, adjacency: Adjacency, request: Request) -> None:
        from distsim.solvers.perron import perron_vector

        super().__init__(adjacency, request)
        budget = ErrorBudget.of(request.scoring.tol)
        find = partial(perron_vector, adjacency, request.lambda1, budget.eigenvector)
        vector = kept("eigenvector", None, find).copy()
        # The leading eigenvectors of A² are the Perron vector's parts on each class: project 1.
        classes = even_walk_classes(adjacency)
        sums, norms = (np.bincount(classes, power)[classes] for power in (vector, vector**2))
        vector *= np.divide(sums, norms, where=norms > 0, out=np.zeros_like(sums))
        self.vector = round_off_noise(vector / np.sqrt(np.sum(vector**2)))
        self.rankings: list[Ints] = []  # the eligible targets, best first: for all, or by side
        if (selection := request.selection) is not None:
            order = np.argsort(-self.vector, kind="stable")
            if selection.eligible is not None:
                order = order[selection.eligible[order]]
            sides = selection.sides
            self.rankings = (
                [order] if sides is None else [order[~sides[order]], order[sides[order]]]
            )

    def columns(self, sources: Ints) -> Floats:
        return _without_underflow(np.outer(self.vector, self.vector[sources]))

    def pair_scores(self, sources: Ints, targets: Ints) -> Floats:
        return _without_underflow(self.vector[sources] * self.vector[targets])

    def top(self, sources: Ints) -> TopLists:
        selection = self.request.selection
        assert selection is not None
        lists = TopLists.empty(len(sources), selection.k)
        for row, source in enumerate(sources):
            side = selection.sides is not None and selection.sides[source] != selection.other_side
            ranking = self.rankings[int(side)]
            best = ranking[: selection.k + 1]
            if selection.exclude_neighbors:
                neighbors = selection.neighbors(self.adjacency, source)
                best = ranking[: len(best) + len(neighbors)]
                best = best[~np.isin(best, neighbors)]
            best = best[best != source][: selection.k]
            lists.targets[row, : len(best)] = best
        scores = self.pair_scores(sources[:, None], lists.targets) * (lists.targets >= 0)
        return TopLists(np.where(scores > 0, lists.targets, -1), scores)


def _without_underflow(scores: Floats) -> Floats:
    return np.where(scores < SMALLEST_SCORE, 0.0, scores)


BLONDEL = Measure(BlondelScorer, frozenset({"tol"}), weighted=True, crosses_sides=True)
