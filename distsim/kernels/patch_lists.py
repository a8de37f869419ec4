"""Top lists from a patch: push until every lane's list is sharp enough, then pull its candidates.

What a push leaves out is smooth, and so about a multiple of the Perron vector. The multiple, the
lane's *leftover*, is estimated from the residual. A target's score is off by about the leftover
times its *sensitivity*, which is its scale times its Perron entry; that error is its *blur*. Hubs
are too sensitive, and come from a table.
"""

from typing import Any, NamedTuple

import numpy as np

from distsim.core.arrays import Bools, Floats, Ints
from distsim.kernels.jit import borrowing_kernel, inner_kernel
from distsim.kernels.lanes import WIDTH, any_reaches, load, maximum, store, zeros_for
from distsim.kernels.patch import (
    CLOSED,
    PERRON,
    SCALE,
    SLOTS,
    WORK,
    Patch,
    Steps,
    begin,
    estimate,
    open_row,
    pull,
    push_down_to,
)
from distsim.kernels.top_list import Rules, admits, offer, push_out_worst

# Rows of the lanes' scratch space. The first five are the terms of a score's correction.
NEAR, FAR, RETURNED, SQUARES, MASS, SHARPNESS, BAR, LEFTOVER, BLUR, SCORE, UPPER = range(11)
TERMS, LANE_ROWS = 5, 11

FIRST_SHARPNESS, MOST_SHARPNESS = 1e4, 1e30
LEAST_RISE, MOST_RISE = 2.0, 30.0  # of the sharpness, from one round to the next
DOUBT = 2.0  # a target is a candidate if this many times its blur would lift it into the list
UNTOUCHED_SHARE = 0.5  # of the k-th score, the most blur on any target
LEAST_MASS = 1e-30
LEAST_SCORE = 1e-18  # smaller ones are too near what float32 can square, and are left to others


class Effort(NamedTuple):
    share: float  # of a candidate's score, the most blur that is left to the correction
    sensitivity: float  # the largest among the targets that are not hubs
    budget: float  # the work that an exact list would take
    weights: Floats  # of the terms


class Panel(NamedTuple):
    """Up to sixteen sources, the best hubs of each, and what is found for them."""

    sources: Ints
    hub_scores: Floats
    hubs: Ints
    scores: Floats
    targets: Ints
    served: Bools


@borrowing_kernel
def panel_lists(
    graph: Steps, rules: Rules, effort: Effort, patch: Patch, lanes: Floats, panel: Panel
) -> int:
    """Fill the heaps of the lanes that settle. Returns the work done.

    A round is not begun if exact lists for the lanes that need it would cost less.
    """
    begin(graph, patch, panel.sources)
    store(lanes, SHARPNESS * WIDTH, zeros_for(lanes) + FIRST_SHARPNESS)
    while True:
        has_room = push_down_to(graph, patch, lanes[SHARPNESS])
        _rough_lists(graph, rules, patch, lanes, panel)
        _measure_blur(graph, rules, effort, patch, lanes, panel)
        pending, most_rise = 0, 1.0
        for lane in range(len(panel.sources)):
            panel.served[lane] = lanes[BLUR, lane] <= effort.share
            if not panel.served[lane] and lanes[SHARPNESS, lane] < MOST_SHARPNESS:
                wanted = 1.4 * (lanes[BLUR, lane] / effort.share) ** 1.5
                rise = min(max(wanted, LEAST_RISE), MOST_RISE)
                lanes[SHARPNESS, lane] *= rise
                pending, most_rise = pending + 1, max(most_rise, rise)
        if not has_room or patch.counts[WORK] * (most_rise**0.5 - 1) >= pending * effort.budget:
            break
    _final_lists(graph, rules, effort, patch, lanes, panel)
    return int(patch.counts[WORK])


@borrowing_kernel
def listed_terms(graph: Steps, patch: Patch, lanes: Floats, panel: Panel, terms: Floats) -> None:
    """After `panel_lists`: lanes × k × terms, for the listed targets that are not hubs."""
    for lane in range(len(panel.sources)):
        for place, target in enumerate(panel.targets[lane]):
            slot = patch.slot[graph.position[target]] if target >= 0 and panel.served[lane] else 0
            if patch.traits[slot, SCALE] > 0:
                _pull_terms(graph, patch, lanes, slot)
                for term in range(TERMS):
                    scale = patch.traits[slot, SCALE] * _reach(patch, slot, term)
                    terms[lane, place, term] = lanes[term, lane] * scale


@borrowing_kernel
def _rough_lists(graph: Steps, rules: Rules, patch: Patch, lanes: Floats, panel: Panel) -> None:
    """The lists by what has arrived so far, and the sums over the residual."""
    _start_from_hubs(rules, lanes, panel)
    returned = squares = mass = zeros_for(lanes)
    for slot in range(1, patch.counts[SLOTS]):
        left, arrived = load(patch.residual, slot * WIDTH), estimate(patch, slot)
        returned += left * (arrived - left)
        squares += left * left
        mass += maximum(left, left * -1) * patch.traits[slot, PERRON]
        scores = arrived * patch.traits[slot, SCALE]
        if any_reaches(scores, load(lanes, BAR * WIDTH)):
            _offer_all(rules, lanes, panel, scores, graph.vertex[patch.position[slot]])
    store(lanes, RETURNED * WIDTH, returned)
    store(lanes, SQUARES * WIDTH, squares)
    store(lanes, MASS * WIDTH, mass)
    store(lanes, LEFTOVER * WIDTH, zeros_for(lanes))
    for lane in range(len(panel.sources)):
        start, left = patch.traits[lane + 1, PERRON], max(lanes[MASS, lane], LEAST_MASS)
        missing = abs(lanes[RETURNED, lane]) + 2 * lanes[SQUARES, lane]
        # Over `start` it is the leftover at the source, and over `left` that at the residual.
        # Targets stand between the two, which differ widely for a source whose walks are trapped.
        lanes[LEFTOVER, lane] = missing / (np.sqrt(start) * np.sqrt(left))
        lanes[RETURNED, lane] /= start
        lanes[SQUARES, lane] /= left
    patch.counts[WORK] += 2 * patch.counts[SLOTS]


@borrowing_kernel
def _measure_blur(
    graph: Steps, rules: Rules, effort: Effort, patch: Patch, lanes: Floats, panel: Panel
) -> None:
    """Each lane's largest blur on a candidate, as a share of its score."""
    for lane, source in enumerate(panel.sources):
        anywhere = lanes[LEFTOVER, lane] * effort.sensitivity / lanes[BAR, lane]
        is_full = rules.wanted[source] == 0 or panel.scores[lane, 0] >= LEAST_SCORE
        lanes[BLUR, lane] = anywhere * effort.share / UNTOUCHED_SHARE if is_full else np.inf
    for slot in range(1, patch.counts[SLOTS]):
        if _may_be_listed(patch, lanes, slot):
            vertex = graph.vertex[patch.position[slot]]
            sensitivity = patch.traits[slot, SCALE] * patch.traits[slot, PERRON]
            for lane, source in enumerate(panel.sources):
                if lanes[UPPER, lane] >= lanes[BAR, lane]:
                    score = max(lanes[SCORE, lane], lanes[BAR, lane])
                    blur = lanes[LEFTOVER, lane] * sensitivity / score
                    if blur > lanes[BLUR, lane] and admits(rules, source, vertex):
                        lanes[BLUR, lane] = blur


@borrowing_kernel
def _final_lists(
    graph: Steps, rules: Rules, effort: Effort, patch: Patch, lanes: Floats, panel: Panel
) -> None:
    """Score the candidates anew. The bars stay those of the rough lists, which only let more in."""
    for lane in range(len(panel.sources)):
        _reset_heap(rules, panel, lane)
        if not panel.served[lane]:
            lanes[BAR, lane] = np.inf
    for slot in range(1, patch.counts[SLOTS]):
        vertex, candidates = graph.vertex[patch.position[slot]], 0
        if _may_be_listed(patch, lanes, slot):
            for lane, source in enumerate(panel.sources):
                if lanes[UPPER, lane] >= lanes[BAR, lane] and admits(rules, source, vertex):
                    candidates |= 1 << lane
        if not candidates:
            continue
        if patch.first[slot] == CLOSED and not open_row(graph, patch, slot):
            for lane in range(len(panel.sources)):
                panel.served[lane] &= not candidates >> lane & 1
            continue
        _pull_terms(graph, patch, lanes, slot)
        scores = estimate(patch, slot)
        for term in range(TERMS):
            scores += load(lanes, term * WIDTH) * (effort.weights[term] * _reach(patch, slot, term))
        store(lanes, SCORE * WIDTH, scores * patch.traits[slot, SCALE])
        for lane, source in enumerate(panel.sources):
            if candidates >> lane & 1:
                wanted = rules.wanted[source]
                heap = panel.scores[lane, :wanted], panel.targets[lane, :wanted]
                push_out_worst(*heap, lanes[SCORE, lane], vertex)


@inner_kernel
def _pull_terms(graph: Steps, patch: Patch, lanes: Floats, slot: int) -> None:
    near, far = pull(graph, patch, slot)
    store(lanes, NEAR * WIDTH, near)
    store(lanes, FAR * WIDTH, far)


@inner_kernel
def _reach(patch: Patch, slot: int, term: int) -> Any:
    """The pulls are the target's own. The sums over the residual spread as the Perron vector."""
    return patch.traits[slot, PERRON] if term > FAR else np.float32(1.0)


@inner_kernel
def _may_be_listed(patch: Patch, lanes: Floats, slot: int) -> bool:
    """Whether a vertex is a candidate in any lane. If so, SCORE and UPPER hold its figures."""
    scale = patch.traits[slot, SCALE]
    scores = estimate(patch, slot) * scale
    upper = scores + load(lanes, LEFTOVER * WIDTH) * (DOUBT * scale * patch.traits[slot, PERRON])
    if not any_reaches(upper, load(lanes, BAR * WIDTH)):
        return False
    store(lanes, SCORE * WIDTH, scores)
    store(lanes, UPPER * WIDTH, upper)
    return True


@inner_kernel
def _offer_all(rules: Rules, lanes: Floats, panel: Panel, scores: Any, target: int) -> None:
    store(lanes, SCORE * WIDTH, scores)
    for lane, source in enumerate(panel.sources):
        if lanes[SCORE, lane] >= lanes[BAR, lane]:
            wanted = rules.wanted[source]
            heap = panel.scores[lane, :wanted], panel.targets[lane, :wanted]
            offer(rules, source, *heap, lanes[SCORE, lane], target)
            lanes[BAR, lane] = max(panel.scores[lane, 0], LEAST_SCORE)


@inner_kernel
def _start_from_hubs(rules: Rules, lanes: Floats, panel: Panel) -> None:
    store(lanes, BAR * WIDTH, zeros_for(lanes) + np.inf)
    for lane, source in enumerate(panel.sources):
        _reset_heap(rules, panel, lane)
        if rules.wanted[source]:
            lanes[BAR, lane] = max(panel.scores[lane, 0], LEAST_SCORE)


@borrowing_kernel
def _reset_heap(rules: Rules, panel: Panel, lane: int) -> None:
    wanted = rules.wanted[panel.sources[lane]]
    scores, targets = panel.scores[lane, :wanted], panel.targets[lane, :wanted]
    for place in range(wanted):
        scores[place], targets[place] = 0.0, -1
    for place, score in enumerate(panel.hub_scores[lane]):
        if score > 0:
            push_out_worst(scores, targets, score, panel.hubs[lane, place])


@borrowing_kernel
def rows_reaching(columns: Floats, scales: Floats, bars: Floats, rows: Ints) -> int:
    """List the rows of a panel in which a lane, times its scale, reaches the row's bar."""
    count = 0
    for row in range(len(columns)):
        rows[count] = row
        count += any_reaches(load(columns, row * WIDTH) * load(scales, 0), bars[row])
    return count


@borrowing_kernel
def offer_hubs(
    rules: Rules,
    sources: Ints,
    places: Ints,
    hubs: Ints,
    found: Floats,
    scores: Floats,
    targets: Ints,
) -> None:
    """Offer each hub, with the score found[i, lane], to the heap of the source at places[i]."""
    for row, place in enumerate(places):
        for lane, hub in enumerate(hubs):
            if found[row, lane] >= LEAST_SCORE:
                offer(rules, sources[place], scores[place], targets[place], found[row, lane], hub)
