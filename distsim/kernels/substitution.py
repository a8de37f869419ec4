"""Top lists from a partial factor and the inverse of its core.

A unit vector reaches only its own path up the elimination forest, and then a few rows of the core.
On the way back down, a subtree is skipped when its bound cannot reach the list, so the cost per
source follows the size of the core and not that of the graph. Nothing is truncated.

Where thousands of vertices score nearly alike, no bound can skip them. A source that meets so many
gives up, and searches again in one lane of a panel, with others that mostly meet the same ones.
"""

from typing import Any, NamedTuple

import numpy as np

from distsim.core.arrays import Floats, Ints
from distsim.kernels.jit import borrowing_kernel, inner_kernel
from distsim.kernels.lanes import WIDTH, any_reaches, load, maximum, prefetch, store, zeros_for
from distsim.kernels.top_list import Rules, offer, without_noise

GROUP = 16  # sources under one root read the same rows of the core, so they are taken together
RUN = 64  # rows of the core that are summed apart, so that rounding grows slowly with their count
SLACK = 1 + 1e-6  # bounds are rounded too


class Factor(NamedTuple):
    """Indexed by position; see `kernels.factor`."""

    vertex: Ints
    core: int
    inverse: Floats  # of the core's Schur complement, with rows padded to whole lanes
    start: Ints
    earlier: Ints
    values: Floats
    pivots: Floats
    subtree_end: Ints
    root: Ints  # a core vertex is its own


class Bounds(NamedTuple):
    scale: Floats  # zero for a vertex that is never reported
    entry_gain: Floats
    gain: Floats
    next_live: Ints  # the first position from here on whose subtree can score at all
    roots_start: Ints  # the roots that hang from each core vertex, largest gain first
    roots: Ints
    core_reach: Floats  # the larger of a core vertex's own scale and its roots' gains


class Workspace(NamedTuple):
    column: Floats
    forward: Floats  # all zeros between uses
    path: Ints  # as long as the forest is high
    masses: Floats  # GROUP × path: each source's own term on its path, from the root down
    rows: Ints
    arrivals: Floats  # rows of the core × GROUP
    on_core: Floats  # GROUP × padded core
    visited_by: Ints


class Panel(NamedTuple):
    """The sources that gave up searching alone, one in each lane."""

    most_alone: int  # the entries that a source reads before it gives up
    places: Ints  # of their heaps
    sources: Ints
    bars: Floats  # infinite in a lane that is not in use
    masses: Floats
    columns: Floats  # on the core, and then on one path from its root down
    slot: Ints  # a position's row of `columns`


@borrowing_kernel
def top_lists(
    factor: Factor,
    bounds: Bounds,
    rules: Rules,
    work: Workspace,
    panel: Panel,
    sources: Ints,
    heaps: tuple[Floats, Ints],
) -> None:
    """Fill one heap for each of `sources`, which are distinct positions in ascending order."""
    first = stop = lanes = row_count = 0
    for place, source in enumerate(sources):
        if place == stop:
            first, root = place, factor.root[source]
            while stop < min(first + GROUP, len(sources)) and factor.root[sources[stop]] == root:
                stop += 1
            row_count = solve_core(factor, work, sources[first:stop])
        heap, member = _heap(factor, rules, source, heaps, place), place - first
        if len(heap[0]):
            length, left = solve_path(factor, work, source, member, row_count), panel.most_alone
            left = _search_path(factor, bounds, rules, work, source, length, heap, left)
            if row_count:
                on_core = work.on_core[member]
                left = _search_core(
                    factor, bounds, rules, work, source, row_count, on_core, heap, left
                )
            if left < 0:
                panel.places[lanes], panel.sources[lanes] = place, source
                panel.bars[lanes] = heap[0][0] / SLACK
                for rank in range(len(heap[0])):  # all will be found again
                    heap[0][rank], heap[1][rank] = 0.0, -1
                for depth in range(length):
                    panel.masses[lanes, depth] = work.masses[member, depth]
                for position in range(factor.core):
                    panel.columns[position, lanes] = work.column[position] if row_count else 0.0
                lanes += 1
        if lanes == WIDTH or (lanes and place == len(sources) - 1):
            _search_in_lanes(factor, bounds, rules, work.visited_by, panel, lanes, heaps)
            lanes = 0


@inner_kernel
def _heap(
    factor: Factor, rules: Rules, source: int, heaps: tuple[Floats, Ints], place: int
) -> tuple[Floats, Ints]:
    wanted = rules.wanted[factor.vertex[source]]
    return heaps[0][place, :wanted], heaps[1][place, :wanted]


@borrowing_kernel
def whole_solutions(factor: Factor, forward: Floats, column: Floats, sides: Floats) -> None:
    """Each row b of `sides`, in the graph's numbering, becomes G·b. Its zeros cost little."""
    for side in sides:
        for position in range(len(column)):
            forward[position], column[position] = side[factor.vertex[position]], 0.0
        for position in range(len(column) - 1, -1, -1):
            mass = forward[position]
            if mass and position >= factor.core:
                for entry in range(factor.start[position], factor.start[position + 1]):
                    forward[factor.earlier[entry]] += factor.values[entry] * mass
            elif mass:
                row = factor.inverse[position]
                for other in range(factor.core):
                    column[other] += row[other] * mass
        for position in range(len(column)):
            if position >= factor.core:
                own = forward[position] / factor.pivots[position]
                column[position] = own + _pull(factor, column, position)
            side[factor.vertex[position]] = column[position]


@borrowing_kernel
def single_entries(
    factor: Factor, work: Workspace, sources: Ints, targets: Ints, entries: Floats
) -> None:
    """G at each pair of positions, `sources` ascending. A target needs only its own ancestors."""
    for index, source in enumerate(sources):
        if index == 0 or source != sources[index - 1]:
            row_count = solve_core(factor, work, sources[index : index + 1])
            solve_path(factor, work, source, 0, row_count)
        length, position = 0, targets[index]
        while position >= factor.core and not position <= source < factor.subtree_end[position]:
            work.path[length] = position
            length, position = length + 1, _parent(factor, position)
        for step in range(length - 1, -1, -1):
            work.column[work.path[step]] = _pull(factor, work.column, work.path[step])
        entries[index] = work.column[targets[index]]


@borrowing_kernel
def solve_core(factor: Factor, work: Workspace, sources: Ints) -> int:
    """The columns on the core for sources under one root. Returns how many rows they enter by."""
    root = factor.root[sources[0]]
    row_count, work.rows[0] = 1, root
    if root >= factor.core:
        row_count = factor.start[root + 1] - factor.start[root]
        for row in range(row_count):
            work.rows[row] = factor.earlier[factor.start[root] + row]
    for member in range(len(sources)):
        _forward(factor, work, sources[member], work.masses[member])
        for row in range(row_count):
            work.arrivals[row, member] = work.forward[work.rows[row]]
            work.forward[work.rows[row]] = 0.0
    for first in range(0, row_count, RUN):
        _add_rows(factor.inverse, work, first, min(first + RUN, row_count), len(sources))
    return row_count


@borrowing_kernel
def _add_rows(inverse: Floats, work: Workspace, first: int, stop: int, members: int) -> None:
    width = inverse.shape[1]
    for offset in range(0, width, WIDTH):
        for member in range(0, members, 4):
            a = b = c = d = zeros_for(inverse)
            for row in range(np.uint64(first), np.uint64(stop)):
                entries = load(inverse, work.rows[row] * width + offset)
                prefetch(inverse, work.rows[row] * width + offset + 2 * WIDTH)
                a += entries * work.arrivals[row, member]
                b += entries * work.arrivals[row, member + 1]
                c += entries * work.arrivals[row, member + 2]
                d += entries * work.arrivals[row, member + 3]
            at = member * width + offset
            if first:
                a += load(work.on_core, at)
                b += load(work.on_core, at + width)
                c += load(work.on_core, at + 2 * width)
                d += load(work.on_core, at + 3 * width)
            store(work.on_core, at, a)
            store(work.on_core, at + width, b)
            store(work.on_core, at + 2 * width, c)
            store(work.on_core, at + 3 * width, d)


@borrowing_kernel
def solve_path(factor: Factor, work: Workspace, source: int, member: int, row_count: int) -> int:
    """Fill in the column on the core and on the source's path. Returns the path's length."""
    on_core = work.on_core[member]
    for position in range(factor.core if row_count else 0):
        work.column[position] = on_core[position]
    length, position = 0, source
    while position >= factor.core:
        work.path[length] = position
        length, position = length + 1, _parent(factor, position)
    for step in range(length - 1, -1, -1):
        position = work.path[step]
        own = work.masses[member, length - 1 - step]
        work.column[position] = own + _pull(factor, work.column, position)
    return length


@borrowing_kernel
def _forward(factor: Factor, work: Workspace, source: int, masses: Floats) -> None:
    """Send a unit up the source's path. It is left in `forward` where it enters the core."""
    work.forward[source] = 1.0
    step, position = 0, source
    while position >= factor.core:
        mass, work.forward[position] = work.forward[position], 0.0
        masses[step] = mass / factor.pivots[position]
        first, stop = _span(factor, position)
        for entry in range(first, stop):
            work.forward[np.uint32(factor.earlier[entry])] += factor.values[entry] * mass
        step, position = step + 1, _parent(factor, position)
    for low in range(step // 2):
        masses[low], masses[step - 1 - low] = masses[step - 1 - low], masses[low]


@inner_kernel
def _span(factor: Factor, position: int) -> tuple[np.uint64, np.uint64]:
    """Unsigned, since Numba tests a signed index for a count from the end."""
    return np.uint64(factor.start[position]), np.uint64(factor.start[position + 1])


@inner_kernel
def _parent(factor: Factor, position: int) -> int:
    stop = factor.start[position + 1]
    return factor.earlier[stop - 1] if stop > factor.start[position] else -1


@inner_kernel
def _pull(factor: Factor, column: Floats, position: int) -> float:
    total, (first, stop) = 0.0, _span(factor, position)
    for entry in range(first, stop):
        total += factor.values[entry] * column[np.uint32(factor.earlier[entry])]
    return total


@borrowing_kernel
def _search_path(
    factor: Factor,
    bounds: Bounds,
    rules: Rules,
    work: Workspace,
    source: int,
    length: int,
    heap: tuple[Floats, Ints],
    left: int,
) -> int:
    """The source's own tree, nearest first, so that the bar rises early."""
    for step in range(length):
        _offer(factor, bounds, rules, work.column, source, work.path[step], heap)
    done_from = done_to = source + 1
    column = work.column
    for step in range(length):
        position = work.path[step]
        end = factor.subtree_end[position]
        left = _descend(factor, bounds, rules, column, source, position + 1, done_from, heap, left)
        left = _descend(factor, bounds, rules, column, source, done_to, end, heap, left)
        done_from, done_to = position, end
    return left


@borrowing_kernel
def _search_core(
    factor: Factor,
    bounds: Bounds,
    rules: Rules,
    work: Workspace,
    source: int,
    row_count: int,
    on_core: Floats,
    heap: tuple[Floats, Ints],
    left: int,
) -> int:
    """The core and the other trees, starting with those where the source enters the core."""
    if source >= factor.core:
        work.visited_by[factor.root[source]] = source
    for row in range(row_count):
        left = _open(factor, bounds, rules, work, source, work.rows[row], heap, left)
    for offset in range(0, len(on_core) if left >= 0 else 0, WIDTH):
        if any_reaches(load(on_core, offset) * load(bounds.core_reach, offset), heap[0][0]):
            for position in range(offset, min(offset + WIDTH, factor.core)):
                left = _open(factor, bounds, rules, work, source, position, heap, left)
    return left


@inner_kernel
def _open(
    factor: Factor,
    bounds: Bounds,
    rules: Rules,
    work: Workspace,
    source: int,
    position: int,
    heap: tuple[Floats, Ints],
    left: int,
) -> int:
    """Offer a core vertex, and search the trees that it alone could lift into the list."""
    value = work.column[position]
    if value * bounds.core_reach[position] <= heap[0][0] or work.visited_by[position] == source:
        return left
    work.visited_by[position] = source
    _offer(factor, bounds, rules, work.column, source, position, heap)
    for entry in range(bounds.roots_start[position], bounds.roots_start[position + 1]):
        root = bounds.roots[entry]
        if value * bounds.gain[root] * SLACK <= heap[0][0] or left < 0:
            break
        if work.visited_by[root] != source:
            work.visited_by[root] = source
            end = factor.subtree_end[root]
            left = _descend(factor, bounds, rules, work.column, source, root, end, heap, left)
    return left


@borrowing_kernel
def _descend(
    factor: Factor,
    bounds: Bounds,
    rules: Rules,
    column: Floats,
    source: int,
    position: int,
    stop: int,
    heap: tuple[Floats, Ints],
    left: int,
) -> int:
    """Search a run of whole subtrees whose ancestors' values are known.

    Once the list is full, the entries that it reads count down `left`, and it stops below zero.
    """
    while bounds.next_live[position] < stop and left >= 0:
        position = bounds.next_live[position]
        if heap[0][0] > 0:
            left -= factor.start[position + 1] - factor.start[position]
        end = factor.subtree_end[position]
        if end > position + 1 and _bound(factor, bounds, column, position) * SLACK <= heap[0][0]:
            position = end
        else:
            column[position] = _pull(factor, column, position)
            _offer(factor, bounds, rules, column, source, position, heap)
            position += 1
    return left


@inner_kernel
def _bound(factor: Factor, bounds: Bounds, column: Floats, position: int) -> float:
    summed = largest = 0.0
    first, stop = _span(factor, position)
    for entry in range(first, stop):
        known = column[np.uint32(factor.earlier[entry])]
        summed += bounds.entry_gain[entry] * known
        largest = max(largest, known)
    return float(min(summed, largest * bounds.gain[position]))


@inner_kernel
def _offer(
    factor: Factor,
    bounds: Bounds,
    rules: Rules,
    column: Floats,
    source: int,
    position: int,
    heap: tuple[Floats, Ints],
) -> None:
    score = without_noise(column[position] * bounds.scale[position])
    offer(rules, factor.vertex[source], heap[0], heap[1], score, factor.vertex[position])


@borrowing_kernel
def _search_in_lanes(
    factor: Factor,
    bounds: Bounds,
    rules: Rules,
    visited_by: Ints,
    panel: Panel,
    lanes: int,
    heaps: tuple[Floats, Ints],
) -> None:
    """The same search. What a lane sees for another's sake is below its bar, and changes no bit."""
    sources, mark = panel.sources[:lanes], -2 - panel.places[0]
    for lane in range(lanes, WIDTH):
        panel.bars[lane] = np.inf
    for lane in range(lanes):
        root = factor.root[sources[lane]]
        if root >= factor.core and visited_by[root] != mark:
            visited_by[root] = mark
            _descend_in_lanes(factor, bounds, rules, panel, sources, lane, root, heaps)
    for position in range(factor.core):
        values = load(panel.columns, position * WIDTH)
        if not any_reaches(values * bounds.core_reach[position], load(panel.bars, 0)):
            continue
        _offer_lanes(factor, bounds, rules, panel, sources, position, heaps)
        for entry in range(bounds.roots_start[position], bounds.roots_start[position + 1]):
            root = bounds.roots[entry]
            if visited_by[root] != mark:
                if not any_reaches(values * (bounds.gain[root] * SLACK), load(panel.bars, 0)):
                    break
                visited_by[root] = mark
                _descend_in_lanes(factor, bounds, rules, panel, sources, lanes, root, heaps)


@borrowing_kernel
def _descend_in_lanes(
    factor: Factor,
    bounds: Bounds,
    rules: Rules,
    panel: Panel,
    sources: Ints,
    ahead: int,
    position: int,
    heaps: tuple[Floats, Ints],
) -> None:
    """Search the tree of this root. No source before the lane `ahead` lies in it."""
    stop = factor.subtree_end[position]
    while bounds.next_live[position] < stop:
        position = bounds.next_live[position]
        end, (first, last) = factor.subtree_end[position], _span(factor, position)
        while ahead < len(sources) and sources[ahead] < position:
            ahead += 1
        holds_source = ahead < len(sources) and sources[ahead] < end
        if end > position + 1 and not holds_source:
            summed = largest = zeros_for(panel.columns)
            for entry in range(first, last):
                known = _lanes_at(factor, panel, entry)
                summed += known * bounds.entry_gain[entry]
                largest = maximum(largest, known)
            least = maximum(summed * -1.0, largest * -bounds.gain[position]) * -SLACK
            if not any_reaches(least, load(panel.bars, 0)):
                position = end
                continue
        value = zeros_for(panel.columns)
        for entry in range(first, last):
            value += _lanes_at(factor, panel, entry) * factor.values[entry]
        parent = _parent(factor, position)
        slot = panel.slot[parent] + 1 if parent >= factor.core else factor.core
        panel.slot[position] = slot
        store(panel.columns, slot * WIDTH, value)
        for lane in range(ahead, len(sources) if holds_source else 0):
            if sources[lane] < end:
                panel.columns[slot, lane] += panel.masses[lane, slot - factor.core]
        _offer_lanes(factor, bounds, rules, panel, sources, position, heaps)
        position += 1


@inner_kernel
def _lanes_at(factor: Factor, panel: Panel, entry: int) -> Any:
    return load(panel.columns, panel.slot[np.uint32(factor.earlier[entry])] * WIDTH)


@inner_kernel
def _offer_lanes(
    factor: Factor,
    bounds: Bounds,
    rules: Rules,
    panel: Panel,
    sources: Ints,
    position: int,
    heaps: tuple[Floats, Ints],
) -> None:
    slot, scale = panel.slot[position], bounds.scale[position]
    if any_reaches(load(panel.columns, slot * WIDTH) * (scale * SLACK), load(panel.bars, 0)):
        for lane, source in enumerate(sources):
            score = without_noise(panel.columns[slot, lane] * scale)
            if score >= panel.bars[lane]:
                scores, targets = _heap(factor, rules, source, heaps, panel.places[lane])
                offer(rules, factor.vertex[source], scores, targets, score, factor.vertex[position])
                panel.bars[lane] = max(panel.bars[lane], scores[0])
