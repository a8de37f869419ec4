"""How much residual each row may keep, so that every source's list keeps tol.

A residual of at most θ leaves an error of at most G·θ. Source v can bear tol times its last score,
which is tiny far from the targets and large among them. So θ follows those scores, and a target's
column is only worked out as far as it could matter to some list.
"""

from itertools import chain, repeat
from typing import NamedTuple

import numpy as np
from scipy.sparse.csgraph import reverse_cuthill_mckee

from distsim.core.adjacency import Adjacency
from distsim.core.arrays import Bools, Floats, Ints
from distsim.kernels.lanes import WIDTH
from distsim.kernels.sweeps import LOOKAHEAD
from distsim.kernels.target_bars import GAIN_SLACK, Leading, bound_gain, last_scores, spread_leading
from distsim.kernels.target_columns import PLAIN_STEPS, Relaxing, TargetGraph
from distsim.kernels.top_list import Rules
from distsim.solvers.chain import LEAST_REPORTED
from distsim.solvers.panels.solver import DOUBLE, SINGLE
from distsim.solvers.problem import Problem

DOUBLE_LIFT, SINGLE_LIFT = 2.0**400, 2.0**90  # the largest right side, to use the floats' range
ABOVE_FLOOR = 1e3  # the least allowance, so that the floor adds nothing to speak of
LARGEST_ALPHA = 0.9999  # beyond it the noise of over-relaxation might never settle
ANCESTORS = 8
FITTING_ROUNDS = 2
CLEARANCE = 0.99  # so that the worst source passes its certificate, and does not just tie
OUTLIER = 16  # a source whose error is this many times the usual is left to another solver


class TargetPlan(NamedTuple):
    graph: TargetGraph
    weights: Floats | None
    relaxing: Relaxing
    rules: Rules
    errors: Floats  # by position, the most that any score is off
    negligible: float  # a score below this counts as zero
    unit: float  # scores are true ones divided by this
    width: int  # of the longest list


def plan_targets(problem: Problem, rules: Rules, spare_bytes: int) -> TargetPlan | None:
    """None where the lists would not fit in memory, or rounding might pass its share of tol."""
    size, width = problem.adjacency.vertices, int(rules.wanted.max())
    # Two more than a list, as they may include the source, and the one neighbour of a leaf.
    leading = (width + 2) * (1 if problem.selection.sides is None else 2)
    needed_bytes = max(12 * leading, _list_bytes(width, 4)) * size
    if not width or needed_bytes > spare_bytes or problem.alpha > LARGEST_ALPHA:
        return None
    graph, weights = _target_graph(problem, rules)
    bars, is_bound, least = _bars(graph, weights, rules, min(leading, len(graph.targets)))
    negligible = LEAST_REPORTED * float(graph.units.min())
    wants = rules.wanted[graph.vertex] > 0
    component = rules.group[graph.vertex] // 2
    is_reached = np.isin(component, component[graph.targets])
    bars, least = (
        np.where(is_reached, np.maximum(x, negligible), DOUBLE_LIFT) for x in (bars, least)
    )

    omega = 2 / (1 + np.sqrt(1 - problem.alpha**2))  # Young's
    tol = problem.budget.iteration
    allowances, errors = _allowances(graph, weights, omega, bars, least, wants, tol)
    cutoffs = np.where(wants, np.where(is_bound, (1 - 2 * tol) * bars, negligible), np.inf)

    # Terms fall by α a step, so the walks that make up a score x have some ln(1/x)/(1 − α) steps.
    steps = (1 + max(np.log(DOUBLE_LIFT) - np.log(bars.min()), 0)) / (1 - problem.alpha)
    for precision, lift in ((SINGLE, SINGLE_LIFT), (DOUBLE, DOUBLE_LIFT)):
        shift, dtype = lift / DOUBLE_LIFT, np.dtype(precision.dtype)
        if (
            steps * precision.rounding <= problem.budget.rounding
            and shift * allowances.min() >= ABOVE_FLOOR * precision.floor
            and (weights is None or weights.min() >= precision.floor)
            and _list_bytes(width, dtype.itemsize) * size <= spare_bytes
        ):
            padded = np.r_[shift * allowances, np.ones(-size % WIDTH)].astype(dtype)
            most_sweeps = 100 + int(20 * steps * np.sqrt(1 - problem.alpha))
            relaxing = Relaxing(
                padded, (shift * cutoffs).astype(dtype), omega, *precision[1:], most_sweeps
            )
            return TargetPlan(
                graph._replace(units=shift * graph.units),
                None if weights is None else weights.astype(dtype, copy=False),
                relaxing,
                rules,
                shift * (1 + 1 / ABOVE_FLOOR) * errors,
                shift * negligible,
                float(problem.target_scale[rules.eligible].max()) / lift,
                width,
            )
    return None


def _list_bytes(width: int, itemsize: int) -> int:
    """For each vertex: its list, and as much again for two tasks' shares of it."""
    return 3 * width * (itemsize + 4)


def _target_graph(problem: Problem, rules: Rules) -> tuple[TargetGraph, Floats | None]:
    vertex = _by_neighborhood(problem.adjacency)
    start, indices, weights = problem.adjacency.induced(vertex)
    targets = np.flatnonzero(rules.eligible[vertex]).astype(np.int32)
    number = np.full(len(vertex), -1, np.int32)
    number[targets] = np.arange(len(targets))
    scale = problem.target_scale[vertex[targets]]
    graph = TargetGraph(
        problem.factor if weights is None else 1.0,
        start,
        np.r_[indices, np.zeros(LOOKAHEAD, np.int32)],
        vertex,
        targets,
        DOUBLE_LIFT * (scale / scale.max()),
        number,
    )
    return graph, None if weights is None else problem.factor * weights


def _by_neighborhood(adjacency: Adjacency) -> Ints:
    """Each vertex hangs from its largest neighbour, and those with the same ancestors go together.

    The targets of a panel then reach much the same rows. Reverse Cuthill-McKee order alone, which
    puts far-apart vertices of a small world side by side, took three times the work.
    """
    ranked = np.argsort(-np.diff(adjacency.indptr), kind="stable").astype(np.int32)
    rank = np.argsort(ranked).astype(np.int32)
    parent = np.minimum(rank, np.minimum.reduceat(rank[adjacency.indices], adjacency.indptr[:-1]))
    keys: list[Ints] = [rank]
    for _ in range(ANCESTORS):
        keys.append(parent[ranked[keys[-1]]])
    place = np.argsort(reverse_cuthill_mckee(adjacency.to_csr(), symmetric_mode=True))
    keys.append(place[ranked[keys[-1]]])
    return np.lexsort(keys).astype(np.int32)


def _bars(
    graph: TargetGraph, weights: Floats | None, rules: Rules, count: int
) -> tuple[Floats, Bools, Floats]:
    """What `last_scores` finds, and each position's least leading score if that is lower."""
    size, targets = len(graph.vertex), len(graph.targets)
    leading = Leading(
        scores=np.zeros((size, count)),
        targets=np.zeros((size, count), np.int32),
        sums=np.zeros(targets),
        met=np.empty(targets + 1, np.int32),
        stale=graph.number >= 0,
    )
    spread_leading(graph, weights, leading)
    bars, is_bound = np.empty(size), np.empty(size, bool)
    heap = np.empty(count), np.empty(count, np.int32)
    last_scores(graph, weights, leading, rules, heap, bars, is_bound)
    least = leading.scores.min(axis=1, where=leading.scores > 0, initial=np.inf)
    return bars, is_bound, np.minimum(least, bars)


def _allowances(
    graph: TargetGraph,
    weights: Floats | None,
    omega: float,
    bars: Floats,
    least: Floats,
    wants: Bools,
    tol: float,
) -> tuple[Floats, Floats]:
    """θ and a bound on G·θ. Each round lowers θ around the errors that stand out.

    It starts from the least leading scores, as a bar may rest on a target that a source nearby
    does not admit.
    """
    allowances, errors = least, np.zeros(len(bars))
    neighbors = graph.indices[: graph.start[-1]]
    for remaining in range(FITTING_ROUNDS, -1, -1):
        for relaxation in chain([1.0] * PLAIN_STEPS, repeat(omega)):
            if not bound_gain(graph, weights, relaxation, allowances, errors):
                break
        excess = errors / (1 - GAIN_SLACK) / bars
        if remaining:
            around = np.maximum.reduceat(excess[neighbors], graph.start[:-1])
            divisor = np.maximum(np.maximum(excess, around), 0.5)
            allowances, errors = allowances / divisor, errors / divisor
    worst = min(excess[wants].max(), OUTLIER * np.quantile(excess[wants], 0.99))
    share = tol / (1 + 4 * tol) / worst  # the reported last score may fall short of the bar
    share *= CLEARANCE
    return share * allowances, share * excess * bars
