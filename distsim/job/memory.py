"""How much memory a job needs on each worker, and so how the graph is laid out.

docs/clusters.md gives these formulas to users and checks them against measurement.
"""

from collections.abc import Sequence
from math import ceil
from typing import NamedTuple

from distsim.core.request import ScoreSettings
from distsim.errors import RunError
from distsim.graph.outline import Outline
from distsim.graph.row_block import RUN_ENTRIES, row_block_count
from distsim.measures.table import MEASURES
from distsim.runtime.runtime import Worker

MIB = 2**20
USABLE_SHARE = 0.7  # Dask spills to disk once a worker's process takes this share of its limit
PAUSING_SHARE = 0.8  # and stops it here. Between the two a job runs, but may be slow
BASE_BYTES = 320 * MIB  # a worker with its libraries loaded
NO_LIMIT = 2**62
MOST_SPARE_BYTES, LEAST_SPARE_BYTES = 1024 * MIB, 16 * MIB
LEAST_WIDTH, MOST_WIDTH = 8, 512
PANEL_ENTRIES = 2**23  # past this, more columns at once no longer save anything


class Size(NamedTuple):
    vertices: int
    edges: int
    weighted: bool
    id_bytes: int  # of all ids together

    @classmethod
    def of(cls, outline: Outline) -> "Size":
        return cls(outline.vertices, outline.edges, outline.weighted, outline.ids.nbytes)


class MemoryPlan(NamedTuple):
    layout: str  # "copied" to each worker, or "spread" in row blocks
    needed_bytes: int  # the least memory limit of a worker that runs this plan without spilling
    limit_bytes: int  # of the smallest worker; 0 if none has a limit
    row_blocks: int = 1
    spare_bytes: int = 0  # copied: what a set-up may hold on top of the graph
    width: int = 0  # spread: how many columns are solved together


def plan_memory(size: Size, scoring: ScoreSettings, workers: Sequence[Worker]) -> MemoryPlan:
    """Copy the graph where it fits, else go over to row blocks, else refuse."""
    copied = copied_plan(as_solved(size, scoring), workers)
    spread = spread_plan(size, workers)
    all_workers = f"{len(workers)} workers" if len(workers) > 1 else "1 worker"
    if scoring.method == "block-jacobi":
        if fits(spread):
            return spread
        raise _refusal(size, spread, f"Spread over {all_workers}")
    if fits(copied):
        return copied
    if scoring.method != "exact" or "block-jacobi" not in MEASURES[scoring.measure].methods:
        what = scoring.measure if scoring.method == "exact" else f"--method {scoring.method}"
        raise _refusal(size, copied, f"For {what}, which keeps a copy on each worker")
    if not fits(spread):
        if copied.needed_bytes <= spread.needed_bytes:
            raise _refusal(size, copied, "With a copy on each worker")
        raise _refusal(size, spread, f"Even spread over {all_workers}")
    return spread


def with_client(plan: MemoryPlan, size: Size, scoring: ScoreSettings, memory: int) -> MemoryPlan:
    """The client leads the set-up of a copied graph, so it holds as much as a worker."""
    if plan.layout == "spread":
        return plan
    own = copied_plan(as_solved(size, scoring), [Worker(1, memory, "")])
    if USABLE_SHARE * own.needed_bytes > memory:
        raise RunError(
            f"Not enough memory for about {size.vertices:,} vertices and {size.edges:,} edges. "
            f"This process leads the set-up, which needs "
            f"{in_words(int(USABLE_SHARE * own.needed_bytes))}, and it has {in_words(memory)}. "
            "Start the job on a machine with more, or give --method block-jacobi."
        )
    return plan._replace(spare_bytes=min(plan.spare_bytes, own.spare_bytes))


def copied_plan(size: Size, workers: Sequence[Worker]) -> MemoryPlan:
    """The spare memory halves until it fits, so that similar limits give the same solver."""
    threads = max(worker.threads for worker in workers)
    graph = (72 if size.weighted else 40) * size.edges + 150 * size.vertices + size.id_bytes
    fixed = graph + 200 * size.vertices * threads
    spare, limit = MOST_SPARE_BYTES, _smallest_limit(workers)
    while spare > LEAST_SPARE_BYTES and _limit_for(fixed + spare) > (limit or NO_LIMIT):
        spare //= 2
    # No set-up holds more than a dense inverse.
    needed = _limit_for(fixed + min(spare, 16 * size.vertices**2))
    return MemoryPlan("copied", needed, limit, spare_bytes=spare)


def spread_plan(size: Size, workers: Sequence[Worker]) -> MemoryPlan:
    """The width halves until it fits. It never changes a result."""
    width, limit = MOST_WIDTH, _smallest_limit(workers)
    while width > LEAST_WIDTH and (
        width * size.vertices > PANEL_ENTRIES
        or _limit_for(_solving_bytes(size, workers, width)) > (limit or NO_LIMIT)
    ):
        width //= 2
    needed = _limit_for(max(_solving_bytes(size, workers, width), _building_bytes(size, workers)))
    return MemoryPlan("spread", needed, limit, row_block_count(2 * size.edges), width=width)


def reading_plan(piece_rows: int, workers: Sequence[Worker]) -> MemoryPlan:
    """For parsing, numbering and packing a piece of the input on every thread."""
    threads = max(worker.threads for worker in workers)
    return MemoryPlan("spread", _limit_for(120 * piece_rows * threads), _smallest_limit(workers))


def fits(plan: MemoryPlan) -> bool:
    return USABLE_SHARE * plan.needed_bytes <= PAUSING_SHARE * (plan.limit_bytes or NO_LIMIT)


def may_spill(plan: MemoryPlan) -> bool:
    return plan.needed_bytes > (plan.limit_bytes or NO_LIMIT)


def in_words(size: int) -> str:
    """Rounded up, so that an amount that is named as needed is enough."""
    return (
        f"{ceil(100 * size / 2**30) / 100:.2f} GiB" if size >= 2**30 else f"{ceil(size / MIB)} MiB"
    )


def as_solved(size: Size, scoring: ScoreSettings) -> Size:
    return size._replace(weighted=size.weighted or scoring.damping is not None)  # pagerank's own


def _solving_bytes(size: Size, workers: Sequence[Worker], width: int) -> float:
    """Its blocks and their rows of the iterates; and every row of the columns being exchanged."""
    own, busy = _shares(size, workers)
    per_vertex = 4 * width + own * (50 + 32 * width) + busy * 20 * width
    return own * _block_bytes(size) + per_vertex * size.vertices + size.id_bytes


def _building_bytes(size: Size, workers: Sequence[Worker]) -> float:
    """Its blocks twice over, as runs become tiles; and the copies that sorting a run takes."""
    own, busy = _shares(size, workers)
    sorting = (100 if size.weighted else 50) * min(RUN_ENTRIES, size.edges)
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
        f"Not enough memory for about {size.vertices:,} vertices and {size.edges:,} edges. "
        f"{how}, the job needs {in_words(plan.needed_bytes)} a worker, and the smallest has "
        f"{in_words(plan.limit_bytes)}. Give the workers more{remedy}."
    )
