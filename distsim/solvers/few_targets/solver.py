"""Every source's list at once, merged from the columns of the targets."""

from math import ceil, inf, sqrt

import numpy as np

from distsim.core.arrays import Bools, Floats, Ints
from distsim.core.selection import TopLists, round_off_noise
from distsim.core.tasks import as_finished, in_parallel
from distsim.kernels.lanes import WIDTH, aligned_zeros
from distsim.kernels.target_columns import Scratch, merge_entries, offer_columns
from distsim.solvers import costs
from distsim.solvers.few_targets.plan import TargetPlan
from distsim.solvers.problem import Problem, Solver
from distsim.solvers.rules import in_rank_order

PANELS_PER_TRIED, MOST_TRIED, WAVE = 16, 16, 4
TASK_PER_VERTEX = 1e-6  # seconds, some ten times what a task spends on its scratch space and heaps


class FewTargets(Solver):
    """The set-up is the whole solve, and `top` only looks lists up."""

    def __init__(self, problem: Problem, plan: TargetPlan, seconds: float) -> None:
        self.problem, self.unit = problem, plan.unit
        self.name = f"columns of {len(plan.graph.targets):,} targets"
        self.seconds_per_source = costs.STORED_MATCH * plan.width
        self.position = np.argsort(plan.graph.vertex).astype(np.int32)
        self.heaps = _empty_heaps(plan)
        self.held_bytes = sum(array.nbytes for array in self.heaps)
        firsts = _panel_starts(plan)
        tasks = min(len(firsts), ceil(seconds / (TASK_PER_VERTEX * len(self.position))))
        shares = np.array_split(firsts, tasks)
        is_whole = True  # a missing column could belong in any list
        for _, entries in as_finished("Solving the targets' columns", _best_of, shares, plan):
            if entries is None:
                is_whole = False
            else:
                merge_entries(*entries, *self.heaps[::-1])
        self.served = _certified(problem, plan, self.heaps.scores)[self.position] & is_whole

    def top(self, sources: Ints) -> tuple[TopLists, Bools]:
        targets, scores = (array[self.position[sources]] for array in self.heaps)
        lists, width = TopLists.empty(len(sources), self.problem.selection.k), targets.shape[1]
        lists.targets[:, :width] = np.where(scores > 0, targets, -1)
        lists.scores[:, :width] = round_off_noise(scores.astype(np.float64) * self.unit)
        return in_rank_order(lists), self.served[sources]


def trial_seconds(plan: TargetPlan, rival_seconds: float) -> float:
    """The cost of all panels by a sample, which ends once the rival is clearly cheaper."""
    firsts = _panel_starts(plan)
    strata = np.array_split(firsts, min(ceil(len(firsts) / PANELS_PER_TRIED), MOST_TRIED))
    tried, waves = [stratum[len(stratum) // 2] for stratum in strata], ceil(len(strata) / WAVE)
    work: list[float] = []
    for wave in range(waves):
        work += in_parallel("Trying the targets' columns", _work_of, tried[wave::waves], plan)
        if inf in work:
            return inf
        panel = costs.target_panel(sum(work) // len(work), plan.relaxing.allowances.itemsize)
        if len(firsts) * panel > rival_seconds * sqrt(len(tried) / len(work)):
            break
    return len(firsts) * panel


def _work_of(first: int, plan: TargetPlan) -> float:
    return _offer(plan, _scratch(plan), first, _empty_heaps(plan))


def _best_of(firsts: Ints, plan: TargetPlan) -> tuple[Ints, Floats, Ints] | None:
    """(positions, scores, targets): for each source, its best among these panels' targets.

    None if a panel did not settle.
    """
    scratch, heaps = _scratch(plan), _empty_heaps(plan)
    if any(_offer(plan, scratch, first, heaps) == inf for first in firsts):
        return None
    rows, places = np.nonzero(heaps.scores > 0)
    return rows.astype(np.int32), heaps.scores[rows, places], heaps.targets[rows, places]


def _offer(plan: TargetPlan, scratch: Scratch, first: int, heaps: TopLists) -> float:
    """The work of one panel; infinite if it did not settle."""
    work = offer_columns(*plan[:4], scratch, first, heaps.scores, heaps.targets)
    return inf if work < 0 else work


def _certified(problem: Problem, plan: TargetPlan, scores: Floats) -> Bools:
    """A source's scores share one error bound, so its last score decides for the whole list."""
    wanted, tol = plan.rules.wanted[plan.graph.vertex], problem.budget.iteration
    is_listed = scores > 0
    last = scores.min(axis=1, where=is_listed, initial=np.inf).astype(np.float64)
    is_short = is_listed.sum(axis=1) < wanted  # right only if all that it lacks counts as zero
    last[is_short] = np.where(
        plan.relaxing.cutoffs[is_short] <= plan.negligible, plan.negligible, 0
    )
    served: Bools = plan.errors <= tol * (last - plan.errors)
    return served


def _panel_starts(plan: TargetPlan) -> Ints:
    return np.arange(0, len(plan.graph.targets), WIDTH)


def _empty_heaps(plan: TargetPlan) -> TopLists:
    shape = len(plan.graph.vertex), plan.width
    return TopLists(np.zeros(shape, np.int32), np.zeros(shape, plan.relaxing.allowances.dtype))


def _scratch(plan: TargetPlan) -> Scratch:
    size, allowances = len(plan.graph.vertex), plan.relaxing.allowances
    return Scratch(
        panel=aligned_zeros((size, WIDTH), allowances.dtype),
        pending=np.zeros_like(allowances),
        steps=np.zeros(size, np.uint8),
        lanes=np.zeros(WIDTH, allowances.dtype),
    )
