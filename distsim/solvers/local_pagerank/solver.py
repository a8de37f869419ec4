"""Local top lists for pagerank. They are estimates: `calibration` decides if they will do.

Neighbours push over nearly the same patch, so they go in one panel. The panels are fixed at the
set-up and always pushed whole, which keeps a source's result apart from the others in its call.
"""

from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from distsim.core.arrays import Bools, Floats, Ints
from distsim.core.paging import for_fetching
from distsim.core.selection import TopLists, mask_of
from distsim.core.tasks import in_parallel
from distsim.kernels.lanes import WIDTH, aligned_zeros
from distsim.kernels.patch import ENTRIES, PERRON, SCALE, Patch, Steps
from distsim.kernels.patch_lists import LANE_ROWS, TERMS, Effort, Panel, listed_terms, panel_lists
from distsim.kernels.top_list import Rules
from distsim.solvers import costs
from distsim.solvers.local.audit import SAMPLE, Judge
from distsim.solvers.local.calibration import tighten
from distsim.solvers.local_pagerank.hub_scores import HubScores, best_hubs
from distsim.solvers.panels.ordering import Ordering
from distsim.solvers.panels.sweeps import Sweeps
from distsim.solvers.problem import Problem, Solver, by_source
from distsim.solvers.rules import in_rank_order, reported_scale, rules_for

PATCH_ENTRIES = 2**22  # a panel that needs more is left to the exact solver
SLOT_BYTES = 220
PLAIN_PULLS = (1.0, 1.0, 0.0, 0.0, 0.0)  # the terms' weights before they are fitted
RIDGE = 1e-5  # to move a weight by 1 costs as much as one error of 0.3%
LOW_QUANTILE = 0.005
SAMPLED_LANES = 4  # of a panel
TRIED_TOGETHER = 32  # sources of the sample in one task

# The first use of a patch's pages costs as much as a panel's pushes, so patches are used again.
_idle_patches: WeakKeyDictionary[Solver, list[Patch]] = WeakKeyDictionary()


class _Found(NamedTuple):
    targets: Ints
    scores: Floats  # for the largest target scale of 1
    served: Bools
    terms: Floats  # sources × k × terms, if they were asked for
    work: Floats  # each source's share of its panel's


class LocalPagerank(Solver):
    shares_of_tol = 2 ** np.arange(4.5, -4, -0.5)
    locality: Ints  # each source's place among the panels' lanes

    def __init__(
        self,
        problem: Problem,
        rules: Rules,
        ordering: Ordering,
        sources: Ints,
        task_bytes: int = 2**62,
    ) -> None:
        """It serves only `sources`."""
        perron, weights = problem.perron, ordering.weights_as(np.float32)
        assert perron is not None and weights is not None
        self.problem, self.rules, self.perron, self.name = problem, rules, perron, "local pushes"
        self.patch_entries = min(len(ordering.rows.indices), PATCH_ENTRIES)
        if (slots := task_bytes // SLOT_BYTES) < len(perron):  # an entry may take a slot
            self.patch_entries = min(self.patch_entries, slots)
        self.scratch_per_vertex = 2 * WIDTH * 4  # a hub's panel, and its rows that are listed
        self.sources, self.locality = _in_lanes(ordering, sources)
        self.table = HubScores.empty(len(self.sources), 0)
        scale = reported_scale(problem, rules) / problem.target_scale.max()
        traits = aligned_zeros((len(scale), 4), np.float32)
        traits[:, ENTRIES] = np.diff(ordering.rows.start)
        traits[:, SCALE], traits[:, PERRON] = scale[ordering.vertex], perron[ordering.vertex]
        rows = ordering.rows.start, ordering.rows.indices, weights
        self.graph = Steps(*rows, traits, ordering.vertex, ordering.position)
        self.effort = Effort(0.0, 0.0, 0.0, np.array(PLAIN_PULLS, np.float32))

    def solve_hubs(self, hubs: Ints, sweeps: Sweeps, judge: Judge) -> None:
        """From now on these targets' scores come from their own columns."""
        problem = self.problem
        last = judge.truth.scores[:, problem.selection.k - 1] / self.perron[judge.sample]
        low = np.quantile(last[last > 0], LOW_QUANTILE) if last.any() else 0.0
        least = low / problem.target_scale.max() * self.perron
        self.table = best_hubs(problem, self.rules, sweeps, self.sources, hubs, least)
        self.held_bytes = 2 * self.table.scores.nbytes
        self.graph.traits[self.graph.position[hubs], SCALE] = 0.0
        self.name = f"local pushes with {len(hubs):,} exact hubs"

    def top(self, sources: Ints) -> tuple[TopLists, Bools]:
        found = _push(sources, self, with_terms=False)
        return in_rank_order(self._lists(found)), found.served

    def attempt(self, share: float, judge: Judge) -> tuple[TopLists, Bools, float]:
        """Also fits the weights of the correction's terms, by least squares on relative errors."""
        budget = judge.exact.seconds_per_source / costs.PATCH_WORK
        sensitivity = np.max(self.graph.traits[:, SCALE] * self.graph.traits[:, PERRON])
        self.effort = Effort(float(share), float(sensitivity), budget, self.effort.weights)
        items = np.array_split(judge.sample, -(-len(judge.sample) // TRIED_TOGETHER))
        pieces = in_parallel("Trying local pushes", _push, items, self, True)
        found = _Found(*map(np.concatenate, zip(*pieces, strict=True)))
        truth = judge.known_scores(found.targets) / self.problem.target_scale.max()
        known = found.terms.any(axis=2) & (truth > 0)
        change = _fit(
            found.terms[known] / truth[known, None], 1 - found.scores[known] / truth[known]
        )
        self.effort = self.effort._replace(weights=(self.effort.weights + change).astype("f4"))
        found = found._replace(scores=found.scores + found.terms @ change)
        return self._lists(found), found.served, float(found.work.mean()) * costs.PATCH_WORK

    def _lists(self, found: _Found) -> TopLists:
        return TopLists(found.targets, found.scores * self.problem.target_scale.max())


def calibrated_pagerank(
    hubs: Ints,
    problem: Problem,
    rules: Rules,
    sweeps: Sweeps,
    judge: Judge,
    sources: Ints,
    rival_seconds: float,
    task_bytes: int = 2**62,
) -> LocalPagerank | None:
    """The solver, if some effort is both good enough for `sources` and cheap enough."""
    local = LocalPagerank(problem, rules, sweeps.ordering, sources, task_bytes)
    if len(hubs):
        local.solve_hubs(hubs, sweeps, judge)
    return local if tighten(local, judge, rival_seconds) else None


def with_panel_mates(drawn: Ints, ordering: Ordering, sources: Ints) -> Ints:
    """To calibrate on. A panel costs as much for one source as for all, so it gives several."""
    in_lanes, place_of = _in_lanes(ordering, sources)
    places = place_of[drawn[: SAMPLE // SAMPLED_LANES], None]
    lanes = (places + np.arange(0, WIDTH, WIDTH // SAMPLED_LANES)) % WIDTH
    mates: Ints = np.unique(np.minimum(places // WIDTH * WIDTH + lanes, len(in_lanes) - 1))
    return in_lanes[mates]


def _in_lanes(ordering: Ordering, sources: Ints) -> tuple[Ints, Ints]:
    """The sources in the order of the panels' lanes, and each vertex's place there, or -1."""
    assert ordering.nearby is not None
    in_lanes = ordering.nearby[mask_of(sources, len(ordering.vertex))[ordering.nearby]]
    place_of = np.full(len(ordering.vertex), -1, np.int32)
    place_of[in_lanes] = np.arange(len(in_lanes))
    return in_lanes, place_of


def _push(sources: Ints, solver: LocalPagerank, with_terms: bool) -> _Found:
    graph, rules, k = solver.graph, solver.rules, solver.problem.selection.k
    count, terms = len(sources), TERMS if with_terms else 0
    found = _Found(
        *TopLists.empty(count, k),
        np.zeros(count, bool),
        np.zeros((count, k, terms)),
        np.zeros(count),
    )
    idle = _idle_patches.setdefault(solver, [])
    try:
        patch = idle.pop()
    except IndexError:
        patch = Patch.empty(len(graph.vertex), solver.patch_entries)
    lanes, places = aligned_zeros((LANE_ROWS, WIDTH), np.float32), solver.locality[sources]
    pages, indices, weights = for_fetching(graph.indices, graph.weights, len(graph.vertex))
    graph = graph._replace(pages=pages, indices=indices, weights=weights)
    mates = np.unique(places[places >= 0] // WIDTH)[:, None] * WIDTH + np.arange(WIDTH)
    rules = rules_for(rules, solver.sources.take(mates.ravel(), mode="clip"))
    for number, own in by_source(places // WIDTH):
        if number < 0:
            continue
        rows, lane = slice(WIDTH * number, WIDTH * (number + 1)), places[own] % WIDTH
        heaps, served = TopLists.empty(WIDTH, k), np.zeros(WIDTH, bool)
        known = solver.table.scores[rows], solver.table.hubs[rows]
        panel = Panel(solver.sources[rows], *known, heaps.scores, heaps.targets, served)
        work = panel_lists(graph, rules, solver.effort, patch, lanes, panel)
        found.targets[own], found.scores[own] = heaps.targets[lane], heaps.scores[lane]
        found.served[own], found.work[own] = served[lane], work / len(panel.sources)
        if with_terms:
            listed = np.zeros((WIDTH, k, TERMS))
            listed_terms(graph, patch, lanes, panel, listed)
            found.terms[own] = listed[lane]
    idle.append(patch)
    found.served[np.count_nonzero(found.targets >= 0, axis=1) < rules.wanted[sources]] = False
    return found


def _fit(terms: Floats, errors: Floats) -> Floats:
    """Ridge regression, so that a term which is tiny in the sample gets no huge weight."""
    products = np.einsum("ri,rj->ij", terms, terms) + RIDGE * np.eye(TERMS)
    weights: Floats = np.linalg.solve(products, np.einsum("ri,r->i", terms, errors))
    return weights
