"""Push residual outwards from a source until what is left provably cannot matter.

Throughout, the true column is x + G·r, so no score is off by more than ‖r‖∞ times the largest
scaled entry of G·1. The work follows the source's neighbourhood, not the graph.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from distsim.core.arrays import Bools, Floats, Ints
from distsim.kernels.jit import borrowing_kernel, inner_kernel
from distsim.kernels.pages import fetch
from distsim.kernels.top_list import Rules, offer, without_noise

FIRST_THRESHOLD = 1e-3
LARGEST_CUT = 1e-3  # of the threshold, from one round to the next
LEAST_THRESHOLD = 1e-290
UNTOUCHED, TOUCHED, OPENED = 0, 1, 2  # an opened vertex has all its neighbours touched
WORK_PER_PUSH = 4


class PushSettings(NamedTuple):
    factor: float
    omega: float
    tol: float
    budget: int  # the work allowed for one source, about one unit for each number read
    scale: Floats
    score_gain: Floats  # the largest scaled entry of G·1 in each component


class PushState(NamedTuple):
    """`value`, `residual` and `status` are all zeros between sources."""

    value: Floats
    residual: Floats
    status: Ints
    touched: NDArray[np.uint32]

    @classmethod
    def for_size(cls, size: int) -> "PushState":
        status, touched = np.zeros(size, np.int8), np.empty(size, np.uint32)
        return cls(np.zeros(size), np.zeros(size), status, touched)


@borrowing_kernel
def pushed_lists(
    rules: Rules,
    weights: Floats | None,
    settings: PushSettings,
    state: PushState,
    sources: Ints,
    scores: Floats,
    targets: Ints,
    served: Bools,
) -> int:
    """Fill a heap for each source that settles within the budget. Returns the work done."""
    total_work = 0
    for index, source in enumerate(sources):
        wanted = rules.wanted[source]
        heap_scores, heap_targets = scores[index, :wanted], targets[index, :wanted]
        state.residual[source], state.status[source], state.touched[0] = 1.0, TOUCHED, source
        count, work, threshold = 1, 0, FIRST_THRESHOLD
        served[index] = wanted == 0
        while not served[index] and work <= settings.budget and threshold > LEAST_THRESHOLD:
            count, work = _push_down_to(rules, weights, settings, state, threshold, count, work)
            for place in range(wanted):
                heap_scores[place], heap_targets[place] = 0.0, -1
            for vertex in state.touched[:count]:
                score = without_noise(state.value[vertex] * settings.scale[vertex])
                offer(rules, source, heap_scores, heap_targets, score, vertex)
            needed = settings.tol * heap_scores[0] / settings.score_gain[rules.group[source] // 2]
            served[index] = threshold <= needed and work <= settings.budget
            threshold = max(0.9 * needed, LARGEST_CUT * threshold)
        for vertex in state.touched[:count]:
            state.value[vertex], state.residual[vertex], state.status[vertex] = 0.0, 0.0, UNTOUCHED
        total_work += work
    return total_work


@borrowing_kernel
def _push_down_to(
    rules: Rules,
    weights: Floats | None,
    settings: PushSettings,
    state: PushState,
    threshold: float,
    count: int,
    work: int,
) -> tuple[int, int]:
    """Sweep the touched vertices, nearest first, until no residual exceeds the threshold.

    A queue would spare the scans, but cost three times as much for each entry.
    """
    residual, touched, indices = state.residual, state.touched, rules.indices
    is_quiet = False
    while not is_quiet and work <= settings.budget:
        place, is_quiet = 0, True
        while place < count and work <= settings.budget:
            vertex = touched[place]
            place += 1
            if abs(residual[vertex]) <= threshold:
                continue
            row = rules.indptr[vertex], rules.indptr[vertex + 1]
            first, stop = fetch(rules.pages, indices, weights, row[0], row[1])
            if state.status[vertex] != OPENED:
                count = _open(state, indices[first:stop], vertex, count)
            amount, is_quiet = settings.omega * residual[vertex], False
            state.value[vertex] += amount
            residual[vertex] -= amount
            amount *= settings.factor
            for entry in range(first, stop):
                step = amount if weights is None else amount * weights[entry]
                residual[np.uint32(indices[entry])] += step
            work += WORK_PER_PUSH + int(stop - first)
        work += count
    return count, work


@inner_kernel
def _open(state: PushState, neighbors: Ints, vertex: int, count: int) -> int:
    state.status[vertex] = OPENED
    for other in neighbors:
        if state.status[other] == UNTOUCHED:
            state.status[other], state.touched[count] = TOUCHED, other
            count += 1
    return count
