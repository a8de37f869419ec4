"""Local top lists at a given effort. They are estimates: `calibration` decides if they will do."""

import numpy as np

from distsim.core.arrays import Bools, Floats, Ints
from distsim.core.paging import for_fetching
from distsim.core.selection import TopLists, round_off_noise
from distsim.core.tasks import in_parallel
from distsim.kernels.lanes import WIDTH, aligned_zeros
from distsim.kernels.local_lists import Effort, local_lists
from distsim.kernels.local_walks import MARKS, MOST_TOUCHED, SPOKES_AT_ONCE, WORK, Tables, Walks
from distsim.kernels.top_list import Rules
from distsim.solvers import costs
from distsim.solvers.local.audit import Judge
from distsim.solvers.local.listed import LISTED_HUBS
from distsim.solvers.local.tables import local_tables
from distsim.solvers.panels.sweeps import Sweeps
from distsim.solvers.problem import Problem, Solver
from distsim.solvers.rules import in_rank_order, rules_for

STACK = 2**14
LEAST_CELLS, GROWTH = 2**11, 8
SLOTS_PER_CELL, DIRECT_SLOTS_PER_CELL = 4, 64
SOURCES_PER_ATTEMPT = 128  # in one task


class Local(Solver):
    shares_of_tol = 2.0 ** np.arange(4, -8, -1)

    def __init__(self, problem: Problem, rules: Rules, sweeps: Sweeps) -> None:
        self.problem, self.rules = problem, rules
        self.tables, self.modes, self.largest_scale = local_tables(sweeps, problem.tol)
        self.ordering = sweeps.ordering
        self.name = f"local walks around {sweeps.plan.hubs:,} hubs"
        self.held_bytes = self.tables.remainder.nbytes + self.modes.leader_table.nbytes
        self.locality = sweeps.ordering.position
        self.effort, self.cells = Effort(0.0, 0.0, 0), LEAST_CELLS

    def top(self, sources: Ints) -> tuple[TopLists, Bools]:
        return self.top_with_counts(sources)[:2]

    def attempt(self, share: float, judge: Judge) -> tuple[TopLists, Bools, float]:
        problem = self.problem
        last_scores = judge.truth.scores[:, problem.selection.k - 1] / self.largest_scale
        # At a large share a lower one would have the first round do more than the last.
        first_threshold = max(0.3, 5 * share) * float(np.median(last_scores)) or 1e-6
        budget = int(judge.exact.seconds_per_source / costs.LOCAL_WORK)
        self.effort = Effort(first_threshold, share, budget)
        sample = judge.sample
        pieces = np.array_split(sample, -(-len(sample) // SOURCES_PER_ATTEMPT))
        found = in_parallel("Calibrating the local solver", _top_with_counts, pieces, self)
        heaps, served, counts = zip(*found, strict=True)
        work, most_touched = np.concatenate(counts)[:, [WORK, MOST_TOUCHED]].T
        self.cells = max(LEAST_CELLS, 1 << int(np.quantile(most_touched, 0.995)).bit_length())
        lists = TopLists(*map(np.concatenate, zip(*heaps, strict=True)))
        return lists, np.concatenate(served), float(work.mean()) * costs.LOCAL_WORK

    def top_with_counts(self, sources: Ints) -> tuple[TopLists, Bools, Ints]:
        """A source that runs out of cells starts again with more, which changes no bit."""
        k, positions = self.problem.selection.k, self.modes.position[sources]
        lists, served = TopLists.empty(len(sources), k), np.zeros(len(sources), bool)
        counts, cells = np.zeros((len(sources), 3), np.int64), self.cells
        rows = np.argsort(positions)
        rows = rows[positions[rows] >= LISTED_HUBS]
        shortlist = (
            (np.empty(2 * k + 10), np.empty(2 * k + 10, np.int32)),
            np.empty(WIDTH, np.float32),
        )
        shared = *self._for_fetching(), self.modes, rules_for(self.rules, sources), self.effort
        while len(rows):
            heaps, settled, own = TopLists.empty(len(rows), k), served[rows], counts[rows]
            chosen, walks = sources[rows].astype(np.int32), self._walks(cells)
            local_lists(*shared, walks, *shortlist, chosen, *heaps[::-1], settled, own)
            lists.targets[rows], lists.scores[rows] = heaps
            served[rows], counts[rows] = settled, own
            rows, cells = rows[own[:, MOST_TOUCHED] >= cells], GROWTH * cells
        scores = round_off_noise(lists.scores * self.largest_scale)
        return in_rank_order(lists._replace(scores=scores)), served, counts

    def _for_fetching(self) -> tuple[Tables, Floats | None]:
        tables, (rows, weights) = self.tables, self.ordering.for_fetching(np.float32)
        pages, spokes, values = for_fetching(tables.spokes, tables.spoke_values, SPOKES_AT_ONCE)
        fetched = {"spoke_pages": pages, "spokes": spokes, "spoke_values": values}
        return tables._replace(rows=rows, **fetched), weights

    def _walks(self, cells: int) -> Walks:
        hubs, size = self.tables.rows.hubs, len(self.tables.traits)
        is_direct = size <= DIRECT_SLOTS_PER_CELL * cells
        return Walks(
            is_direct,
            slots=np.zeros(size if is_direct else SLOTS_PER_CELL * cells, np.uint32),
            marks=np.zeros(MARKS // 64, np.uint64),
            touched=np.empty(cells + 1, np.uint32),
            slot_of=np.empty(cells + 1, np.uint32),
            cells=aligned_zeros((cells + 1, 4), np.float32),
            queue=np.empty(cells, np.uint32),
            arrivals=np.zeros(hubs, np.float32),
            on_hubs=np.zeros(hubs, np.float32),
            stack=np.empty(STACK, np.uint32),
            stack_weights=np.empty(STACK),
            counts=np.zeros(3, np.int64),
        )


def _top_with_counts(sources: Ints, solver: Local) -> tuple[TopLists, Bools, Ints]:
    return solver.top_with_counts(sources)
