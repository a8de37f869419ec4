"""The factor L·D·Lᵀ of I − φA over the eliminated vertices, and bounds on its subtrees.

Positions run core first, then the elimination forest in preorder, so a vertex's entries all name
earlier positions, its parent last, and its subtree is a range. I − φA is an M-matrix, so with signs
dropped every step adds non-negative terms, and even tiny entries keep their relative accuracy.
"""

import numpy as np

from distsim.core.arrays import Floats, Ints
from distsim.kernels.jit import kernel
from distsim.kernels.lanes import WIDTH, load, store

Fill = tuple[Ints, Ints, Floats]  # some of L, compressed


@kernel
def parents(order: Ints, start: Ints, members: Ints, size: int) -> Ints:
    """For each step, the first later step that eliminates one of its members; `size` if none."""
    step_of = np.full(size, size, np.int32)
    for step in range(len(order)):
        step_of[order[step]] = step
    parent = np.full(len(order), size, np.int32)
    for step in range(len(order)):
        for entry in range(start[step], start[step + 1]):
            parent[step] = min(parent[step], step_of[members[entry]])
    return parent


@kernel
def path_totals(parent: Ints, start: Ints, steps: int) -> tuple[float, float, float]:
    """Had elimination stopped after `steps`: summed over those vertices, the entries on the path
    to the root and the entries of that root; and the entries of all roots."""
    path, root = np.empty(steps), np.empty(steps)
    path_total, root_total, distinct_roots = 0.0, 0.0, 0.0
    for step in range(steps - 1, -1, -1):
        path[step] = root[step] = start[step + 1] - start[step]
        if parent[step] < steps:
            path[step] += path[parent[step]]
            root[step] = root[parent[step]]
        else:
            distinct_roots += root[step]
        path_total += path[step]
        root_total += root[step]
    return path_total, root_total, distinct_roots


@kernel
def preorder(parent: Ints, first: int) -> tuple[Ints, Ints]:
    """Each step's position, counted from `first`, and the position after its subtree."""
    steps = len(parent)
    sizes = np.ones(steps, np.int32)
    for step in range(steps):
        if parent[step] < steps:
            sizes[parent[step]] += sizes[step]
    position, next_free = np.empty(steps, np.int32), np.empty(steps + 1, np.int32)
    next_free[steps] = first
    for step in range(steps - 1, -1, -1):
        owner = min(parent[step], steps)
        position[step] = next_free[owner]
        next_free[owner] += sizes[step]
        next_free[step] = position[step] + 1
    return position, position + sizes


@kernel
def on_pattern(start: Ints, earlier: Ints, matrix: Fill) -> Floats:
    """The matrix's entries at the places of a pattern, and zeros where it has none."""
    values, row = np.empty(len(earlier)), np.zeros(len(start) - 1)
    indptr, indices, data = matrix
    for vertex in range(len(row)):
        for entry in range(indptr[vertex], indptr[vertex + 1]):
            row[indices[entry]] = data[entry]
        for entry in range(start[vertex], start[vertex + 1]):
            values[entry] = row[earlier[entry]]
        for entry in range(indptr[vertex], indptr[vertex + 1]):
            row[indices[entry]] = 0.0
    return values


@kernel
def factorize(core: int, start: Ints, earlier: Ints, values: Floats, pivots: Floats) -> None:
    """In place: `values` go from φA on the filled pattern to −L, and `pivots` from ones to D."""
    for vertex in range(len(pivots) - 1, core - 1, -1):
        for entry in range(start[vertex + 1] - 1, start[vertex] - 1, -1):
            other, multiplier = earlier[entry], values[entry] / pivots[vertex]
            if other >= core:
                pivots[other] -= multiplier * values[entry]
                slot = np.uint64(start[other])
                for below in range(np.uint64(start[vertex]), np.uint64(entry)):
                    while earlier[slot] != earlier[below]:
                        slot += np.uint64(1)
                    values[slot] += multiplier * values[below]
            values[entry] = multiplier


@kernel
def subtract_from_core(
    tile: Floats, first_row: int, diagonal: int, by_row: Fill, by_vertex: Fill, pivots: Floats
) -> None:
    """Subtract L·D·Lᵀ from a tile of the core's lower triangle.

    `by_row` has L's rows of the core, and `by_vertex` its transpose, for the tile's columns alone.
    """
    start, earlier, values = by_vertex
    for row in range(len(tile)):
        for entry in range(by_row[0][first_row + row], by_row[0][first_row + row + 1]):
            vertex = by_row[1][entry]
            scaled = by_row[2][entry] * pivots[vertex]
            for below in range(start[vertex], start[vertex + 1]):
                if earlier[below] > diagonal + row:
                    break
                tile[row, earlier[below]] -= scaled * values[below]


@kernel
def fill_in_rim(
    dense: int,
    start: Ints,
    earlier: Ints,
    values: Floats,
    pivots: Floats,
    first: int,
    lanes: int,
    panel: Floats,
    inverse: Floats,
) -> None:
    """Extend the inverse past its first `dense` rows, in `lanes` columns and their mirror images.

    The dense columns must be done before any of the rim's. The sums are in float64, so an entry is
    rounded once more than those that it is made of, however long the rim's chains are.
    """
    core = len(panel)
    for row in range(dense):
        for lane in range(lanes):
            panel[row, lane] = inverse[first + lane, row]
    panel[dense:] = 0.0
    for lane in range(max(dense - first, 0), lanes):
        panel[first + lane, lane] = 1.0
    for row in range(first + lanes - 1, dense - 1, -1):
        own = load(panel, row * WIDTH)
        for entry in range(start[row], start[row + 1]):
            if earlier[entry] >= dense:
                at = earlier[entry] * WIDTH
                store(panel, at, load(panel, at) + own * values[entry])
        store(panel, row * WIDTH, own * (1 / pivots[row]))
    for row in range(dense, core):
        total = load(panel, row * WIDTH)
        for entry in range(np.uint64(start[row]), np.uint64(start[row + 1])):
            total += load(panel, earlier[entry] * WIDTH) * values[entry]
        store(panel, row * WIDTH, total)
        for lane in range(lanes):
            inverse[row, first + lane] = inverse[first + lane, row] = panel[row, lane]


@kernel
def subtree_gains(
    core: int, start: Ints, earlier: Ints, values: Floats, scale: Floats
) -> tuple[Floats, Floats]:
    """(entry_gain, gain): in a subtree that holds no source, with x on its root's entries,
    every score is at most Σ entry_gain·x, and at most gain·max x."""
    entry_gain, gain = np.zeros(len(values)), np.zeros(len(scale))
    for vertex in range(len(scale) - 1, core - 1, -1):
        first, stop = start[vertex], start[vertex + 1]
        growth, total = 0.0, 0.0
        for entry in range(first, stop):
            entry_gain[entry] = max(entry_gain[entry], scale[vertex] * values[entry])
            growth += values[entry]
            total += entry_gain[entry]
        gain[vertex] = min(total, max(scale[vertex] * growth, gain[vertex] * max(growth, 1.0)))
        parent = earlier[stop - 1] if stop > first else -1
        if parent < core:
            continue
        gain[parent] = max(gain[parent], gain[vertex])
        entry = first
        for slot in range(start[parent], start[parent + 1]):
            inherited = entry_gain[stop - 1] * values[slot]
            if earlier[entry] == earlier[slot]:
                inherited += entry_gain[entry]
                entry += 1
            entry_gain[slot] = max(entry_gain[slot], inherited)
    return entry_gain, gain
