"""Sixteen targets' columns, relaxed only in the rows whose residual exceeds their allowance.

`pending` bounds each row's residual in every lane, and a step adds its size to the neighbours'
bounds. When all are below the allowances θ, no entry of a row v is off by more than (G·θ)_v.

Over-relaxing multiplies a relative error by ω at each step away from a target, so a few ulps would
grow into noise that never settles. Each lane therefore over-relaxes only what exceeds its rounding.
"""

from typing import NamedTuple

import numpy as np

from distsim.core.arrays import Floats, Ints
from distsim.kernels.jit import borrowing_kernel, inner_kernel
from distsim.kernels.lanes import WIDTH, any_reaches, largest_of, load, maximum, store, zeros_for
from distsim.kernels.sweeps import row_sum
from distsim.kernels.top_list import Rules, offer, push_out_worst

# Over-relaxing spreads noise where walks die out fast, so a row starts it after so many steps.
PLAIN_STEPS = 4
WORK_PER_ROW, ROWS_PER_WORK = 8, 32  # for one that is relaxed, and for those passed over


class TargetGraph(NamedTuple):
    """By position. φ·A is `factor` times the weights, which travel apart."""

    factor: float
    start: Ints
    indices: Ints
    vertex: Ints
    targets: Ints  # their positions, ascending; a target's number is its place here
    units: Floats  # each target's right side, in proportion to its scale
    number: Ints  # at each position, or −1


class Relaxing(NamedTuple):
    allowances: Floats  # padded to whole lanes
    cutoffs: Floats  # a score below its source's cannot make the list
    omega: float
    floor: float  # added to every equation, so that no entry is ever denormal
    rounding: float  # a relative residual this small is rounding, not error
    most_sweeps: int


class Scratch(NamedTuple):
    """All zeros between panels."""

    panel: Floats
    pending: Floats
    steps: Ints  # that each row has taken, up to PLAIN_STEPS
    lanes: Floats


@borrowing_kernel
def offer_columns(
    graph: TargetGraph,
    weights: Floats | None,
    relaxing: Relaxing,
    rules: Rules,
    scratch: Scratch,
    first: int,
    scores: Floats,
    targets: Ints,
) -> int:
    """Offer the panel that starts at target `first` to each position's heap.

    Returns the work done, or −1 if the panel did not settle.
    """
    own, pending, work = graph.targets[first : first + WIDTH], scratch.pending, 0
    for row in own:
        pending[row] = np.inf
    for _ in range(relaxing.most_sweeps):
        before = work
        for run in range(0, len(pending), WIDTH):
            if any_reaches(load(pending, run), load(relaxing.allowances, run)):
                for row in range(run, run + WIDTH):
                    if pending[row] >= relaxing.allowances[row]:
                        lane = graph.number[row] - first if own[0] <= row <= own[-1] else -1
                        work += _relax_row(graph, weights, relaxing, scratch, row, lane)
        if work == before:
            _offer_rows(graph, relaxing, rules, scratch, own, scores, targets)
            return work + 8 * len(pending) // ROWS_PER_WORK
        work += len(pending) // ROWS_PER_WORK
    return -1


@borrowing_kernel
def merge_entries(
    rows: Ints, new_scores: Floats, new_targets: Ints, scores: Floats, targets: Ints
) -> None:
    """The heaps end with the same entries in whatever order those come."""
    for entry, row in enumerate(rows):
        push_out_worst(scores[row], targets[row], new_scores[entry], new_targets[entry])


@inner_kernel
def _relax_row(
    graph: TargetGraph,
    weights: Floats | None,
    relaxing: Relaxing,
    scratch: Scratch,
    row: int,
    lane: int,
) -> int:
    panel, first, stop = scratch.panel, graph.start[row], graph.start[row + 1]
    goal = row_sum(graph.indices, weights, first, stop, panel) * graph.factor + relaxing.floor
    if lane >= 0:
        store(scratch.lanes, 0, goal)
        scratch.lanes[lane] += graph.units[graph.number[row]]
        goal = load(scratch.lanes, 0)
    old = load(panel, row * WIDTH)
    residual = goal - old
    sizes, small = maximum(residual, residual * -1), 0.5 * relaxing.allowances[row]
    rounding = maximum(old, old * -1) * relaxing.rounding
    scratch.pending[row] = max(largest_of(sizes - rounding), 0.0)
    if scratch.pending[row] >= small:
        extra = zeros = zeros_for(panel)
        if scratch.steps[row] < PLAIN_STEPS:
            scratch.steps[row] += 1
        else:
            beyond = maximum(residual - rounding, zeros) - maximum(residual * -1 - rounding, zeros)
            extra = beyond * (relaxing.omega - 1)
        store(panel, row * WIDTH, old + (residual + extra))
        overshoot = maximum(extra, extra * -1)
        scratch.pending[row] = largest_of(overshoot)
        scratch.lanes[0] = graph.factor * largest_of(sizes + overshoot)
        passed = scratch.lanes[0]  # in the panel's precision
        for entry in range(np.uint64(first), np.uint64(stop)):
            other = np.uint32(graph.indices[entry])
            scratch.pending[other] += passed if weights is None else passed * weights[entry]
    return int(WORK_PER_ROW + stop - first)


@borrowing_kernel
def _offer_rows(
    graph: TargetGraph,
    relaxing: Relaxing,
    rules: Rules,
    scratch: Scratch,
    own: Ints,
    scores: Floats,
    targets: Ints,
) -> None:
    """Clears the scratch space on the way."""
    panel = scratch.panel
    scratch.pending[:] = 0.0
    for row in range(len(panel)):
        if scratch.steps[row]:
            if any_reaches(load(panel, row * WIDTH), relaxing.cutoffs[row]):
                source = graph.vertex[row]
                heap = scores[row, : rules.wanted[source]], targets[row, : rules.wanted[source]]
                for lane, target in enumerate(own):
                    if panel[row, lane] >= relaxing.cutoffs[row]:
                        offer(rules, source, *heap, panel[row, lane], graph.vertex[target])
            store(panel, row * WIDTH, zeros_for(panel))
            scratch.steps[row] = 0
