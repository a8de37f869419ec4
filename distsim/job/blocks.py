"""Cutting a job's sources into blocks, running them, and timing a few. One block is one task."""

import math
import time
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any, NamedTuple, TypeVar

import numpy as np

from distsim.core import progress
from distsim.core.arrays import Ints
from distsim.core.rows import Rows
from distsim.errors import DistsimWarning
from distsim.job.all_matches import all_matches
from distsim.job.hopeless import refuse_hopeless
from distsim.job.job import Job
from distsim.job.peak import memory_figures
from distsim.job.placed import PlacedGraph
from distsim.job.ranker import Ranker
from distsim.measures.measure import Scorer
from distsim.output.parts import MOST_PARTS
from distsim.runtime.machine import return_freed_memory

Done = TypeVar("Done")
Setup = Ranker | Scorer

LEAST_SECONDS = 0.04  # of a block; a task and its file cost a few milliseconds
LEAST_SOURCES, LEAST_SPREAD_SOURCES = 16, 32  # solvers work on this many columns at once
MOST_ROWS = 2**21
TIMED_BLOCKS, TIMED_RUNS = 3, 16
TIMED_SECONDS = 0.3


class Block(NamedTuple):
    number: int
    sources: Ints


def block_count(job: Job, setup: Setup, sources: int, rows: int) -> int:
    """The count never depends on the workers, so any cluster can finish what another began.

    It grows as the root of the work: a longer job keeps more cores busy and still loses little to
    a fault, without ending in millions of files.
    """
    seconds = sources * setup.seconds_per_source
    for_time = min(
        20 * math.sqrt(seconds),
        seconds / LEAST_SECONDS,
        sources / (LEAST_SPREAD_SOURCES if job.graph.is_spread else LEAST_SOURCES),
    )
    return min(max(int(for_time), math.ceil(rows / MOST_ROWS), 1), sources, MOST_PARTS)


def cut(ordered: Ints, count: int) -> list[Block]:
    pieces = np.array_split(ordered.astype(np.int32, copy=False), count)
    return [Block(number, np.sort(sources)) for number, sources in enumerate(pieces)]


def ranked(
    graph: PlacedGraph,
    ranker: Ranker,
    blocks: Sequence[Block],
    use: Callable[..., Done] | None = None,
    *shared: Any,
) -> Iterator[tuple[Block, Any]]:
    """Yield each block with its rows, or with what `use(block, rows, *shared)` made of them."""
    batches: list[list[Block]] = []
    room = 0
    for block in blocks:  # as many at a time as fill one of the scorer's panels
        if len(block.sources) > room or not batches:
            batches.append([])
            room = ranker.scorer.width
        batches[-1].append(block)
        room -= len(block.sources)
    for batch, values in counted(graph.each(_solve, batches, ranker, use, *shared), len(batches)):
        yield from zip(batch, values, strict=True)


def _solve(
    batch: list[Block], ranker: Ranker, use: Callable[..., Any] | None, *shared: Any
) -> list[Any]:
    sources, values = np.concatenate([block.sources for block in batch]), []
    rows = all_matches(ranker, sources) if ranker.is_unlimited else ranker.matches(sources)
    for block in batch:
        own: Rows = rows
        if len(batch) > 1:
            own = rows.take(np.flatnonzero(np.isin(rows.source, block.sources)))
        values.append(own if use is None else use(block, own, *shared))
    return values


@contextmanager
def solving(job: Job, setup: Setup, sources: int) -> Iterator[None]:
    """Around the main stage: the solver's advice first, and a dashboard if it will be long."""
    if setup.advice:
        warnings.warn(setup.advice, DistsimWarning, stacklevel=2)
    seconds = sources * setup.seconds_per_source / job.runtime.cores
    refuse_hopeless(job, setup, sources)
    with job.runtime.dashboard(seconds) as address:
        if address:
            progress.current().note(f"Dashboard: {address}")
        if seconds > LEAST_SECONDS:
            return_freed_memory()
        progress.current().stage(f"Solving {sources:,} columns")
        yield


def counted(finished: Iterable[Done], total: int) -> Iterator[Done]:
    for count, block in enumerate(finished, 1):
        progress.current().advance(count, total)
        yield block


def plan(
    job: Job, setup: Setup, sources: Ints, blocks: int, solve: Callable[[Ints], Sequence[Any]]
) -> dict[str, Any]:
    """What --dry-run reports. `sources` are those still to do, in the order they would be cut."""
    memory, cores = job.graph.memory, job.runtime.cores
    setup_seconds = time.perf_counter() - job.start
    progress.current().stage("Timing a few blocks")
    per_source = _time_per_source(setup, sources, solve) if len(sources) else 0.0
    rows = len(sources) * (setup.k if isinstance(setup, Ranker) else 1)
    at_once = 1 if memory.layout == "spread" else max(min(cores, blocks), 1)
    return {
        "dry_run": True,
        "advice": setup.advice,
        "blocks": blocks,
        "layout": memory.layout,
        "row_blocks": memory.row_blocks,
        "workers": len(job.runtime.workers()),
        "cores": cores,
        **memory_figures(job, setup, rows // max(blocks, 1)),
        "estimated_seconds": round(setup_seconds + per_source * len(sources) / at_once, 3),
    }


def _time_per_source(setup: Setup, sources: Ints, solve: Callable[[Ints], Sequence[Any]]) -> float:
    """Runs of neighbours in the order share their solves, so the sample is made of such runs."""
    affordable = int(TIMED_SECONDS / TIMED_RUNS / max(setup.seconds_per_source, 1e-6))
    run = min(max(LEAST_SOURCES, affordable), len(sources))
    runs = np.array_split(sources, len(sources) // run)
    wanted = math.ceil(TIMED_SECONDS / max(setup.seconds_per_source * run, 1e-4))
    random, seconds, timed = np.random.default_rng(0), 0.0, 0
    solve(sources[:1])  # loads the compiled kernels
    for _ in range(TIMED_BLOCKS):
        drawn = random.choice(len(runs), min(wanted, len(runs)), replace=False)
        sample = np.concatenate([runs[index] for index in drawn])
        start = time.perf_counter()
        solve(sample)
        seconds, timed = seconds + time.perf_counter() - start, timed + len(sample)
        if seconds > 10 * TIMED_SECONDS:
            break
    return seconds / timed
