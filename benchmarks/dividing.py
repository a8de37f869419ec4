"""How `local` on a Chung-Lu graph of a million vertices would divide among 8 and 64 workers.

Two cores cannot run eight workers at full speed, so their time is projected from Dask's task
stream. While c tasks run they share the cores, and with a core each that stretch would take
min(c, cores)/c as long. A stretch with no task counts in full. For other numbers of workers, each
stage's tasks are dealt out again.
"""

import heapq
import time
from collections import defaultdict
from functools import partial
from pathlib import Path

import numpy as np
from distributed import get_task_stream

import distsim
from benchmarks.harness import chung_lu, print_table, run_distsim, scratch, seconds_text
from distsim.runtime.connect import loopback_cluster
from distsim.runtime.machine import usable_cores

WORKERS, MANY_WORKERS = 8, 64

Task = tuple[str, float, float]  # its stage, start and stop


def on_workers(graph: Path, warm_up: Path) -> tuple[list[Task], float]:
    job, output = partial(distsim.topk, measure="lhn", method="local"), graph.with_name("out")
    with loopback_cluster(n_workers=WORKERS, threads_per_worker=1, memory_limit=0) as client:
        job(warm_up, f"{output}-warm-up", client=client)  # loads the libraries and the kernels
        with get_task_stream(client) as stream:
            start = time.time()
            job(graph, output, client=client)
            seconds = time.time() - start
    run_distsim("verify", graph, output, "--sample", 8)
    steps = ((task["key"], step) for task in stream.data for step in task["startstops"])
    return [
        (key[0] if isinstance(key, tuple) else key, step["start"] - start, step["stop"] - start)
        for key, step in steps
        if step["action"] == "compute"
    ], seconds


def project(tasks: list[Task], seconds: float) -> tuple[float, float, dict[str, list[float]]]:
    """(seconds with a core for each worker, the undivided part, each stage's tasks on one core)."""
    starts, stops = (np.array([task[end] for task in tasks]) for end in (1, 2))
    times = np.unique(np.r_[0.0, starts, stops, seconds])
    running = (starts[:, None] <= times[:-1]) & (stops[:, None] >= times[1:])
    count = running.sum(axis=0)
    alone = np.diff(times) * np.minimum(usable_cores() / np.maximum(count, 1), 1)
    stages = defaultdict(list)
    for task, own in zip(tasks, running @ alone, strict=True):
        stages[task[0]].append(own)
    return alone.sum(), alone[count == 0].sum(), stages


def makespan(tasks: list[float], workers: int) -> float:
    """Each task in turn goes to the worker that is free first."""
    free = [0.0] * workers
    for seconds in tasks:
        heapq.heapreplace(free, free[0] + seconds)
    return max(free)


def main() -> None:
    with scratch() as folder:
        projected, undivided, stages = project(
            *on_workers(*(chung_lu(folder, size) for size in (10**6, 100_000)))
        )
    rows = defaultdict(lambda: np.zeros(3))
    rows["undivided"] += 0, undivided, undivided
    for name, tasks in stages.items():
        rows[name.rsplit("-", 1)[0]] += len(tasks), sum(tasks), makespan(tasks, MANY_WORKERS)
    _, on_one, on_many = rows["all"] = sum(rows.values())
    print_table(
        ("Stage", "Tasks", "On one core", f"On {MANY_WORKERS} workers"),
        ((name, int(row[0]), *map(seconds_text, row[1:])) for name, row in rows.items()),
    )
    times = (WORKERS, projected), (MANY_WORKERS, on_many)
    print_table(
        ("Workers", "Projected", "Against one core"),
        ((count, seconds_text(each), f"{on_one / each:.1f}×") for count, each in times),
    )


if __name__ == "__main__":
    main()
