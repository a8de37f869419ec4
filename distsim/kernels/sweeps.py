"""Over-relaxed Gauss-Seidel on a panel: one row of lanes for each vertex, one lane a source.

Positions run hubs first. A row's sum stays in vector registers, and the panel is updated in place,
so a sweep touches one array and moves information several hops.
"""

from typing import NamedTuple

import numpy as np

from distsim.arrays import Floats, Ints
from distsim.kernels.jit import borrowing_kernel, inner_kernel
from distsim.kernels.lanes import WIDTH, any_reaches, load, maximum, prefetch, store, zeros_for
from distsim.kernels.top_list import Rules, offer

LOOKAHEAD = 16  # entries; `indices` is padded by as many
LONG_ROW = 64


class Rows(NamedTuple):
    """Row v lists its hubs in start[v]:past_hubs[v], and the rest up to start[v + 1]."""

    hubs: int
    start: Ints
    past_hubs: Ints
    indices: Ints


@inner_kernel
def row_sum(indices: Ints, weights: Floats | None, first: int, stop: int, panel: Floats) -> Floats:
    total = zeros_for(panel)
    for entry in range(first, stop):
        prefetch(panel, indices[entry + LOOKAHEAD] * WIDTH)
        if weights is None:
            total += load(panel, indices[entry] * WIDTH)
        else:
            total += load(panel, indices[entry] * WIDTH) * weights[entry]
    return total  # type: ignore[no-any-return]


@borrowing_kernel
def relax(
    rows: Rows,
    weights: Floats | None,
    panel: Floats,
    sources: Ints,
    factor: float,
    omega: float,
    with_hubs: bool,
    rounding: float,
    change: Floats,
) -> None:
    """One sweep over the non-hubs of x = e + φ·A·x, where lane i has its unit at sources[i].

    `sources` ascends. `change` becomes each lane's largest step, beyond `rounding` of its entry.
    """
    begin = rows.start if with_hubs else rows.past_hubs
    largest, lane = zeros_for(panel), 0
    while lane < len(sources) and sources[lane] < rows.hubs:
        lane += 1
    for row in range(rows.hubs, len(panel)):
        goal = row_sum(rows.indices, weights, begin[row], rows.start[row + 1], panel) * factor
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
    rows: Rows, weights: Floats | None, panel: Floats, factor: float, arrivals: Floats
) -> None:
    """What the non-hubs send to each hub. Long sums go by pieces, to keep their rounding small."""
    for hub in range(rows.hubs):
        total, lost = zeros_for(panel), zeros_for(panel)
        for first in range(rows.past_hubs[hub], rows.start[hub + 1], LONG_ROW // 4):
            stop = min(first + LONG_ROW // 4, rows.start[hub + 1])
            piece = row_sum(rows.indices, weights, first, stop, panel) - lost
            lost = ((total + piece) - total) - piece  # Kahan's compensation
            total += piece
        store(arrivals, hub * WIDTH, total * factor)


@borrowing_kernel
def solve_hubs(inverse: Floats, arrivals: Floats, panel: Floats) -> None:
    """The panel's hub rows become inverse·arrivals; BLAS would make a lane depend on its place."""
    hubs = len(inverse)
    for hub in range(0, hubs, 4):
        for row in range(hub, hub + 4):
            store(panel, row * WIDTH, zeros_for(panel))
        for first in range(0, hubs, LONG_ROW):
            a = b = c = d = zeros_for(panel)
            for other in range(first, min(first + LONG_ROW, hubs)):
                arrived = load(arrivals, other * WIDTH)
                a += arrived * inverse[hub, other]
                b += arrived * inverse[hub + 1, other]
                c += arrived * inverse[hub + 2, other]
                d += arrived * inverse[hub + 3, other]
            store(panel, hub * WIDTH, load(panel, hub * WIDTH) + a)
            store(panel, (hub + 1) * WIDTH, load(panel, (hub + 1) * WIDTH) + b)
            store(panel, (hub + 2) * WIDTH, load(panel, (hub + 2) * WIDTH) + c)
            store(panel, (hub + 3) * WIDTH, load(panel, (hub + 3) * WIDTH) + d)


@borrowing_kernel
def top_by_upper_bound(
    panel: Floats,
    gains: Floats,
    changes: Floats,
    scale: Floats,
    vertex: Ints,
    rules: Rules,
    sources: Ints,
    scratch: Floats,
    scores: Floats,
    targets: Ints,
) -> None:
    """Fill lane i's heap by the upper bounds (x + gains·changes)·scale; `sources` are vertices."""
    bars, uppers = scratch[0], scratch[1]
    for lane in range(WIDTH):
        bars[lane] = 0.0 if lane < len(sources) and rules.wanted[sources[lane]] else np.inf
    inward, outward = load(changes, 0), load(changes, WIDTH)
    for row in range(len(panel)):
        upper = load(panel, row * WIDTH) + inward * gains[row, 0] + outward * gains[row, 1]
        upper *= scale[row]
        if not any_reaches(upper, load(bars, 0)):
            continue
        store(uppers, 0, upper)
        for lane in range(len(sources)):
            if uppers[lane] >= bars[lane]:
                wanted = rules.wanted[sources[lane]]
                heap_scores, heap_targets = scores[lane, :wanted], targets[lane, :wanted]
                offer(rules, sources[lane], heap_scores, heap_targets, uppers[lane], vertex[row])
                bars[lane] = heap_scores[0]
