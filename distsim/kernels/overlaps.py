"""Sums over shared neighbours, one source at a time (Gustavson's row-wise sparse product).

A source's sums live in one dense vector, and go straight into its top list. So memory is two
vectors a task, however many pairs a hub joins.
"""

from typing import Any, NamedTuple

import numpy as np

from distsim.core.arrays import Floats, Ints
from distsim.kernels.jit import borrowing_kernel, inner_kernel
from distsim.kernels.overlap_structs import (
    ONE,
    PRODUCT,
    SMALLER,
    SQUARED_COSINE,
    UNION,
    Overlap,
)
from distsim.kernels.pages import fetch
from distsim.kernels.top_list import Rules, offer, without_noise

LEAST_TERM = 1e-300  # a sum is never zero once it has a term, even if the weights underflow
NEAR_THE_BAR = 1 - 1e-12


class Scratch(NamedTuple):
    sums: Floats  # zero between sources
    touched: Ints  # one longer than there are vertices
    own: Ints  # one row, which stays while others are fetched
    own_weights: Floats

    @classmethod
    def for_vertices(cls, vertices: int) -> "Scratch":
        own = np.empty(vertices, np.int32), np.empty(vertices)
        return cls(np.zeros(vertices), np.empty(vertices + 1, np.uint32), *own)


@borrowing_kernel
def top_overlaps(
    form: Overlap, rules: Rules, sources: Ints, scratch: Scratch, scores: Floats, targets: Ints
) -> None:
    """Fill each source's heap."""
    for row, source in enumerate(sources):
        best, chosen = scores[row], targets[row]
        for place in range(_add_up(form, source, scratch)):
            target = scratch.touched[place]
            above, below = fraction(
                form, scratch.sums[target], form.sizes[source], form.sizes[target]
            )
            scratch.sums[target] = 0.0
            if above >= NEAR_THE_BAR * best[0] * below:  # spares most divisions
                score = _divide(form, above, below)
                offer(rules, source, best, chosen, score, np.int32(target))  # type: ignore[arg-type]


@borrowing_kernel
def overlap_rows(form: Overlap, sources: Ints, scratch: Scratch, rows: Floats) -> None:
    """Write each source's non-zero scores into its row."""
    for row, source in enumerate(sources):
        for place in range(_add_up(form, source, scratch)):
            target = scratch.touched[place]
            above, below = fraction(
                form, scratch.sums[target], form.sizes[source], form.sizes[target]
            )
            rows[row, target], scratch.sums[target] = _divide(form, above, below), 0.0


@borrowing_kernel
def pair_overlaps(
    form: Overlap, sources: Ints, targets: Ints, scratch: Scratch, scores: Floats
) -> None:
    """Look each neighbour of the smaller vertex up in the larger's row, so hubs cost little."""
    indptr, indices = form.indptr, form.indices
    for pair in range(len(sources)):
        small, large = sources[pair], targets[pair]
        if indptr[small + 1] - indptr[small] > indptr[large + 1] - indptr[large]:
            small, large = large, small
        total, length = 0.0, _take_row(form, small, scratch)
        begin, end = fetch(form.pages, indices, form.weights, indptr[large], indptr[large + 1])
        low = np.int64(begin)
        for place, shared in enumerate(scratch.own[:length]):
            high = np.int64(end)
            while high - low > 1:
                middle = (low + high) // 2
                low, high = (middle, high) if indices[middle] <= shared else (low, middle)
            if indices[low] == shared:
                own = scratch.own_weights[place]
                total += _term(form, own, low) if len(form.weights) else form.worth[shared]
        above, below = fraction(form, total, form.sizes[small], form.sizes[large])
        scores[pair] = _divide(form, above, below)


@inner_kernel
def _add_up(form: Overlap, source: int, scratch: Scratch) -> int:
    """Sum over the walks of length two from the source; return how many vertices they reach."""
    indptr, indices, sums, touched = form.indptr, form.indices, scratch.sums, scratch.touched
    count = np.uint64(0)  # unsigned indices spare Numba's check for negative ones
    is_weighted = len(form.weights) > 0
    for place, shared in enumerate(scratch.own[: _take_row(form, source, scratch)]):
        worth, own = form.worth[shared], scratch.own_weights[place]
        begin, end = fetch(form.pages, indices, form.weights, indptr[shared], indptr[shared + 1])
        for second in range(begin, end):
            target = np.uint32(indices[second])
            # Written always and kept only if new: a branch here would be unpredictable.
            touched[count] = target
            count += np.uint64(sums[target] == 0)
            sums[target] += _term(form, own, second) if is_weighted else worth
    return int(np.int64(count))


@inner_kernel
def _take_row(form: Overlap, vertex: int, scratch: Scratch) -> int:
    """Returns its length."""
    first, stop = form.indptr[vertex], form.indptr[vertex + 1]
    begin = np.int64(fetch(form.pages, form.indices, form.weights, first, stop)[0])
    for place in range(stop - first):
        scratch.own[place] = form.indices[begin + place]
        scratch.own_weights[place] = form.weights[begin + place] if len(form.weights) else 1.0
    return int(stop - first)


@inner_kernel
def _term(form: Overlap, one: float, entry: Any) -> float:
    other = form.weights[entry]
    term: float = one * other if form.divisor == PRODUCT else min(one, other)
    return max(term, LEAST_TERM)


@inner_kernel
def fraction(form: Overlap, total: float, one: float, other: float) -> tuple[float, float]:
    """What a pair ranks by, given its sum and its two sizes, as (numerator, denominator)."""
    if form.divisor == ONE:
        return total, 1.0
    if form.divisor == UNION:
        return total, one + other - total
    if form.divisor == SMALLER:
        return total, min(one, other)
    return (total * total if form.divisor == SQUARED_COSINE else total), one * other


@inner_kernel
def _divide(form: Overlap, above: float, below: float) -> float:
    return above / below if form.is_exact else without_noise(above / below)
