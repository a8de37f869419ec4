"""Sixteen sources pushed together, one in each lane, over the patch of graph that they reach.

Throughout, each true column is value + G·residual. Vertices get consecutive slots as they are
touched, and a vertex's row is translated to slots when it is first pushed. So the work stays in a
compact piece of memory, however large the graph is.
"""

from typing import Any, NamedTuple

import numpy as np

from distsim.core.arrays import IN_PLACE, Floats, Ints, Pages
from distsim.kernels.jit import borrowing_kernel, inner_kernel
from distsim.kernels.lanes import (
    WIDTH,
    aligned_zeros,
    any_reaches,
    load,
    maximum,
    prefetch,
    store,
    zeros_for,
)
from distsim.kernels.pages import fetch

ENTRIES, SCALE, PERRON = range(3)  # a vertex's traits
SLOTS, USED, WORK = range(3)  # a patch's counts
CLOSED = -1
AHEAD = 12  # entries between a prefetch and its use
OMEGA = 1.2  # over-relaxation of a vertex that is pushed again
RETURNING = 0.25  # the weight of residual·value beside residual², in what a push gains
QUIET_SHARE = 0.1  # a pass that pushes fewer entries than this share of the slots is the last
OPENING_WORK = 2
SAMPLED = 16  # the most entries of a row that the second step of a pull reads


class Steps(NamedTuple):
    """φ·W by position, in an order that keeps neighbours together."""

    start: Ints
    indices: Ints
    weights: Floats
    traits: Floats  # positions × 4; the scale is zero for a target that needs no estimate
    vertex: Ints  # at each position
    position: Ints  # of each vertex
    pages: Pages = IN_PLACE


class Patch(NamedTuple):
    """Scratch space. Only its used part is ever written, so the rest takes no memory.

    Slot 0 stands for all untouched vertices, and its residual stays zero.
    """

    slot: Ints  # of each position
    position: Ints  # from here on, by slot
    traits: Floats
    first: Ints  # where its row starts in `ends`, or CLOSED
    is_pulled: Ints
    residual: Floats
    value: Floats  # only where the row is open
    pulled: Floats  # one step applied to the residual, where `is_pulled`
    ends: Ints  # the open rows, as slots
    steps: Floats  # and their weights
    counts: Ints

    @classmethod
    def empty(cls, vertices: int, entries: int) -> "Patch":
        slots = min(vertices, entries + WIDTH) + 2
        residual, value, pulled = (aligned_zeros((slots, WIDTH), np.float32) for _ in range(3))
        return cls(
            slot=np.zeros(vertices, np.int32),
            position=np.zeros(slots, np.int32),
            traits=np.zeros((slots, 3), np.float32),
            first=np.zeros(slots, np.int32),
            is_pulled=np.zeros(slots, np.int8),
            residual=residual,
            value=value,
            pulled=pulled,
            ends=np.zeros(entries + AHEAD, np.int32),
            steps=np.zeros(entries, np.float32),
            counts=np.zeros(3, np.int64),
        )


@borrowing_kernel
def begin(graph: Steps, patch: Patch, sources: Ints) -> None:
    """Forget the last panel, and put a unit of residual on each of these distinct sources."""
    for slot in range(1, patch.counts[SLOTS]):
        patch.slot[patch.position[slot]] = 0
    patch.counts[SLOTS], patch.counts[USED], patch.counts[WORK] = 1, 0, 0
    for lane, source in enumerate(sources):
        position = graph.position[source]
        patch.slot[position], patch.position[lane + 1] = lane + 1, position
        _fill_slots(graph, patch, lane + 2)
        patch.residual[lane + 1, lane] = 1.0


@borrowing_kernel
def push_down_to(graph: Steps, patch: Patch, sharpness: Floats) -> bool:
    """Push each vertex whose gain for each entry, times a lane's `sharpness`, reaches 1.

    A source's own entry of G is short by residual·value + residual·G·residual, so a vertex's part
    in these two is the gain. False if the patch ran out of room.
    """
    residual, value, counts, weight = patch.residual, patch.value, patch.counts, load(sharpness, 0)
    while True:
        slot, pushed = np.uint64(1), 0
        while slot < np.uint64(counts[SLOTS]):
            left, is_open = load(residual, slot * WIDTH), patch.first[slot] != CLOSED
            gain = left * left
            if is_open:
                back = load(value, slot * WIDTH) * left
                gain += maximum(back, back * -1) * RETURNING
            if any_reaches(gain * weight, patch.traits[slot, ENTRIES]):
                own: Any = np.int64(slot)
                if not (is_open or open_row(graph, patch, own)):
                    return False
                pushed += _push(patch, own, left * (OMEGA if is_open else 1.0))
            slot += np.uint64(1)
        counts[WORK] += pushed + counts[SLOTS]
        if pushed <= QUIET_SHARE * counts[SLOTS]:
            return True


@inner_kernel
def open_row(graph: Steps, patch: Patch, slot: int) -> bool:
    """Translate a closed vertex's row to slots. False if there is no room for it."""
    start, stop = _row(graph, patch, slot)
    count, used = patch.counts[SLOTS], np.uint64(patch.counts[USED])
    if np.int64(used + stop - start) + AHEAD > len(patch.ends):
        return False
    patch.first[slot] = used
    store(patch.value, slot * WIDTH, zeros_for(patch.value))
    for entry in range(start, stop):  # without a branch, which would be mispredicted
        other = np.uint32(graph.indices[entry])
        known = patch.slot[other]
        patch.position[np.uint64(count)] = other
        patch.slot[other] = patch.ends[used] = known if known else count
        patch.steps[used] = graph.weights[entry]
        count += known == 0
        used += np.uint64(1)
    patch.counts[USED] = used
    patch.counts[WORK] += OPENING_WORK * np.int64(stop - start)
    _fill_slots(graph, patch, count)
    return True


@inner_kernel
def estimate(patch: Patch, slot: int) -> Any:
    """What has reached a vertex, pushed on or not."""
    left = load(patch.residual, slot * WIDTH)
    return left if patch.first[slot] == CLOSED else left + load(patch.value, slot * WIDTH)


@inner_kernel
def pull(graph: Steps, patch: Patch, slot: int) -> tuple[Any, Any]:
    """The residual that is one step, and two steps, away from an open vertex."""
    near = far = zeros_for(patch.residual)
    first, length = _translated(patch, slot)
    for entry in range(length):
        other, step = patch.ends[first + entry], patch.steps[first + entry]
        if not patch.is_pulled[other]:
            _pull_roughly(graph, patch, other)
        near += load(patch.residual, other * WIDTH) * step
        far += load(patch.pulled, other * WIDTH) * step
    patch.counts[WORK] += 2 * np.int64(length)
    return near, far


@inner_kernel
def _pull_roughly(graph: Steps, patch: Patch, slot: int) -> None:
    """A long row is read at even strides. No residual is large, so a sample stands for them."""
    start, stop = _row(graph, patch, slot)
    stride = (stop - start + np.uint64(SAMPLED - 1)) // np.uint64(SAMPLED)
    total, count = zeros_for(patch.residual), 0
    for entry in range(start, stop, stride):
        other = patch.slot[np.uint32(graph.indices[entry])]
        total += load(patch.residual, other * WIDTH) * graph.weights[entry]
        count += 1
    store(patch.pulled, slot * WIDTH, total * ((stop - start) / count))
    patch.is_pulled[slot] = True
    patch.counts[WORK] += OPENING_WORK * count


@inner_kernel
def _push(patch: Patch, slot: int, amount: Any) -> int:
    residual = patch.residual
    store(patch.value, slot * WIDTH, load(patch.value, slot * WIDTH) + amount)
    store(residual, slot * WIDTH, load(residual, slot * WIDTH) - amount)
    first, length = _translated(patch, slot)
    for entry in range(length):
        prefetch(residual, patch.ends[first + entry + np.uint64(AHEAD)] * WIDTH)
        end = patch.ends[first + entry] * WIDTH
        store(residual, end, load(residual, end) + amount * patch.steps[first + entry])
    return int(np.int64(length))


@inner_kernel
def _fill_slots(graph: Steps, patch: Patch, count: int) -> None:
    """Set up the slots that are new, up to `count`."""
    for slot in range(np.uint64(patch.counts[SLOTS]), np.uint64(count)):
        position = np.uint32(patch.position[slot])
        prefetch(patch.residual, (slot + np.uint64(AHEAD)) * WIDTH)
        for trait in range(3):
            patch.traits[slot, trait] = graph.traits[position, trait]
        patch.first[slot], patch.is_pulled[slot] = CLOSED, False
        store(patch.residual, slot * WIDTH, zeros_for(patch.residual))
    patch.counts[SLOTS] = count


@inner_kernel
def _row(graph: Steps, patch: Patch, slot: int) -> tuple[Any, Any]:
    start, stop = graph.start[patch.position[slot]], graph.start[patch.position[slot] + 1]
    return fetch(graph.pages, graph.indices, graph.weights, start, stop)


@inner_kernel
def _translated(patch: Patch, slot: int) -> tuple[Any, Any]:
    length = np.uint64(np.int32(patch.traits[slot, ENTRIES]))
    return np.uint64(patch.first[slot]), length
