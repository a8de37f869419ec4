"""A direct solver: eliminate the sparse fringe exactly, and invert the core that is left.

Roads, trees, collaboration and router graphs leave a small core. Nothing is iterated, so neither α
nor tol changes the cost, and the only error is rounding, relative to each score.
"""

from functools import partial
from itertools import pairwise

import numpy as np
import scipy.sparse as sp

from distsim.core import progress
from distsim.core.arrays import Bools, Floats, Ints
from distsim.core.selection import TopLists
from distsim.core.stages import kept
from distsim.kernels.factor import (
    factorize,
    fill_in_rim,
    preorder,
    subtract_from_core,
    subtree_gains,
)
from distsim.kernels.lanes import WIDTH, aligned_zeros
from distsim.kernels.substitution import (
    GROUP,
    SLACK,
    Bounds,
    Factor,
    Workspace,
    single_entries,
    top_lists,
    whole_solutions,
)
from distsim.kernels.top_list import Rules
from distsim.solvers.dense_inverse import invert
from distsim.solvers.elimination.outranked import without_outranked
from distsim.solvers.elimination.plan import BYTES_PER_ENTRY, DEGREE_CAP, EliminationPlan
from distsim.solvers.problem import Bounded, IsSettled, Problem, Solver
from distsim.solvers.rules import (
    in_rank_order,
    least_entries,
    reached_by,
    reported_scale,
    same_component,
)

FLOAT32_UNDERFLOW = 1e-34  # the most that underflow in a float32 core takes from an entry


class Elimination(Solver):
    def __init__(self, problem: Problem, rules: Rules, plan: EliminationPlan) -> None:
        self.problem, self.rules = problem, rules
        self.factor = kept("factor", plan.key(), partial(_factor, problem, plan))
        scale = reported_scale(problem, rules)[self.factor.vertex]
        self.bounds = _bounds(self.factor, without_outranked(self.factor, scale, problem.selection))
        self.position = np.argsort(self.factor.vertex).astype(np.int32)
        self.locality = self.position
        self.name = f"elimination to a core of {self.factor.core:,}"
        self.seconds_per_source = plan.seconds_per_source
        self.held_bytes = self.factor.inverse.nbytes + BYTES_PER_ENTRY * len(plan.members)
        self.underflow = FLOAT32_UNDERFLOW / (1 - problem.alpha) if plan.core_itemsize == 4 else 0.0

    def top(self, sources: Ints) -> tuple[TopLists, Bools]:
        positions, row_of = np.unique(self.position[sources], return_inverse=True)
        heaps = TopLists.empty(len(positions), self.problem.selection.k)
        work = self._workspace()
        top_lists(
            self.factor, self.bounds, self.rules, work, positions, heaps.scores, heaps.targets
        )
        lists = in_rank_order(TopLists(heaps.targets[row_of], heaps.scores[row_of]))
        lost = self.underflow * self.problem.target_scale.max()
        last_scores = least_entries(lists, self.rules.wanted[sources])
        return lists, lost <= self.problem.budget.underflow * last_scores

    def solve(self, right_sides: sp.csc_array, is_settled: IsSettled) -> Bounded:
        columns = right_sides.T.toarray(order="C")
        forward, column = np.empty((2, len(self.position)))
        whole_solutions(self.factor, forward, column, columns)
        lost = 100 * self.underflow * right_sides.sum(axis=0)
        reached = reached_by(self.rules, right_sides)
        return Bounded(columns.T * reached, lost * reached)

    def bounded_entries(self, sources: Ints, targets: Ints) -> Bounded:
        order = np.argsort(self.position[sources], kind="stable")
        ends = self.position[sources[order]], self.position[targets[order]]
        found, values = np.empty((2, len(sources)))
        single_entries(self.factor, self._workspace(), *ends, found)
        values[order], reached = found, same_component(self.rules, sources, targets)
        return Bounded(values * reached, 100 * self.underflow * reached)

    def _workspace(self) -> Workspace:
        size, inverse = len(self.position), self.factor.inverse
        return Workspace(
            column=np.zeros(size),
            forward=np.zeros(size),
            path=np.empty(size, np.int32),
            rows=np.empty(DEGREE_CAP, np.int64),
            arrivals=np.zeros((DEGREE_CAP, GROUP), inverse.dtype),
            on_core=aligned_zeros((GROUP, inverse.shape[1]), inverse.dtype),
            visited_by=np.full(size, -1, np.int32),
        )


def _factor(problem: Problem, plan: EliminationPlan) -> Factor:
    size = problem.adjacency.vertices
    forest, rim = np.split(plan.order, [len(plan.parent)])
    core, dense = size - len(forest), size - len(plan.order)
    position, subtree_end = np.full(size, -1, np.int32), np.arange(1, size + 1, dtype=np.int32)
    position[forest], ends = preorder(plan.parent, core)
    position[rim[::-1]] = np.arange(dense, core)
    position[position < 0] = np.arange(dense)
    subtree_end[position[forest]] = ends
    vertex = np.argsort(position).astype(np.int32)

    steps = problem.factor * problem.adjacency.to_csr()[vertex][:, vertex]
    start, earlier, values = _on_filled_pattern(steps, dense, plan, position)
    pivots = np.ones(size)
    factorize(dense, start, earlier, values, pivots)

    system = sp.eye_array(dense, format="csr") - steps[:dense, :dense]
    fill = sp.csr_array((values, earlier, start), shape=(size, size))[:, :dense].T.tocsr()
    del steps
    tiles = partial(_schur_tile, system, fill, pivots)
    inverse = invert(tiles, dense, f"f{plan.core_itemsize}", room=core)
    if len(rim):
        progress.current().stage(f"Filling in {len(rim):,} more rows")
        panel = aligned_zeros((core, WIDTH), np.float64)
        for first, stop in pairwise([*range(0, dense, WIDTH), *range(dense, core, WIDTH), core]):
            fill_in_rim(dense, start, earlier, values, pivots, first, stop - first, panel, inverse)
            progress.current().advance(stop, core)
    of_rim = start[core]
    start, earlier, values = np.maximum(start - of_rim, 0), earlier[of_rim:], values[of_rim:]
    # A root is the first position that lies past all the subtrees before it.
    is_root = np.arange(size) >= np.maximum.accumulate(np.r_[0, subtree_end[:-1]])
    root = np.maximum.accumulate(np.where(is_root, np.arange(size), 0)).astype(np.int32)
    return Factor(vertex, core, inverse, start, earlier, values, pivots, subtree_end, root)


def _schur_tile(
    system: sp.csr_array, fill: sp.csr_array, pivots: Floats, rows: slice, columns: slice
) -> Floats:
    tile: Floats = system[rows, columns].toarray()
    by_row, by_vertex = ((m.indptr, m.indices, m.data) for m in (fill, fill[columns].tocsc()))
    subtract_from_core(tile, rows.start, rows.start - columns.start, by_row, by_vertex, pivots)
    return tile


def _on_filled_pattern(
    steps: sp.csr_array, core: int, plan: EliminationPlan, position: Ints
) -> tuple[Ints, Ints, Floats]:
    """The lower triangle of the eliminated rows as CSR, with zeros stored where fill will come."""
    lower = sp.tril(steps, format="coo")
    eliminated = lower.row >= core
    rows = np.r_[lower.row[eliminated], np.repeat(position[plan.order], np.diff(plan.start))]
    columns = np.r_[lower.col[eliminated], position[plan.members]]
    values = np.r_[lower.data[eliminated], np.zeros(len(plan.members))]
    filled = sp.csr_array((values, (rows, columns)), shape=steps.shape)
    return filled.indptr.astype(np.int64), filled.indices.astype(np.int32), filled.data


def _bounds(factor: Factor, scale: Floats) -> Bounds:
    size, core = len(scale), factor.core
    entry_gain, gain = subtree_gains(core, factor.start, factor.earlier, factor.values, scale)
    # By its targets, not its gain. That can underflow above a live subtree, which would then be
    # entered with an earlier source's values on its ancestors.
    targets_before = np.r_[0, np.cumsum(scale > 0)]
    is_live = targets_before[factor.subtree_end] > targets_before[:-1]
    is_live[:core] = False
    live = np.r_[np.where(is_live, np.arange(size), size), size]
    next_live = np.minimum.accumulate(live[::-1])[::-1].astype(np.int32)

    owner = np.repeat(np.arange(size, dtype=np.int32), np.diff(factor.start))
    of_root = (factor.root[owner] == owner) & (gain[owner] > 0)
    roots, hangs_from = owner[of_root], factor.earlier[of_root]
    order = np.lexsort((-gain[roots], hangs_from))
    roots_start = np.searchsorted(hangs_from[order], np.arange(core + 1))
    reach = np.zeros(factor.inverse.shape[1])
    reach[:core] = scale[:core]
    np.maximum.at(reach, hangs_from, gain[roots])
    core_reach = (SLACK * reach).astype(factor.inverse.dtype)
    return Bounds(scale, entry_gain, gain, next_live, roots_start, roots[order], core_reach)
