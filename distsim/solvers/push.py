"""The bounded push: for roads, meshes, small components and tails, where walks spread slowly."""

import numpy as np

from distsim.core.adjacency import Adjacency
from distsim.core.arrays import Bools, Floats, Ints
from distsim.core.paging import for_fetching, sampled
from distsim.core.selection import TopLists
from distsim.kernels.push import PushSettings, PushState, pushed_lists
from distsim.kernels.top_list import Rules
from distsim.solvers import costs
from distsim.solvers.problem import NearlySingularError, Problem, Solver
from distsim.solvers.products import product_by
from distsim.solvers.refinement import error_gain
from distsim.solvers.rules import in_rank_order, reported_scale, rules_for

OMEGAS = (1.0, 1.15, 1.3, 1.45, 1.6, 1.75)
SAMPLE, FIRST_SAMPLE = 24, 8
SAMPLED_ENTRIES, NEAR_ROWS = 1024, 4096


class Push(Solver):
    """Gives a source up once it has cost `rival_seconds`, what the next solver would take."""

    name = "bounded push"

    def __init__(
        self, problem: Problem, rules: Rules, rival_seconds: float, omega: float = 1.0
    ) -> None:
        self.problem, self.rules, self.rival_seconds = problem, rules, rival_seconds
        self.seconds_per_source = rival_seconds
        self.omega, self.share_left = omega, 1.0
        self.work_seconds = costs.push_work(len(rules.group), _far_share(problem.adjacency))
        self._score_gain: Floats | None = None

    def is_hopeless(self) -> bool:
        """Whether a few sources all fail even with G·1 = 1, its least, which takes no solve."""
        _, served, _ = self._push(self.problem.sample(FIRST_SAMPLE), self._scaled(1.0))
        return not served.any()

    def calibrate(self) -> None:
        """Choose the over-relaxation that is cheapest on a small sample."""
        trials = []
        for omega in OMEGAS:
            self.omega = omega
            self.price(SAMPLE)
            trials.append((self.seconds_per_source, self.share_left, omega))
            if trials[-1] > min(trials) or self.share_left == 1:
                break
        self.seconds_per_source, self.share_left, self.omega = min(trials)
        self.proven_on = 0  # the last sample had another ω

    def price(self, count: int) -> None:
        """The cost of a source and the share that is left, on a sample of this size."""
        sample = self.problem.sample(count)
        _, served, work = self._push(sample, self._gain())
        self.share_left = float(np.mean(~served))
        self.proven_on = len(sample) if served.all() else 0
        own_seconds = max(work / len(sample), 1) * self.work_seconds  # even an empty list costs
        self.seconds_per_source = own_seconds + self.share_left * self.rival_seconds

    def top(self, sources: Ints) -> tuple[TopLists, Bools]:
        lists = TopLists.empty(len(sources), self.problem.selection.k)
        served = np.zeros(len(sources), bool)
        rows = (
            np.arange(len(sources)) if self.tried is None else np.flatnonzero(self.tried[sources])
        )
        if len(rows):
            (lists.targets[rows], lists.scores[rows]), served[rows], _ = self._push(
                sources[rows], self._gain()
            )
        return lists, served

    def _push(self, sources: Ints, score_gain: Floats) -> tuple[TopLists, Bools, int]:
        problem, adjacency = self.problem, self.problem.adjacency
        budget = int(self.rival_seconds / self.work_seconds)
        settings = PushSettings(
            problem.factor,
            self.omega,
            problem.budget.push,
            budget,
            problem.target_scale,
            score_gain,
        )
        heaps = TopLists.empty(len(sources), problem.selection.k)
        state, served = PushState.for_size(adjacency.vertices), np.zeros(len(sources), bool)
        pages, indices, weights = for_fetching(*adjacency[1:], adjacency.vertices)
        work = pushed_lists(
            rules_for(self.rules, sources)._replace(pages=pages, indices=indices),
            weights,
            settings,
            state,
            sources.astype(np.int32),
            *heaps[::-1],
            served,
        )
        return in_rank_order(heaps), served, work

    def _gain(self) -> Floats:
        if self._score_gain is None:  # a fallback is seldom called, so it sets up late
            problem, rows = self.problem, slice(None) if self.tried is None else self.tried
            indptr, indices, weights = problem.adjacency
            multiply = product_by(indptr[:-1][rows], indptr[1:][rows], indices, weights)
            gain = np.zeros(len(indptr) - 1)

            def among_tried(vector: Floats) -> Floats:
                gain[rows] = vector[:, 0]
                return multiply(gain)[:, None]

            try:
                gain[rows] = error_gain(among_tried, problem.factor, problem.alpha, len(gain[rows]))
            except NearlySingularError:  # ‖G·1‖₂ bounds each entry too, though loosely
                gain[rows] = np.sqrt(len(gain)) / (1 - problem.alpha)
            self._score_gain = self._scaled(gain)
        return self._score_gain

    def _scaled(self, gain: Floats | float) -> Floats:
        """For each component, the largest of gain times the targets' scale."""
        component = self.rules.group // 2
        largest = np.zeros(component.max() + 1)
        np.maximum.at(largest, component, gain * reported_scale(self.problem, self.rules))
        return largest


def _far_share(adjacency: Adjacency) -> float:
    """The share of edges whose ends are far apart in the graph's numbering."""
    indptr, indices, _ = adjacency
    entries = np.linspace(0, len(indices) - 1, SAMPLED_ENTRIES).astype(indptr.dtype)
    rows = np.searchsorted(indptr, entries, side="right") - 1
    return float(np.mean(np.abs(sampled(indices, entries) - rows) > NEAR_ROWS))
