"""How much memory a job needs on each worker, and so how the graph is laid out.

docs/clusters.md gives these formulas to users and checks them against measurement.
"""

from collections.abc import Sequence
from math import ceil, floor, log2
from typing import NamedTuple

from distsim.core.budget import ErrorBudget
from distsim.core.paging import Edges
from distsim.core.request import ScoreSettings
from distsim.errors import RunError
from distsim.graph.outline import Outline
from distsim.graph.row_block import RUN_ENTRIES, row_block_count
from distsim.measures.table import MEASURES
from distsim.runtime.runtime import Worker

MIB = 2**20
USABLE_SHARE = 0.7  # Dask spills to disk once a worker's process takes this share of its limit
PAUSING_SHARE = 0.8  # and stops it here. Between the two a job runs, but may be slow
BASE_BYTES = 250 * MIB  # a worker with its libraries loaded
READER_BYTES = 70 * MIB  # and those that it needs in order to read and shuffle
NO_LIMIT = 2**62
LEAST_SPARE_BYTES, SPARE_STEPS = 16 * MIB, 4  # the steps of a doubling
LEAST_EDGES_IN_FILES = 2**23
LEAST_WIDTH, MOST_WIDTH = 8, 512
PANEL_ENTRIES = 2**23  # past this, more columns at once no longer save anything

# Bytes for each edge, without and with weights: the graph and its renumbered copy. Some set-ups,
# and what cannot be paged, also copy it for SciPy.
EDGE_BYTES, COPYING_EDGE_BYTES = (18, 60), (40, 72)
# Bytes for each vertex: a worker's tables, all of them or those that a paged task reads; a task's
# scratch, with one panel of float32 or twice that; and the tables and temporaries of the set-up.
TABLE_BYTES, PAGED_TABLE_BYTES = 150, 45
SINGLE_TASK_BYTES, DOUBLE_TASK_BYTES = 100, 170
CLIENT_BYTES = 350
PIECE_ROW_BYTES = 200  # for a row of the input, or for an edge of a run while it is sorted


class Size(NamedTuple):
    vertices: int
    edges: int
    weighted: bool
    id_bytes: int  # of all ids together

    @classmethod
    def of(cls, outline: Outline) -> "Size":
        return cls(outline.vertices, outline.edges, outline.weighted, outline.ids.nbytes)


class Work(NamedTuple):
    """What the plan needs to know of a job besides its graph."""

    scoring: ScoreSettings
    can_page: bool = True  # as far as its command goes
    has_panels: bool = True  # `verify` has none
    base_bytes: int = BASE_BYTES  # more where the workers have read the input

    @property
    def is_pageable(self) -> bool:
        scoring = self.scoring
        return self.can_page and MEASURES[scoring.measure].pageable and scoring.method != "dsd"

    def edge_bytes(self, size: Size, rates: tuple[int, int]) -> int:
        return rates[size.weighted or self.scoring.damping is not None] * size.edges

    def task_bytes(self, size: Size) -> int:
        scoring = self.scoring
        is_single = not (self.has_panels and "local" in MEASURES[scoring.measure].methods)
        if scoring.method == "local" and scoring.alpha:
            is_single = ErrorBudget(ErrorBudget.of(scoring.tol).judge).allows_single(scoring.alpha)
        return (SINGLE_TASK_BYTES if is_single else DOUBLE_TASK_BYTES) * size.vertices


class MemoryPlan(NamedTuple):
    layout: str  # "copied" to each worker, "paged" from files, or "spread" in row blocks
    needed_bytes: int  # the least memory limit of a worker that runs this plan without spilling
    limit_bytes: int  # of the smallest worker; 0 if none has a limit
    row_blocks: int = 1
    spare_bytes: int = 0  # unless spread: what a set-up may hold on top of the graph
    width: int = 0  # spread: how many columns are solved together
    task_bytes: int = 0  # unless spread: the scratch space that one task may take

    def edges(self, size: Size, is_cluster: bool) -> Edges:
        if self.layout == "paged":
            return Edges.PAGED
        is_shared = is_cluster or self.layout == "spread"
        is_large = size.edges >= LEAST_EDGES_IN_FILES
        return Edges.IN_FILES if is_shared and is_large else Edges.IN_MEMORY


def plan_memory(size: Size, work: Work, workers: Sequence[Worker], client: int = 0) -> MemoryPlan:
    """Copy the graph where it fits, else page it, else go over to row blocks, else refuse.

    `client` is the memory of the process that leads the set-up, or 0 for any amount.
    """
    scoring, spread = work.scoring, spread_plan(size, workers)
    all_workers = f"{len(workers)} workers" if len(workers) > 1 else "1 worker"
    if scoring.method == "block-jacobi":
        if fits(spread):
            return spread
        raise _refusal(size, spread, f"Spread over {all_workers}")
    plans = [copied_plan(size, work, workers)]
    plans += [paged_plan(size, work, workers)] if work.is_pageable else []
    led = [plan for plan in plans if _client_bytes(size, work, plan) <= (client or NO_LIMIT)]
    if fitting := sorted(filter(fits, led), key=may_spill):
        room = (client or NO_LIMIT) - _client_bytes(size, work, fitting[0])
        spare = _in_steps(room / 2)  # the client also holds the copy that workers map
        return fitting[0]._replace(spare_bytes=min(fitting[0].spare_bytes, spare))
    can_spread = scoring.method == "exact" and "block-jacobi" in MEASURES[scoring.measure].methods
    if can_spread and fits(spread):
        return spread
    least = min(plans, key=lambda plan: plan.needed_bytes)
    if fits(least):
        raise RunError(
            f"{_too_large(size)} This process leads the set-up, which needs "
            f"{in_words(_client_bytes(size, work, least))}, and it has {in_words(client)}. "
            "Start the job on a machine with more."
        )
    if can_spread and spread.needed_bytes < least.needed_bytes:
        raise _refusal(size, spread, f"Even spread over {all_workers}")
    what = scoring.measure if scoring.method == "exact" else f"--method {scoring.method}"
    how = "keeps a copy on each worker" if least.layout == "copied" else "pages the edges"
    raise _refusal(size, least, f"For {what}, which {how}")


def copied_plan(size: Size, work: Work, workers: Sequence[Worker]) -> MemoryPlan:
    edges = work.edge_bytes(size, EDGE_BYTES if work.is_pageable else COPYING_EDGE_BYTES)
    return _with_spare("copied", edges + TABLE_BYTES * size.vertices, size, work, workers)


def paged_plan(size: Size, work: Work, workers: Sequence[Worker]) -> MemoryPlan:
    return _with_spare("paged", PAGED_TABLE_BYTES * size.vertices, size, work, workers)


def _with_spare(
    layout: str, tables: int, size: Size, work: Work, workers: Sequence[Worker]
) -> MemoryPlan:
    """Whatever the job leaves of a worker is spare, for factors, dense blocks and wider panels."""
    threads, limit = max(worker.threads for worker in workers), _smallest_limit(workers)
    task = work.task_bytes(size)
    least = work.base_bytes - BASE_BYTES + tables + size.id_bytes + threads * task
    spare = _in_steps(USABLE_SHARE * (limit or NO_LIMIT) - BASE_BYTES - least)
    # No set-up holds more than a dense inverse.
    needed = _limit_for(least + min(LEAST_SPARE_BYTES, 16 * size.vertices**2))
    return MemoryPlan(layout, needed, limit, spare_bytes=spare, task_bytes=task + spare // threads)


def _in_steps(room: float) -> int:
    """Rounded down, so that similar limits give the same solver."""
    return int(2 ** (floor(SPARE_STEPS * log2(max(room, LEAST_SPARE_BYTES))) / SPARE_STEPS))


def _client_bytes(size: Size, work: Work, plan: MemoryPlan) -> int:
    edges = work.edge_bytes(size, COPYING_EDGE_BYTES) if plan.layout == "copied" else 0
    return BASE_BYTES + edges + CLIENT_BYTES * size.vertices + size.id_bytes


def spread_plan(size: Size, workers: Sequence[Worker]) -> MemoryPlan:
    """The width halves until it fits. It never changes a result."""
    width, limit = MOST_WIDTH, _smallest_limit(workers)
    while width > LEAST_WIDTH and (
        width * size.vertices > PANEL_ENTRIES
        or _limit_for(READER_BYTES + _solving_bytes(size, workers, width)) > (limit or NO_LIMIT)
    ):
        width //= 2
    most = max(_solving_bytes(size, workers, width), _building_bytes(size, workers))
    needed = _limit_for(READER_BYTES + most)
    return MemoryPlan("spread", needed, limit, row_block_count(2 * size.edges), width=width)


def reading_plan(piece_rows: int, workers: Sequence[Worker]) -> MemoryPlan:
    """For parsing, numbering and packing a piece of the input on every thread."""
    threads = max(worker.threads for worker in workers)
    needed = _limit_for(READER_BYTES + PIECE_ROW_BYTES * piece_rows * threads)
    return MemoryPlan("spread", needed, _smallest_limit(workers))


def fits(plan: MemoryPlan) -> bool:
    return USABLE_SHARE * plan.needed_bytes <= PAUSING_SHARE * (plan.limit_bytes or NO_LIMIT)


def may_spill(plan: MemoryPlan) -> bool:
    return plan.needed_bytes > (plan.limit_bytes or NO_LIMIT)


def in_words(size: int) -> str:
    """Rounded up, so that an amount that is named as needed is enough."""
    return (
        f"{ceil(100 * size / 2**30) / 100:.2f} GiB" if size >= 2**30 else f"{ceil(size / MIB)} MiB"
    )


def _solving_bytes(size: Size, workers: Sequence[Worker], width: int) -> float:
    """Its blocks and their rows of the iterates; and every row of the columns being exchanged."""
    own, busy = _shares(size, workers)
    per_vertex = 4 * width + own * (50 + 32 * width) + busy * 20 * width
    return own * _block_bytes(size) + per_vertex * size.vertices + size.id_bytes


def _building_bytes(size: Size, workers: Sequence[Worker]) -> float:
    """Its blocks twice over, as runs become tiles; and the copies that sorting a run takes."""
    own, busy = _shares(size, workers)
    sorting = (200 if size.weighted else 100) * min(RUN_ENTRIES, size.edges)
    running = busy * row_block_count(2 * size.edges)
    return 2 * own * _block_bytes(size) + running * sorting + 16 * size.vertices + size.id_bytes


def _shares(size: Size, workers: Sequence[Worker]) -> tuple[float, float]:
    """The share of the row blocks that one worker holds, and that it works on at once."""
    blocks = row_block_count(2 * size.edges)
    own = ceil(blocks / len(workers))
    return own / blocks, min(own, max(worker.threads for worker in workers)) / blocks


def _block_bytes(size: Size) -> int:
    return (24 if size.weighted else 8) * size.edges


def _limit_for(data_bytes: float) -> int:
    return ceil((BASE_BYTES + data_bytes) / USABLE_SHARE)


def _smallest_limit(workers: Sequence[Worker]) -> int:
    return min((worker.memory_bytes for worker in workers if worker.memory_bytes), default=0)


def _refusal(size: Size, plan: MemoryPlan, how: str) -> RunError:
    remedy = ", or add workers" if plan.layout == "spread" else ""
    return RunError(
        f"{_too_large(size)} {how}, the job needs {in_words(plan.needed_bytes)} a worker, and the "
        f"smallest has {in_words(plan.limit_bytes)}. Give the workers more{remedy}."
    )


def _too_large(size: Size) -> str:
    return f"Not enough memory for about {size.vertices:,} vertices and {size.edges:,} edges."
