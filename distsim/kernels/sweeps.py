"""Over-relaxed Gauss-Seidel on a panel: one row of lanes for each vertex, one lane a source.

Positions run hubs first. A row's sum stays in vector registers, and the panel is updated in place,
so a sweep touches one array and moves information several hops.
"""

from typing import Any, NamedTuple

import numpy as np

from distsim.core.arrays import IN_PLACE, Floats, Ints, Pages
from distsim.kernels.jit import borrowing_kernel, inner_kernel
from distsim.kernels.lanes import WIDTH, load, maximum, prefetch, store, zeros_for
from distsim.kernels.pages import fetch

LOOKAHEAD = 48  # entries; `indices` is padded by as many
SEED_STEPS = 6
PIECE = 16  # longer sums go by pieces, so that their rounding does not grow with their length
DENSE_PIECE = 64


class HubGraph(NamedTuple):
    """Row v lists its hubs in start[v]:past_hubs[v], and the rest up to start[v + 1].

    φ·A is `factor` times the weights, which travel apart so that None compiles them away.
    """

    hubs: int
    factor: float
    start: Ints
    past_hubs: Ints
    indices: Ints
    pages: Pages = IN_PLACE


@inner_kernel
def row_sum(indices: Ints, weights: Floats | None, first: int, stop: int, panel: Floats) -> Any:
    if stop - first <= 2 * PIECE:
        return _short_sum(indices, weights, first, stop, panel)
    total, lost = zeros_for(panel), zeros_for(panel)
    for begin in range(first, stop, PIECE):
        piece = _short_sum(indices, weights, begin, min(begin + PIECE, stop), panel) - lost
        lost = ((total + piece) - total) - piece  # Kahan's compensation
        total += piece
    return total


@inner_kernel
def _short_sum(indices: Ints, weights: Floats | None, first: int, stop: int, panel: Floats) -> Any:
    total = zeros_for(panel)
    # Unsigned, or every step would test for a negative index.
    for entry in range(np.uint64(first), np.uint64(stop)):
        prefetch(panel, indices[entry + np.uint64(LOOKAHEAD)] * WIDTH)
        if weights is None:
            total += load(panel, indices[entry] * WIDTH)
        else:
            total += load(panel, indices[entry] * WIDTH) * weights[entry]
    return total


@borrowing_kernel
def seed(
    rows: HubGraph,
    weights: Floats | None,
    panel: Floats,
    sources: Ints,
    ends: Ints,
    amounts: Floats,
) -> None:
    """Start each lane from its short walks that avoid the hubs. Each step saves about a sweep.

    `ends` and `amounts` have room for the walks. The first step that overflows them is the last,
    and past the second it is not even begun. A negative source leaves its lane empty.
    """
    for lane, source in enumerate(sources):
        if source < 0:
            continue
        ends[0], amounts[0], first, stop, depth = source, 1.0, 0, 1, 0
        panel[source, lane] = 1.0
        while first < stop <= len(ends) and depth < SEED_STEPS:
            count = 0
            for end in ends[first:stop]:
                count += rows.start[end + 1] - rows.past_hubs[end]
            if depth >= 2 and stop + count > len(ends):
                break
            free = stop
            for walk in range(first, stop):
                row = rows.past_hubs[ends[walk]], rows.start[ends[walk] + 1]
                begin, finish = fetch(rows.pages, rows.indices, weights, row[0], row[1])
                for entry in range(begin, finish):
                    prefetch(panel, rows.indices[entry + np.uint64(LOOKAHEAD // 2)] * WIDTH)
                    step = rows.factor if weights is None else rows.factor * weights[entry]
                    panel[rows.indices[entry], lane] += amounts[walk] * step
                    if free < len(ends):
                        ends[free], amounts[free] = rows.indices[entry], amounts[walk] * step
                    free += 1
            first, stop, depth = stop, free, depth + 1


@borrowing_kernel
def relax(
    rows: HubGraph,
    weights: Floats | None,
    panel: Floats,
    sources: Ints,
    sides: Floats | None,
    with_hubs: bool,
    omega: float,
    floor: float,
    rounding: float,
    change: Floats,
    first: int,
    stop: int,
) -> None:
    """One sweep over the non-hubs among the rows first:stop of x = b + floor + φ·A·x.

    b is the panel `sides`, plus a unit at sources[i] in lane i; `sources` ascends. `change` rises
    to each lane's largest step, beyond `rounding` of its entry.
    """
    begin = rows.start if with_hubs else rows.past_hubs
    largest, lane = load(change, 0), 0
    while lane < len(sources) and sources[lane] < max(first, rows.hubs):
        lane += 1
    for row in range(max(first, rows.hubs), stop):
        total = row_sum(rows.indices, weights, begin[row], rows.start[row + 1], panel)
        goal = total * rows.factor + floor
        if sides is not None:
            goal += load(sides, row * WIDTH)
        if lane < len(sources) and sources[lane] == row:
            store(change, 0, goal)
            while lane < len(sources) and sources[lane] == row:
                change[lane] += 1
                lane += 1
            goal = load(change, 0)
        old = load(panel, row * WIDTH)
        step = (goal - old) * omega
        store(panel, row * WIDTH, old + step)
        largest = maximum(maximum(step, step * -1) - old * rounding, largest)
    store(change, 0, largest)


@borrowing_kernel
def gather_at_hubs(
    rows: HubGraph,
    weights: Floats | None,
    panel: Floats,
    with_hubs: bool,
    arrivals: Floats,
    first: int,
    stop: int,
) -> None:
    """The hubs' rows first:stop of φ·A·panel."""
    begin = rows.start if with_hubs else rows.past_hubs
    for hub in range(first, stop):
        total = row_sum(rows.indices, weights, begin[hub], rows.start[hub + 1], panel)
        store(arrivals, hub * WIDTH, total * rows.factor)


@borrowing_kernel
def solve_hubs(inverse: Floats, arrivals: Floats, panel: Floats) -> None:
    """The panel's hub rows become inverse·arrivals; BLAS would make a lane depend on its place."""
    hubs = len(inverse)
    for hub in range(0, hubs, 4):
        for row in range(hub, hub + 4):
            store(panel, row * WIDTH, zeros_for(panel))
        first, second = inverse[hub], inverse[hub + 1]
        third, fourth = inverse[hub + 2], inverse[hub + 3]
        for begin in range(0, hubs, DENSE_PIECE):
            a = b = c = d = zeros_for(panel)
            for other in range(np.uint64(begin), np.uint64(min(begin + DENSE_PIECE, hubs))):
                arrived = load(arrivals, other * np.uint64(WIDTH))
                a += arrived * first[other]
                b += arrived * second[other]
                c += arrived * third[other]
                d += arrived * fourth[other]
            store(panel, hub * WIDTH, load(panel, hub * WIDTH) + a)
            store(panel, (hub + 1) * WIDTH, load(panel, (hub + 1) * WIDTH) + b)
            store(panel, (hub + 2) * WIDTH, load(panel, (hub + 2) * WIDTH) + c)
            store(panel, (hub + 3) * WIDTH, load(panel, (hub + 3) * WIDTH) + d)
