"""A worker's peak memory, once the set-up has shown which solver runs and what it holds."""

import pickle
from math import ceil
from typing import Any

import numpy as np

from distsim.job.job import Job
from distsim.job.memory import BASE_BYTES, READER_BYTES, USABLE_SHARE
from distsim.job.ranker import Ranker
from distsim.measures.measure import Scorer
from distsim.runtime.machine import peak_memory

ROW_BYTES = 150  # of a block's result, on its way from the lists to Parquet
OWN_MARGIN = 1.15  # for what the allocator keeps, and for threads that meet in their largest step


def memory_figures(job: Job, setup: Ranker | Scorer, block_rows: int) -> dict[str, int]:
    """For --dry-run."""
    plan = job.graph.memory
    peak = USABLE_SHARE * plan.needed_bytes
    if not job.graph.is_spread:
        peak = max(_worker_peak(job, setup, block_rows), job.graph.reading_bytes)
    return {
        "peak_bytes": ceil(peak),
        "memory_per_worker_bytes": ceil(peak / USABLE_SHARE),
        "memory_limit_bytes": int(plan.limit_bytes),
    }


def _worker_peak(job: Job, setup: Ranker | Scorer, block_rows: int) -> float:
    outline, plan = job.graph.outline, job.graph.memory
    scorer = setup.scorer if isinstance(setup, Ranker) else setup
    threads = max(worker.threads for worker in job.runtime.workers())
    rows: int = block_rows * (ROW_BYTES + 4 * outline.ids.nbytes // len(outline.ids))
    if not job.runtime.is_cluster:  # this process is the worker, and has been through the set-up
        return OWN_MARGIN * (peak_memory() + threads * rows + (threads - 1) * scorer.task_bytes)
    if plan.layout == "paged":
        return USABLE_SHARE * plan.needed_bytes + scorer.held_bytes + threads * rows
    tables: int = _array_bytes(setup) + outline.ids.nbytes
    base = BASE_BYTES + (READER_BYTES if job.graph.reading_bytes else 0)
    return base + tables + threads * max(scorer.task_bytes, rows)


def _array_bytes(value: Any) -> int:
    """Of all that a task is given, each array once."""
    buffers: list[pickle.PickleBuffer] = []
    size = len(pickle.dumps(value, 5, buffer_callback=buffers.append))
    arrays = (np.frombuffer(buffer.raw(), np.uint8) for buffer in buffers)
    return size + sum({array.ctypes.data: array.nbytes for array in arrays}.values())
