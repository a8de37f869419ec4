"""Top lists of the measures that only count shared neighbours, without visiting most candidates.

Most targets share one neighbour with the source, and among those the smallest degree wins. With
rows sorted that way, only the head of each neighbour's row can enter a list; what must be found is
the targets that share two or more. The walks through the source's largest neighbour, its hub, are
not taken at all: the hub's row is marked once, for all the sources around it.

A vertex's tally is 2·(base + walks that reached it) + its mark. The base rises with each source,
so nothing is ever cleared.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from distsim.core.arrays import Floats, Ints
from distsim.kernels.jit import borrowing_kernel, inner_kernel
from distsim.kernels.lanes import prefetch
from distsim.kernels.overlap_structs import SMALLER, Ends, Overlap
from distsim.kernels.overlaps import fraction
from distsim.kernels.pages import fetch
from distsim.kernels.top_list import Rules, admits, push_out_worst

SHORT_LIST = 32  # up to here a list is kept sorted, which is a heap too, and faster
HEAD = 64  # entries of a row that are fetched at once, where few are read


class Work(NamedTuple):
    """One call's sources, and its scratch."""

    sources: Ints
    hubs: Ints
    order: Ints  # brings the sources of a hub together
    tallies: Ints
    found: NDArray[np.uint32]  # the places that share at least two neighbours with the source

    @classmethod
    def on(cls, sources: Ints, places: int, form: Overlap) -> "Work":
        sources, hubs = sources.astype(np.int32), np.empty(len(sources), np.int32)
        _find_hubs(form, sources, hubs)
        tallies, found = np.zeros(places, np.int64), np.empty(places + 1, np.uint32)
        return cls(sources, hubs, np.argsort(hubs), tallies, found)


@borrowing_kernel
def top_counts(
    form: Overlap, ends: Ends, rules: Rules, work: Work, scores: Floats, targets: Ints
) -> None:
    """Fill each source's heap. Rules without groups admit every target but the source."""
    base, marked = 0, -1
    for row in work.order:
        best, chosen, source, hub = scores[row], targets[row], work.sources[row], work.hubs[row]
        if hub != marked:
            if marked >= 0:
                _flip_marks(ends, marked, work.tallies)
            _flip_marks(ends, hub, work.tallies)
            marked = hub
        first, stop = _neighbors(form, source)
        size, neighbors = form.sizes[source], form.indices[first:stop]
        for place in work.found[: _tally(ends, neighbors, hub, base, work)]:
            shared = _shared(work.tallies[place], base)
            above, below = fraction(form, float(shared), size, ends.size_at[place])
            if above / below >= best[0]:
                _offer(rules, source, best, chosen, above / below, ends.vertex_at[place])
        for neighbor in neighbors:
            entry, last = ends.indptr[neighbor], ends.indptr[neighbor + 1]
            at = end = np.uint64(0)
            while at < end or entry < last:
                if at == end:
                    at, end = fetch(ends.pages, ends.places, None, entry, min(entry + HEAD, last))
                    entry += HEAD
                place, at = ends.places[at], at + np.uint64(1)
                above, below = fraction(form, 1.0, size, ends.size_at[place])
                score, target = above / below, ends.vertex_at[place]
                # Only under SMALLER can a later target tie and still have a smaller index.
                loses_tie = score == best[0] and target > chosen[0] and form.divisor != SMALLER
                if score < best[0] or loses_tie:
                    break
                if _shared(work.tallies[place], base) == 1:
                    _offer(rules, source, best, chosen, score, target)
        base += len(neighbors)


@borrowing_kernel
def _find_hubs(form: Overlap, sources: Ints, hubs: Ints) -> None:
    indptr = form.indptr
    for row, source in enumerate(sources):
        largest, (first, stop) = 0, _neighbors(form, source)
        for neighbor in form.indices[first:stop]:
            largest = max(largest, (indptr[neighbor + 1] - indptr[neighbor]) << 32 | neighbor)
        hubs[row] = largest & 0xFFFFFFFF


@inner_kernel
def _neighbors(form: Overlap, vertex: int) -> tuple[Any, Any]:
    return fetch(form.pages, form.indices, None, form.indptr[vertex], form.indptr[vertex + 1])


@inner_kernel
def _ends(ends: Ends, vertex: int) -> tuple[Any, Any]:
    return fetch(ends.pages, ends.places, None, ends.indptr[vertex], ends.indptr[vertex + 1])


@inner_kernel
def _flip_marks(ends: Ends, hub: int, tallies: Ints) -> None:
    first, stop = _ends(ends, hub)
    for place in ends.places[first:stop]:
        tallies[place] ^= 1


@inner_kernel
def _tally(ends: Ends, neighbors: Ints, hub: int, base: int, work: Work) -> int:
    """Walk through every neighbour but the hub; return how many places were found."""
    tallies, found = work.tallies, work.found
    count = np.uint64(0)  # unsigned indices spare Numba's check for negative ones
    for neighbor in neighbors:
        prefetch(ends.places, ends.indptr[neighbor])
    for neighbor in neighbors:
        if neighbor == hub:
            continue
        first, stop = _ends(ends, neighbor)
        for entry in range(first, stop):
            place = np.uint32(ends.places[entry])
            tally = max(tallies[place], 2 * base + (tallies[place] & 1)) + 2
            tallies[place] = tally
            # Written always and kept only if new: a branch here would be unpredictable.
            found[count] = place
            count += np.uint64((tally + 1) >> 1 == base + 2)
    return int(np.int64(count))


@inner_kernel
def _shared(tally: int, base: int) -> int:
    return max((tally >> 1) - base, 0) + (tally & 1)


@inner_kernel
def _offer(
    rules: Rules, source: int, best: Floats, chosen: Ints, score: float, target: int
) -> None:
    if target == source or (score == best[0] and target > chosen[0]):
        return
    if len(rules.group) and not admits(rules, source, target):
        return
    if len(best) > SHORT_LIST:
        push_out_worst(best, chosen, score, target)
        return
    hole = 0
    for above in range(1, len(best)):
        if best[above] > score or (best[above] == score and chosen[above] < target):
            break
        best[hole], chosen[hole], hole = best[above], chosen[above], above
    best[hole], chosen[hole] = score, target
