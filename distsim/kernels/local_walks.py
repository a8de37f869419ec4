"""The part of a column that lies near its source, by pushing and pulling.

G = N + Bᵀ·C⊥·B + M·Mᵀ. N sums the walks that avoid the hubs, B takes a vertex to the hubs where
its walks first arrive, and the modes M carry the slow, global part of the hub block, which leaves
the remainder C⊥. These kernels estimate a column v of the first two terms. Nothing here is bounded:
a contribution is dropped when it is below `threshold`, in units of the score that it could reach.
"""

from typing import Any, NamedTuple

import numpy as np

from distsim.core.arrays import IN_PLACE, Floats, Ints, Pages
from distsim.kernels.jit import borrowing_kernel, inner_kernel
from distsim.kernels.lanes import WIDTH, any_reaches, load, prefetch, store, sum_of, zeros_for
from distsim.kernels.pages import fetch
from distsim.kernels.sweeps import HubGraph

# A vertex's traits, which share a cache line: its scale, or zero if it is never reported; the norm
# of its modes; the largest score that one unit at it gives a neighbour; its group, modulo GROUPS.
SCALE, NORM, REACH, GROUP = range(4)
TRAITS, GROUPS = 4, 2**24
VALUE, PENDING, PULLED, STEEPEST = range(4)  # a cell; the last two remember a pull's last step
TOUCHED, WORK, MOST_TOUCHED = range(3)  # counts; the last is the peak of the cells in use
# A spoke's weight, and the largest score that one unit at its hub gives the spoke or beyond it.
STEP, SHARE = range(2)
SPOKES_AT_ONCE = 128
MARKS = 2**17
HUB_THRESHOLD_DIVISOR = 1000  # a hub sums many small arrivals, so its threshold is much lower
CROSSING_THRESHOLD_DIVISOR = 128  # so do the crossings, which each cost one row of a table
OUTWARD_SLACK = 4  # the way out only finds candidates, and the pull makes up for it
FIRST_STEP_DIVISOR = 32  # a pull stops after a first step that is this far below its cutoff
SHORT_ROW = 8  # is summed again sooner than remembered


class Tables(NamedTuple):
    """The set-up, by position. Scores are scaled so that a unit at a hub gives about 1 at most."""

    rows: HubGraph
    traits: Floats
    largest_reach: float
    hub_reach: float  # the same, over the steps that end at a hub
    remainder: Floats  # C⊥, but with zeros on its diagonal
    remainder_diagonal: Floats
    remainder_reach: Floats  # the reach of a row of that
    leading: Floats  # the strongest mode on the hubs, as a unit vector
    leading_inverse: float  # 1 over that mode's length; 0 if it is too weak to use
    spoke_reach: Floats  # of each hub: the share of its first spoke
    spoke_start: Ints  # each hub's other neighbours, by falling share
    spokes: Ints
    spoke_values: Floats  # spokes × 2
    spoke_pages: Pages = IN_PLACE


class Walks(NamedTuple):
    """One task's scratch space, whose size follows what a source touches and not the graph.

    Touched vertices get cells in turn, found through a hash table. Cell 0 stands for all others.
    """

    is_direct: bool  # there is a slot for every vertex, so nothing is hashed
    slots: Ints  # otherwise a power of two of them; each holds a cell's number, or 0
    marks: Ints  # a bit for each touched vertex, modulo MARKS: most look-ups end here, in the cache
    touched: Ints  # each cell's vertex
    slot_of: Ints
    cells: Floats
    queue: Ints
    arrivals: Floats
    on_hubs: Floats
    stack: Ints
    stack_weights: Floats
    counts: Ints


@borrowing_kernel
def estimate_column(
    tables: Tables,
    weights: Floats | None,
    walks: Walks,
    source: int,
    own_mode: float,
    threshold: float,
    least_candidate: float,
    budget: int,
) -> float:
    """In towards the hubs, across them, and out again. Returns how much arrived at them.

    Whatever the slack, a hub reaches each neighbour to which it gives `least_candidate`.
    `own_mode` is the source's entry of the strongest mode.
    """
    clear(walks)
    walks.arrivals[:] = 0.0
    if source < tables.rows.hubs:
        walks.arrivals[source] = 1.0
    else:
        _add(tables, walks, np.uint32(source), 1.0)
        first_step = min(threshold, 0.5 * tables.traits[source, REACH])
        _push(tables, weights, walks, first_step, budget, 1)
        _push(tables, weights, walks, threshold, budget, budget)
        _last_step_to_hubs(tables, weights, walks, threshold / HUB_THRESHOLD_DIVISOR)
    _cross_hubs(tables, walks, threshold / CROSSING_THRESHOLD_DIVISOR)
    arrived = _add_far_arrivals(tables, walks, own_mode)
    _spread(tables, walks, min(OUTWARD_SLACK * threshold, least_candidate))
    _push(tables, weights, walks, OUTWARD_SLACK * threshold, budget, budget)
    return arrived


@borrowing_kernel
def clear(walks: Walks) -> None:
    for cell in range(np.uint64(1), np.uint64(walks.counts[TOUCHED] + 1)):
        walks.slots[walks.slot_of[cell]] = walks.marks[_mark(walks.touched[cell])[0]] = 0
    walks.counts[MOST_TOUCHED] = max(walks.counts[MOST_TOUCHED], walks.counts[TOUCHED])
    walks.counts[TOUCHED] = 0


@inner_kernel
def may_go_on(walks: Walks, budget: int) -> bool:
    """Once the cells have run out, the source must start again with more."""
    return bool(walks.counts[WORK] <= budget and walks.counts[TOUCHED] < len(walks.touched) - 1)


@inner_kernel
def cell_of(walks: Walks, vertex: Any) -> Any:
    return walks.slots[_slot(walks, vertex)] if _is_marked(walks, vertex) else np.uint32(0)


@borrowing_kernel
def pull(
    tables: Tables, weights: Floats | None, walks: Walks, source: int, target: int, cutoff: float
) -> float:
    """v at one vertex, from the estimates along its walks that weigh more than `cutoff`.

    That is two steps at least. Where a step weighs very little, the second is taken only from a
    vertex that has been pushed: its estimate lacks what its many neighbours hand back.
    """
    rows = tables.rows
    if target < rows.hubs:
        return float(walks.on_hubs[target])
    total, depth = 0.0, 1
    walks.stack[0], walks.stack_weights[0] = target, 1.0
    while depth:
        depth -= 1
        vertex, weight = walks.stack[depth], walks.stack_weights[depth]
        total += weight if vertex == source else 0.0
        first, stop = rows.start[vertex], rows.start[vertex + 1]
        walks.counts[WORK] += 8
        if (
            weight != 1
            and stop - first > SHORT_ROW
            and (weights is not None or weight * rows.factor <= cutoff)
        ):
            cell = _last_step(tables, weights, walks, vertex)
            if weight * walks.cells[cell, STEEPEST] <= cutoff:
                total += weight * walks.cells[cell, PULLED]
                continue
        walks.counts[WORK] += stop - first
        least = cutoff / FIRST_STEP_DIVISOR if weight == 1 else cutoff
        begin, end = fetch(rows.pages, rows.indices, weights, first, stop)
        for entry in range(begin, end):
            other = np.uint32(rows.indices[entry])
            step = rows.factor if weights is None else weights[entry]
            if other < rows.hubs:
                total += weight * step * walks.on_hubs[other]
                continue
            goes_on, value = weight * step > least, 0.0
            if not goes_on or depth == len(walks.stack):
                cell = cell_of(walks, other)
                value = walks.cells[cell, VALUE]
                goes_on = weight == 1 and value > walks.cells[cell, PENDING]  # it has been pushed
            if goes_on and depth < len(walks.stack):
                prefetch(rows.start, other)
                walks.stack[depth], walks.stack_weights[depth] = other, weight * step
                depth += 1
            else:
                total += weight * step * value
    return total


@borrowing_kernel
def prefetch_for_pulls(rows: HubGraph, targets: Ints) -> None:
    """A pull follows four pointers in a row. Taking each for all targets overlaps the waits."""
    if rows.pages.reader:
        return
    for target in targets:
        prefetch(rows.indices, rows.start[target])
    for is_second in (False, True):
        for target in targets:
            first = rows.start[target]
            for other in rows.indices[first : min(rows.start[target + 1], first + WIDTH)]:
                if is_second:
                    prefetch(rows.indices, rows.start[other])
                    prefetch(rows.indices, rows.start[other] + WIDTH)
                else:
                    prefetch(rows.start, other)


@inner_kernel
def _last_step(tables: Tables, weights: Floats | None, walks: Walks, vertex: Any) -> Any:
    """The vertex's cell, with the sum over its row. Targets near each other need the same ones."""
    rows, cell = tables.rows, _cell_for(tables, walks, vertex)
    if walks.cells[cell, STEEPEST] == 0:
        first, stop = rows.start[vertex], rows.start[vertex + 1]
        total, steepest = 0.0, rows.factor if weights is None else 0.0
        walks.counts[WORK] += (stop - first) // 2
        begin, end = fetch(rows.pages, rows.indices, weights, first, stop)
        for entry in range(begin, end):
            other = np.uint32(rows.indices[entry])
            step = 1.0 if weights is None else weights[entry]
            steepest = steepest if weights is None else max(steepest, step)
            if other < rows.hubs:
                total += step * walks.on_hubs[other]
            elif _is_marked(walks, other):
                total += step * walks.cells[walks.slots[_slot(walks, other)], VALUE]
        walks.cells[cell, PULLED], walks.cells[cell, STEEPEST] = rows.factor * total, steepest
    return cell


@inner_kernel
def _mark(vertex: Any) -> tuple[Any, Any]:
    place = np.uint64(vertex) & np.uint64(MARKS - 1)
    return place >> np.uint64(6), np.uint64(1) << (place & np.uint64(63))


@inner_kernel
def _is_marked(walks: Walks, vertex: Any) -> bool:
    word, bit = _mark(vertex)
    return bool(walks.marks[word] & bit)


@inner_kernel
def _slot(walks: Walks, vertex: Any) -> Any:
    """Fibonacci hashing, with linear probing: the vertex's slot, or the free one for it."""
    if walks.is_direct:
        return np.uint64(vertex)
    last = np.uint64(len(walks.slots) - 1)
    slot = (np.uint64(vertex) * np.uint64(0x9E3779B97F4A7C15) >> np.uint64(32)) & last
    while walks.slots[slot] != 0 and walks.touched[walks.slots[slot]] != vertex:
        slot = (slot + np.uint64(1)) & last
    return slot


@inner_kernel
def _cell_for(tables: Tables, walks: Walks, vertex: Any) -> Any:
    slot = _slot(walks, vertex)
    if walks.slots[slot] == 0 and walks.counts[TOUCHED] < len(walks.touched) - 1:
        prefetch(tables.traits, vertex * TRAITS)
        word, bit = _mark(vertex)
        walks.marks[word] |= bit
        walks.counts[TOUCHED] += 1
        cell = np.uint32(walks.counts[TOUCHED])
        walks.slots[slot], walks.touched[cell], walks.slot_of[cell] = cell, vertex, slot
        walks.cells[cell, VALUE] = walks.cells[cell, PENDING] = walks.cells[cell, STEEPEST] = 0.0
    return walks.slots[slot]


@inner_kernel
def _add(tables: Tables, walks: Walks, vertex: Any, amount: float) -> None:
    cell = _cell_for(tables, walks, vertex)
    walks.cells[cell, VALUE] += amount
    walks.cells[cell, PENDING] += amount


@borrowing_kernel
def _push(
    tables: Tables, weights: Floats | None, walks: Walks, threshold: float, budget: int, most: int
) -> None:
    """Pass pending amounts on, wave by wave. What reaches a hub is noted in `arrivals`."""
    rows, cells = tables.rows, walks.cells
    least = threshold / tables.largest_reach
    while may_go_on(walks, budget) and most > 0:
        queued = 0
        for cell in range(1, walks.counts[TOUCHED] + 1):
            pending, vertex = cells[cell, PENDING], walks.touched[cell]
            if pending > least and pending * tables.traits[vertex, REACH] > threshold:
                prefetch(rows.start, vertex)
                walks.queue[queued] = cell
                queued += 1
        walks.counts[WORK] += walks.counts[TOUCHED] // 4
        most = most - 1 if queued else 0
        for cell in walks.queue[:queued]:
            prefetch(rows.indices, rows.start[walks.touched[cell]])
        for cell in walks.queue[:queued]:
            amount, cells[cell, PENDING] = cells[cell, PENDING], 0.0
            first, stop = rows.start[walks.touched[cell]], rows.start[walks.touched[cell] + 1]
            walks.counts[WORK] += 8 + stop - first
            begin, end = fetch(rows.pages, rows.indices, weights, first, stop)
            for entry in range(begin, end):
                other = np.uint32(rows.indices[entry])
                step = rows.factor if weights is None else weights[entry]
                if other < rows.hubs:
                    walks.arrivals[other] += step * amount
                else:
                    _add(tables, walks, other, step * amount)


@borrowing_kernel
def _last_step_to_hubs(
    tables: Tables, weights: Floats | None, walks: Walks, threshold: float
) -> None:
    rows, least = tables.rows, threshold / tables.hub_reach
    for cell in range(1, walks.counts[TOUCHED] + 1):
        pending, vertex = walks.cells[cell, PENDING], walks.touched[cell]
        if pending > least:
            walks.counts[WORK] += 4
            first, stop = rows.start[vertex], rows.past_hubs[vertex]
            begin, end = fetch(rows.pages, rows.indices, weights, first, stop)
            for entry in range(begin, end):
                step = rows.factor if weights is None else weights[entry]
                walks.arrivals[rows.indices[entry]] += step * pending


@borrowing_kernel
def _cross_hubs(tables: Tables, walks: Walks, threshold: float) -> None:
    """on_hubs = C⊥·arrivals. A small arrival stays at its own hub."""
    hubs, arrivals = tables.rows.hubs, walks.arrivals
    for at in range(0, hubs, WIDTH):
        store(walks.on_hubs, at, load(arrivals, at) * load(tables.remainder_diagonal, at))
    for first in range(0, hubs, WIDTH):
        if any_reaches(load(arrivals, first) * load(tables.remainder_reach, first), threshold):
            for hub in range(first, first + WIDTH):
                if arrivals[hub] * tables.remainder_reach[hub] > threshold:
                    walks.counts[WORK] += hubs // 32
                    for at in range(0, hubs, WIDTH):
                        across = load(tables.remainder, hub * hubs + at) * arrivals[hub]
                        store(walks.on_hubs, at, load(walks.on_hubs, at) + across)
    walks.counts[WORK] += hubs // 16


@inner_kernel
def _add_far_arrivals(tables: Tables, walks: Walks, own_mode: float) -> float:
    """What the pushes dropped reaches the hubs in countless small amounts, which add up.

    M = Bᵀ·V, so the source's mode is the projection of its true arrivals. The part of that which
    the estimate lacks is added, and C⊥ leaves it as it is. Returns the estimate's sum.
    """
    found = arrived = zeros_for(walks.arrivals)
    for at in range(0, tables.rows.hubs, WIDTH):
        found += load(walks.arrivals, at) * load(tables.leading, at)
        arrived += load(walks.arrivals, at)
    lacking = own_mode * tables.leading_inverse - sum_of(found)
    for at in range(0, tables.rows.hubs, WIDTH):
        store(walks.on_hubs, at, load(walks.on_hubs, at) + load(tables.leading, at) * lacking)
    return float(sum_of(arrived))


@borrowing_kernel
def _spread(tables: Tables, walks: Walks, threshold: float) -> None:
    """From each hub to those of its neighbours whose share matters."""
    for first in range(0, tables.rows.hubs, WIDTH):
        if not any_reaches(load(walks.on_hubs, first) * load(tables.spoke_reach, first), threshold):
            continue
        for hub in range(first, first + WIDTH):
            if walks.on_hubs[hub] * tables.spoke_reach[hub] > threshold:
                _spread_from(tables, walks, hub, threshold)


@inner_kernel
def _spread_from(tables: Tables, walks: Walks, hub: int, threshold: float) -> None:
    value, spokes, values = walks.on_hubs[hub], tables.spokes, tables.spoke_values
    stop = tables.spoke_start[hub + 1]
    for first in range(tables.spoke_start[hub], stop, SPOKES_AT_ONCE):
        last = min(first + SPOKES_AT_ONCE, stop)
        begin, end = fetch(tables.spoke_pages, spokes, values, first, last)
        for entry in range(begin, end):
            if value * values[entry, SHARE] <= threshold:
                return
            _add(tables, walks, spokes[entry], value * values[entry, STEP])
            walks.counts[WORK] += 1


@borrowing_kernel
def find_reach(
    rows: HubGraph,
    weights: Floats | None,
    scale: Floats,
    reach: Floats,
    steepest: Floats,
    first: int,
    stop: int,
) -> None:
    """Over the steps of each of these rows: the largest times the scale at its end; the largest."""
    for row in range(first, stop):
        best = largest = 0.0
        for entry in range(np.uint64(rows.start[row]), np.uint64(rows.start[row + 1])):
            step = rows.factor if weights is None else weights[entry]
            end = np.uint32(rows.indices[entry])
            best, largest = max(best, step * scale[end]), max(largest, step)
        reach[row], steepest[row] = best, largest
