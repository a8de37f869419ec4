"""Push residual outwards from a source until what is left provably cannot matter.

Throughout, the true column is x + G·r, so no score is off by more than ‖r‖∞ times the largest
scaled entry of G·1. The work follows the source's neighbourhood, not the graph.
"""

from typing import NamedTuple

import numpy as np

from distsim.arrays import Bools, Floats, Ints
from distsim.kernels.jit import borrowing_kernel
from distsim.kernels.top_list import Rules, offer, without_noise

FIRST_THRESHOLD = 1e-3
LARGEST_CUT = 1e-3  # of the threshold, from one round to the next
LEAST_THRESHOLD = 1e-290
UNTOUCHED, IDLE, QUEUED = 0, 1, 2


class PushSettings(NamedTuple):
    factor: float
    omega: float
    tol: float
    budget: int  # entries of the adjacency that one source may read
    scale: Floats
    score_gain: Floats  # the largest scaled entry of G·1 in each vertex's component


class PushState(NamedTuple):
    """`value`, `residual` and `status` are all zeros between sources."""

    value: Floats
    residual: Floats
    status: Ints
    touched: Ints
    queue: Ints  # a ring, with room for every vertex and one more

    @classmethod
    def for_size(cls, size: int) -> "PushState":
        lists = np.empty(size + 1, np.int32), np.empty(size + 1, np.int32)
        return cls(np.zeros(size), np.zeros(size), np.zeros(size, np.int8), *lists)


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
        state.residual[source], state.status[source], state.touched[0] = 1.0, IDLE, source
        count, work, threshold = 1, 0, FIRST_THRESHOLD
        served[index] = wanted == 0
        while not served[index] and work <= settings.budget and threshold > LEAST_THRESHOLD:
            count, work = _push_down_to(rules, weights, settings, state, threshold, count, work)
            for place in range(wanted):
                heap_scores[place], heap_targets[place] = 0.0, -1
            for vertex in state.touched[:count]:
                score = without_noise(state.value[vertex] * settings.scale[vertex])
                offer(rules, source, heap_scores, heap_targets, score, vertex)
            needed = settings.tol * heap_scores[0] / settings.score_gain[source]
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
    """First in, first out, until no residual exceeds the threshold or the budget is spent."""
    residual, status, queue = state.residual, state.status, state.queue
    head = tail = 0
    for vertex in state.touched[:count]:
        if abs(residual[vertex]) > threshold:
            status[vertex], queue[tail] = QUEUED, vertex
            tail += 1
    work += count
    while head != tail and work <= settings.budget:
        vertex = queue[head]
        head = head + 1 if head + 1 < len(queue) else 0
        amount = settings.omega * residual[vertex]
        state.value[vertex] += amount
        residual[vertex] -= amount
        first, stop = rules.indptr[vertex], rules.indptr[vertex + 1]
        work += stop - first + 1
        for entry in range(np.uint64(first), np.uint64(stop)):
            other = np.uint32(rules.indices[entry])
            step = settings.factor if weights is None else settings.factor * weights[entry]
            residual[other] += step * amount
            if status[other] == UNTOUCHED:
                status[other], state.touched[count] = IDLE, other
                count += 1
            # Without a branch, which would be mispredicted every other time.
            joins = (abs(residual[other]) > threshold) & (status[other] == IDLE)
            queue[tail] = other
            status[other] += joins
            tail = tail + joins if tail + joins < len(queue) else 0
        status[vertex] = IDLE
        if abs(residual[vertex]) > threshold:  # over-relaxation leaves some behind
            status[vertex], queue[tail] = QUEUED, vertex
            tail = tail + 1 if tail + 1 < len(queue) else 0
    return count, work
