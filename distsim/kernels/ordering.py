"""Minimum-degree elimination, stopped before the dense core.

The fill is never formed: an eliminated vertex stays as an element that stands for the clique of
its neighbours (George and Liu's quotient graph). Degrees are kept as lower bounds and made exact
only on reaching the front of the queue, so a hub is not rescanned for each leaf that it loses.
"""

import numpy as np

from distsim.core.arrays import Ints
from distsim.kernels.jit import inner_kernel, kernel


@kernel
def minimum_degree(
    indptr: Ints, indices: Ints, degree_cap: int, entry_cap: int, most_left: Ints
) -> tuple[Ints, Ints, Ints]:
    """(order, start, members): step t eliminates order[t], whose neighbours are then
    members[start[t]:start[t + 1]]. Stops when the least degree exceeds `degree_cap`, or the
    members would exceed `entry_cap`. It gives up, with no steps, if more than most_left[d] vertices
    are left once none of degree d is."""
    size = len(indptr) - 1
    order, start = np.empty(size, np.int32), np.zeros(size + 1, np.int64)
    members = np.empty(entry_cap + size, np.uint32)  # Numba tests a signed index for its sign
    # The entries that name one vertex are chained, which lists the elements it belongs to.
    step_of_entry, next_entry = np.empty_like(members), np.empty(len(members), np.int32)
    first_entry = np.full(size, -1, np.int32)
    absorbed, eliminated = np.zeros(size, np.bool_), np.zeros(size, np.bool_)
    seen_at, visit = np.zeros(size, np.int64), 0

    # One circular list for each bound up to the cap; its head is the slot size + bound.
    bound = (indptr[1:] - indptr[:-1]).astype(np.int32)
    after = np.arange(size + degree_cap + 2).astype(np.int32)
    before = after.copy()
    for vertex in range(size):
        _requeue(after, before, vertex, size + _queue(bound[vertex], degree_cap))

    step, least = 0, 0
    while least <= degree_cap and start[step] <= entry_cap:
        vertex = after[size + least]
        if vertex >= size:
            if size - step > most_left[least]:
                step = 0
                break
            least += 1
            continue
        visit += 1
        seen_at[vertex], end = visit, start[step]
        for at in range(np.uint64(indptr[vertex]), np.uint64(indptr[vertex + 1])):
            other = np.uint32(indices[at])
            seen_at[other], members[np.uint64(end)] = visit, other
            end += not eliminated[other]
        entry, first_entry[vertex] = first_entry[vertex], -1
        while entry >= 0:
            element, following = step_of_entry[entry], next_entry[entry]
            if not absorbed[element]:
                next_entry[entry], first_entry[vertex] = first_entry[vertex], entry
                for at in range(np.uint64(start[element]), np.uint64(start[element + 1])):
                    other = members[np.uint64(end)] = members[at]
                    end += seen_at[other] != visit
                    seen_at[other] = visit
            entry = following
        degree = end - start[step]
        if degree > least:
            bound[vertex] = degree
            _requeue(after, before, vertex, size + _queue(degree, degree_cap))
            continue

        after[before[vertex]], before[after[vertex]] = after[vertex], before[vertex]
        eliminated[vertex], order[step], start[step + 1] = True, vertex, end
        entry = first_entry[vertex]
        while entry >= 0:
            absorbed[step_of_entry[entry]] = True
            entry = next_entry[entry]
        for entry in range(start[step], end):
            other = members[entry]
            step_of_entry[entry], next_entry[entry] = step, first_entry[other]
            first_entry[other] = entry
            bound[other] = max(bound[other], degree) - 1
            if bound[other] <= degree_cap:  # the others stay in the last list, which is never read
                _requeue(after, before, other, size + _queue(bound[other], degree_cap))
                least = min(least, _queue(bound[other], degree_cap))
        step += 1
    return order[:step].copy(), start[: step + 1].copy(), members[: start[step]].astype(np.int32)


@inner_kernel
def _queue(degree: int, degree_cap: int) -> int:
    """Degrees up to 2 cause no growth and share a list, so a long path folds up in halves."""
    return min(max(degree, 2), degree_cap + 1)


@inner_kernel
def _requeue(after: Ints, before: Ints, vertex: int, head: int) -> None:
    """Move a vertex to the back of a list. First in, first out keeps the elimination tree flat."""
    after[before[vertex]], before[after[vertex]] = after[vertex], before[vertex]
    after[vertex], before[vertex] = head, before[head]
    after[before[head]], before[head] = vertex, vertex
