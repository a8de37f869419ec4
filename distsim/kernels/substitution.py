"""Top lists from a partial factor and the inverse of its core.

A unit vector reaches only its own path up the elimination forest, and then a few rows of the core.
On the way back down, a subtree is skipped when its bound cannot reach the list, so the cost per
source follows the size of the core and not that of the graph. Nothing is truncated.
"""

from typing import NamedTuple

from distsim.core.arrays import Floats, Ints
from distsim.kernels.jit import borrowing_kernel, inner_kernel
from distsim.kernels.lanes import WIDTH, any_reaches, load, prefetch, store, zeros_for
from distsim.kernels.top_list import Rules, offer, without_noise

GROUP = 16  # sources under one root read the same rows of the core, so they are taken together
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
    path: Ints
    rows: Ints
    arrivals: Floats  # rows of the core × GROUP
    on_core: Floats  # GROUP × padded core
    visited_by: Ints


@borrowing_kernel
def top_lists(
    factor: Factor,
    bounds: Bounds,
    rules: Rules,
    work: Workspace,
    sources: Ints,
    scores: Floats,
    targets: Ints,
) -> None:
    """Fill one heap for each of `sources`, which are distinct positions in ascending order."""
    first = 0
    while first < len(sources):
        stop = first + 1
        while stop < min(first + GROUP, len(sources)) and (
            factor.root[sources[stop]] == factor.root[sources[first]]
        ):
            stop += 1
        row_count = solve_core(factor, work, sources[first:stop])
        for index in range(first, stop):
            source = sources[index]
            wanted = rules.wanted[factor.vertex[source]]
            if wanted:
                heap = scores[index, :wanted], targets[index, :wanted]
                length = solve_path(factor, work, source, work.on_core[index - first])
                _search_path(factor, bounds, rules, work, source, length, heap)
                if row_count:
                    on_core = work.on_core[index - first]
                    _search_core(factor, bounds, rules, work, source, row_count, on_core, heap)
        first = stop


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
            solve_core(factor, work, sources[index : index + 1])
            solve_path(factor, work, source, work.on_core[0])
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
        for step in range(_forward(factor, work, sources[member])):
            work.forward[work.path[step]] = 0.0
        for row in range(row_count):
            work.arrivals[row, member] = work.forward[work.rows[row]]
            work.forward[work.rows[row]] = 0.0
    width = factor.inverse.shape[1]
    for offset in range(0, width if row_count else 0, WIDTH):
        for member in range(0, len(sources), 4):
            a = b = c = d = zeros_for(factor.inverse)
            for row in range(row_count):
                entries = load(factor.inverse, work.rows[row] * width + offset)
                prefetch(factor.inverse, work.rows[row] * width + offset + 2 * WIDTH)
                a += entries * work.arrivals[row, member]
                b += entries * work.arrivals[row, member + 1]
                c += entries * work.arrivals[row, member + 2]
                d += entries * work.arrivals[row, member + 3]
            store(work.on_core, member * width + offset, a)
            store(work.on_core, (member + 1) * width + offset, b)
            store(work.on_core, (member + 2) * width + offset, c)
            store(work.on_core, (member + 3) * width + offset, d)
    if not row_count:
        work.rows[0] = -1
    return row_count


@borrowing_kernel
def solve_path(factor: Factor, work: Workspace, source: int, on_core: Floats) -> int:
    """Fill in the column on the core and on the source's path. Returns the path's length."""
    if work.rows[0] >= 0:
        for position in range(factor.core):
            work.column[position] = on_core[position]
    length = _forward(factor, work, source)
    for step in range(length - 1, -1, -1):
        position = work.path[step]
        own = work.forward[position] / factor.pivots[position]
        work.column[position] = own + _pull(factor, work.column, position)
        work.forward[position] = 0.0
    root = factor.root[source]
    work.forward[root] = 0.0
    for entry in range(factor.start[root], factor.start[root + 1]):
        work.forward[factor.earlier[entry]] = 0.0
    return length


@borrowing_kernel
def _forward(factor: Factor, work: Workspace, source: int) -> int:
    work.forward[source] = 1.0
    length, position = 0, source
    while position >= factor.core:
        work.path[length], mass = position, work.forward[position]
        length += 1
        for entry in range(factor.start[position], factor.start[position + 1]):
            work.forward[factor.earlier[entry]] += factor.values[entry] * mass
        position = _parent(factor, position)
    return length


@inner_kernel
def _parent(factor: Factor, position: int) -> int:
    stop = factor.start[position + 1]
    return factor.earlier[stop - 1] if stop > factor.start[position] else -1


@inner_kernel
def _pull(factor: Factor, column: Floats, position: int) -> float:
    total = 0.0
    for entry in range(factor.start[position], factor.start[position + 1]):
        total += factor.values[entry] * column[factor.earlier[entry]]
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
) -> None:
    """The source's own tree, nearest first, so that the bar rises early."""
    for step in range(length):
        _offer(factor, bounds, rules, work.column, source, work.path[step], heap)
    done_from = done_to = source + 1
    for step in range(length):
        position = work.path[step]
        _descend(factor, bounds, rules, work.column, source, position + 1, done_from, heap)
        end = factor.subtree_end[position]
        _descend(factor, bounds, rules, work.column, source, done_to, end, heap)
        done_from, done_to = position, end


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
) -> None:
    """The core and the other trees, starting with those where the source enters the core."""
    if source >= factor.core:
        work.visited_by[factor.root[source]] = source
    for row in range(row_count):
        _open(factor, bounds, rules, work, source, work.rows[row], heap)
    for offset in range(0, len(on_core), WIDTH):
        if any_reaches(load(on_core, offset) * load(bounds.core_reach, offset), heap[0][0]):
            for position in range(offset, min(offset + WIDTH, factor.core)):
                _open(factor, bounds, rules, work, source, position, heap)


@inner_kernel
def _open(
    factor: Factor,
    bounds: Bounds,
    rules: Rules,
    work: Workspace,
    source: int,
    position: int,
    heap: tuple[Floats, Ints],
) -> None:
    """Offer a core vertex, and search the trees that it alone could lift into the list."""
    value = work.column[position]
    if value * bounds.core_reach[position] <= heap[0][0] or work.visited_by[position] == source:
        return
    work.visited_by[position] = source
    _offer(factor, bounds, rules, work.column, source, position, heap)
    for entry in range(bounds.roots_start[position], bounds.roots_start[position + 1]):
        root = bounds.roots[entry]
        if value * bounds.gain[root] * SLACK <= heap[0][0]:
            break
        if work.visited_by[root] != source:
            work.visited_by[root] = source
            end = factor.subtree_end[root]
            _descend(factor, bounds, rules, work.column, source, root, end, heap)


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
) -> None:
    """Search a run of whole subtrees whose ancestors' values are known."""
    while bounds.next_live[position] < stop:
        position = bounds.next_live[position]
        value = summed = largest = 0.0
        for entry in range(factor.start[position], factor.start[position + 1]):
            known = column[factor.earlier[entry]]
            value += factor.values[entry] * known
            summed += bounds.entry_gain[entry] * known
            largest = max(largest, known)
        if min(summed, largest * bounds.gain[position]) * SLACK <= heap[0][0]:
            position = factor.subtree_end[position]
        else:
            column[position] = value
            _offer(factor, bounds, rules, column, source, position, heap)
            position += 1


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
