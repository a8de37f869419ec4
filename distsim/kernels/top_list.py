"""One source's best targets so far, as a heap with the worst at the root.

A list starts as zeros and is exactly as long as the source can fill, so `scores[0]` is always the
bar that a new target must clear.
"""

from typing import NamedTuple

from distsim.core.arrays import IN_PLACE, Bools, Floats, Ints, Pages
from distsim.core.selection import round_off_noise
from distsim.kernels.jit import borrowing_kernel, inner_kernel

without_noise = inner_kernel(round_off_noise)


class Rules(NamedTuple):
    """A selection in the form kernels read, in the graph's own numbering."""

    wanted: Ints  # the length of each source's list: k, or all the targets that it can reach
    eligible: Bools
    group: Ints  # twice the component, plus the side if that matters
    flip: int  # a target's group is its source's, but for this bit: 1 asks for the other side
    excluded_start: Ints  # with `excluded`: each source's barred targets as CSR; empty if none
    excluded: Ints
    indptr: Ints
    indices: Ints
    pages: Pages = IN_PLACE  # of `indices`, and of the weights that go with them


@inner_kernel
def admits(rules: Rules, source: int, target: int) -> bool:
    if target == source or rules.group[target] != rules.group[source] ^ rules.flip:
        return False
    if len(rules.excluded):
        low, high = rules.excluded_start[source], rules.excluded_start[source + 1]
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (middle, high) if rules.excluded[middle] <= target else (low, middle)
        if low < high and rules.excluded[low] == target:
            return False
    return bool(rules.eligible[target])


@borrowing_kernel
def push_out_worst(scores: Floats, targets: Ints, score: float, target: int) -> None:
    """Put the target in place of the worst, if it is better. Ties go to the smaller index."""
    if not _is_worse(scores[0], targets[0], score, target):
        return
    hole = 0
    while 2 * hole + 1 < len(scores):
        child = 2 * hole + 1
        if child + 1 < len(scores) and _is_worse(
            scores[child + 1], targets[child + 1], scores[child], targets[child]
        ):
            child += 1
        if not _is_worse(scores[child], targets[child], score, target):
            break
        scores[hole], targets[hole] = scores[child], targets[child]
        hole = child
    scores[hole], targets[hole] = score, target


@inner_kernel
def offer(
    rules: Rules, source: int, scores: Floats, targets: Ints, score: float, target: int
) -> None:
    if score >= scores[0] and score > 0 and admits(rules, source, target):
        push_out_worst(scores, targets, score, target)


@inner_kernel
def _is_worse(score: float, target: int, other_score: float, other_target: int) -> bool:
    return score < other_score or (score == other_score and target > other_target)
