"""Top lists from local estimates: find the k-th score, draw up a shortlist, and score it well."""

from typing import Any, NamedTuple

import numpy as np

from distsim.core.arrays import Bools, Floats, Ints
from distsim.kernels.jit import borrowing_kernel, inner_kernel
from distsim.kernels.lanes import WIDTH, any_reaches, load, load_single, prefetch, store, sum_of
from distsim.kernels.local_walks import (
    GROUP,
    GROUPS,
    MOST_TOUCHED,
    NORM,
    SCALE,
    TOUCHED,
    VALUE,
    WORK,
    Tables,
    Walks,
    cell_of,
    clear,
    estimate_column,
    may_go_on,
    prefetch_for_pulls,
    pull,
)
from distsim.kernels.top_list import Rules, admits, offer, push_out_worst

LARGEST_SHARE = 0.2  # of the k-th score; with more dropped, the shortlist misses targets
LARGEST_CUT = 1e-2  # of the threshold, from one round to the next
LEAST_THRESHOLD = 1e-24  # smaller scores drown in the floor under the modes
LEAST_OF_ARRIVED = 1e-16  # of what reaches the hubs, since the hub block drops its tiniest entries
LEAST_OF_MODES = 2e-4  # of the most that they could give; a smaller score may be their rounding
SHORTLIST_FROM = 0.7  # of the k-th rough score
UNIT = 2**15 - 1  # the length of a row of `Modes.directions`
BATCH = 32  # cells whose modes are fetched together

Heap = tuple[Floats, Ints]


class Modes(NamedTuple):
    """A vertex's strength, its scale times the norm of its modes, bounds what they can give it."""

    directions: Floats | Ints  # M's rows by position, each scaled to the length UNIT
    hub_scale: Floats
    hub_strength: Floats
    leaders: Ints  # the strongest of the other vertices, strongest first
    leader_strength: Floats
    leader_table: Floats  # their rows of M, scaled; transposed in groups of WIDTH
    vertex: Ints
    position: Ints


class Effort(NamedTuple):
    first_threshold: float
    share: float  # of the k-th score, the last threshold; and the weight at which a pull stops
    budget: int


class Shortlist(NamedTuple):
    """Rough scores by position: the best k, which set the bar, and those to be scored well."""

    best: Heap
    near: Heap
    own: Floats  # the source's modes


@borrowing_kernel
def local_lists(
    tables: Tables,
    weights: Floats | None,
    modes: Modes,
    rules: Rules,
    effort: Effort,
    walks: Walks,
    shortlist: Heap,
    own: Floats,
    sources: Ints,
    scores: Floats,
    targets: Ints,
    served: Bools,
    counts: Ints,
) -> None:
    """Fill a heap for each source that stays within the budget, and note its `Walks.counts`."""
    strongest = modes.leader_strength[0]
    for strength in modes.hub_strength:
        strongest = max(strongest, strength)
    for index, source in enumerate(sources):
        wanted, start = rules.wanted[source], modes.position[source]
        best = scores[index, :wanted], targets[index, :wanted]
        rough = Shortlist(best, shortlist, own)
        for mode in range(WIDTH):
            own[mode] = modes.directions[start, mode] * (tables.traits[start, NORM] / UNIT)
        walks.counts[:], walks.cells[0] = 0, 0.0
        threshold, is_settled = effort.first_threshold, wanted == 0
        least = LEAST_THRESHOLD
        while not is_settled and may_go_on(walks, effort.budget) and threshold > least:
            candidate = threshold * (LARGEST_SHARE / effort.share)
            arrived = estimate_column(
                tables, weights, walks, start, own[WIDTH - 1], threshold, candidate, effort.budget
            )
            least = max(least, LEAST_OF_ARRIVED * arrived)
            _rank_roughly(tables, modes, rules, walks, source, rough)
            is_settled = threshold <= 1.5 * effort.share * best[0][0]
            threshold = max(effort.share * best[0][0], LARGEST_CUT * threshold)
        if is_settled and wanted:
            last = best[0][0]
            _rank_finely(tables, weights, modes, rules, effort, walks, source, rough)
            # Where the two disagree, the shortlist was drawn up from noise.
            is_settled = SHORTLIST_FROM * last < best[0][0] < last / SHORTLIST_FROM
            is_settled &= last > LEAST_OF_MODES * strongest * tables.traits[start, NORM]
        served[index] = is_settled and may_go_on(walks, effort.budget)
        clear(walks)
        counts[index, WORK] = walks.counts[WORK]
        counts[index, MOST_TOUCHED] = walks.counts[MOST_TOUCHED]


@borrowing_kernel
def _rank_roughly(
    tables: Tables, modes: Modes, rules: Rules, walks: Walks, source: int, rough: Shortlist
) -> None:
    _empty(rough.best)
    _empty(rough.near)
    traits, cells = tables.traits, walks.cells
    norm, bar = traits[modes.position[source], NORM], 0.0
    for first in range(1, walks.counts[TOUCHED] + 1, BATCH):
        queued = 0
        for cell in range(first, min(first + BATCH, walks.counts[TOUCHED] + 1)):
            position = walks.touched[cell]
            if (cells[cell, VALUE] + norm * traits[position, NORM]) * traits[position, SCALE] > bar:
                prefetch(modes.directions, position * WIDTH)
                walks.queue[queued] = cell
                queued += 1
        walks.counts[WORK] += BATCH // 2 + queued
        for cell in walks.queue[:queued]:
            score = _score(tables, modes, rough, walks.touched[cell], cells[cell, VALUE])
            if score > bar:
                bar = _note(tables, modes, rules, source, rough, score, walks.touched[cell])
    for first in range(0, len(walks.on_hubs), WIDTH):
        near = load(walks.on_hubs, first) * load(modes.hub_scale, first)
        if any_reaches(near + load(modes.hub_strength, first) * norm, bar):
            walks.counts[WORK] += WIDTH
            for hub in range(first, first + WIDTH):
                score = _score(tables, modes, rough, hub, walks.on_hubs[hub])
                if score > bar:
                    bar = _note(tables, modes, rules, source, rough, score, np.uint32(hub))
    for first in range(0, len(modes.leaders), WIDTH):
        if norm * modes.leader_strength[first] <= bar:
            break
        walks.counts[WORK] += 2
        group = load(modes.leader_table, first * WIDTH) * rough.own[0]
        for mode in range(1, WIDTH):
            group += load(modes.leader_table, (first + mode) * WIDTH) * rough.own[mode]
        if any_reaches(group, bar):
            store(walks.arrivals, 0, group)
            for lane, leader in enumerate(modes.leaders[first : first + WIDTH]):
                score, position = walks.arrivals[lane], np.uint32(leader)
                if score > bar and cell_of(walks, position) == 0:
                    bar = _note(tables, modes, rules, source, rough, score, position)


@borrowing_kernel
def _rank_finely(
    tables: Tables,
    weights: Floats | None,
    modes: Modes,
    rules: Rules,
    effort: Effort,
    walks: Walks,
    source: int,
    rough: Shortlist,
) -> None:
    (best, chosen), (scores, positions) = rough.best, rough.near
    count, bar, start = 0, SHORTLIST_FROM * best[0], modes.position[source]
    for place, position in enumerate(positions):
        if scores[place] >= bar:
            prefetch(tables.rows.start, position)
            prefetch(modes.vertex, position)
            prefetch(modes.directions, position * WIDTH)
            positions[count] = position
            count += 1
    prefetch_for_pulls(tables.rows, positions[:count])
    for position in positions[:count]:
        prefetch(rules.group, modes.vertex[position])
        prefetch(rules.eligible, modes.vertex[position])
    _empty(rough.best)
    for position in positions[:count]:
        if may_go_on(walks, effort.budget):
            value = pull(tables, weights, walks, start, position, effort.share)
            score = _score(tables, modes, rough, position, value)
            offer(rules, source, best, chosen, score, modes.vertex[position])


@inner_kernel
def _score(tables: Tables, modes: Modes, rough: Shortlist, position: Any, value: float) -> float:
    along = sum_of(load(rough.own, 0) * load_single(modes.directions, position * WIDTH))
    through_modes = along * (tables.traits[position, NORM] * (1 / UNIT))
    return float((value + through_modes) * tables.traits[position, SCALE])


@inner_kernel
def _note(
    tables: Tables,
    modes: Modes,
    rules: Rules,
    source: int,
    rough: Shortlist,
    score: float,
    position: Any,
) -> float:
    """Offer a rough score to both heaps. Returns the bar for the next one.

    The traits answer for `admits` where they can, as they are in the cache already.
    """
    is_in_group = tables.traits[position, GROUP] == (rules.group[source] ^ rules.flip) % GROUPS
    if (
        is_in_group
        and position != modes.position[source]
        and (not len(rules.excluded) or admits(rules, source, modes.vertex[position]))
    ):
        narrow: Any = np.int32(position)  # as for the other callers, so that it compiles once
        push_out_worst(rough.best[0], rough.best[1], score, narrow)
        push_out_worst(rough.near[0], rough.near[1], score, narrow)
    return float(max(rough.near[0][0], SHORTLIST_FROM * rough.best[0][0]))


@inner_kernel
def _empty(heap: Heap) -> None:
    for place in range(len(heap[0])):
        heap[0][place], heap[1][place] = 0.0, -1
