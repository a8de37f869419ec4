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
    on_pattern,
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
    Panel,
    Workspace,
    single_entries,
    top_lists,
    whole_solutions,
)
from distsim.kernels.top_list import Rules
from distsim.solvers.dense_inverse import invert
from distsim.solvers.elimination.outranked import without_outranked
from distsim.solvers.elimination.plan import DEGREE_CAP, EliminationPlan, table_bytes
from distsim.solvers.problem import Bounded, IsSettled, Problem, Solver
from distsim.solvers.rules import (
    in_rank_order,
    least_entries,
    reached_by,
    reported_scale,
    same_component,
)

FLOAT32_UNDERFLOW = 1e-34  # the most that underflow in a float32 core takes from an entry
ALONE_PER_MATCH = 100  # entries; enough to find a good bar before a search in lanes


class Elimination(Solver):
    def __init__(self, problem: Problem, rules: Rules, plan: EliminationPlan) -> None:
        self.problem, self.rules = problem, rules
        self.factor = kept("factor", plan.key(), partial(_factor, problem, plan))
        scale = reported_scale(problem, rules)[self.factor.vertex]
        self.bounds = _bounds(self.factor, without_outranked(self.factor, scale, problem.selection))
        self.position = np.argsort(self.factor.vertex).astype(np.int32)
        ended = np.cumsum(np.bincount(self.factor.subtree_end))[:-1]
        self.height = int(np.max(np.arange(len(ended)) - ended)) + 1
        # A lane has a whole column of the core to fill and to scan.
        self.most_alone = ALONE_PER_MATCH * problem.selection.k + self.factor.core
        self.locality = self.position
        self.name = f"elimination to a core of {self.factor.core:,}"
        self.seconds_per_source = plan.seconds_per_source
        self.held_bytes = table_bytes(self.factor.core, plan.core_itemsize, len(self.factor.values))
        self.underflow = FLOAT32_UNDERFLOW / (1 - problem.alpha) if plan.core_itemsize == 4 else 0.0

    def top(self, sources: Ints) -> tuple[TopLists, Bools]:
        positions, row_of = np.unique(self.position[sources], return_inverse=True)
        heaps = TopLists.empty(len(positions), self.problem.selection.k)
        scratch, filled = (self._workspace(), self._panel()), (heaps.scores, heaps.targets)
        top_lists(self.factor, self.bounds, self.rules, *scratch, positions, filled)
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
            path=np.empty(self.height, np.int32),
            masses=np.empty((GROUP, self.height)),
            rows=np.empty(DEGREE_CAP, np.int64),
            arrivals=np.zeros((DEGREE_CAP, GROUP), inverse.dtype),
            on_core=aligned_zeros((GROUP, inverse.shape[1]), inverse.dtype),
            visited_by=np.full(size, -1, np.int32),
        )

    def _panel(self) -> Panel:
        core, slot = self.factor.core, np.empty(len(self.position), np.int32)
        slot[:core] = np.arange(core)
        return Panel(
            most_alone=self.most_alone,
            places=np.empty(WIDTH, np.int32),
            sources=np.empty(WIDTH, np.int32),
            bars=np.empty(WIDTH),
            masses=np.empty((WIDTH, self.height)),
            columns=aligned_zeros((core + self.height, WIDTH), np.float64),
            slot=slot,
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

    start, earlier = _filled_pattern(plan, position)
    steps = problem.adjacency.to_csr()[vertex]
    steps = sp.csr_array(
        (problem.factor * steps.data, position[steps.indices], steps.indptr), steps.shape
    )
    values = on_pattern(start, earlier, (steps.indptr, steps.indices, steps.data))
    pivots = np.ones(size)
    factorize(dense, start, earlier, values, pivots)

    system = sp.eye_array(dense, format="csr") - steps[:dense, :dense]
    del steps
    fill = _rows(values, earlier, start, size)[:, :dense].T.tocsr()
    tiles = partial(_schur_tile, system, fill, pivots)
    inverse = invert(tiles, dense, f"f{plan.core_itemsize}", room=core)
    del system, fill, tiles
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


def _rows(values: Floats | Bools, indices: Ints, start: Ints, width: int) -> sp.csr_array:
    """SciPy would copy the indices, to make them as wide as the starts."""
    narrow = start.astype(sp.get_index_dtype(maxval=len(indices)))
    return sp.csr_array((values, indices, narrow), shape=(len(start) - 1, width))


def _filled_pattern(plan: EliminationPlan, position: Ints) -> tuple[Ints, Ints]:
    """The eliminated rows of L by position, as CSR."""
    size, marks = len(position), np.ones(len(plan.members), bool)
    rows = _rows(marks, position[plan.members], plan.start, size)[np.argsort(position[plan.order])]
    rows.sort_indices()
    start = np.r_[np.zeros(size - len(plan.order), np.int64), rows.indptr]
    return start, rows.indices.astype(np.int32, copy=False)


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

    is_root, lengths = (factor.root == np.arange(size)) & (gain > 0), np.diff(factor.start)
    roots = np.repeat(np.flatnonzero(is_root).astype(np.int32), lengths[is_root])
    hangs_from = factor.earlier[np.repeat(is_root, lengths)]
    order = np.lexsort((-gain[roots], hangs_from))
    roots_start = np.searchsorted(hangs_from[order], np.arange(core + 1))
    reach = np.zeros(factor.inverse.shape[1])
    reach[:core] = scale[:core]
    np.maximum.at(reach, hangs_from, gain[roots])
    core_reach = (SLACK * reach).astype(factor.inverse.dtype)
    return Bounds(scale, entry_gain, gain, next_live, roots_start, roots[order], core_reach)
