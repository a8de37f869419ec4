"""How the `local` job on a Chung-Lu graph divides among workers, against release 1.

    python -m benchmarks.dividing [cores] [cluster] [memory] [largest] [--vertices N]

Two cores cannot run eight workers at full speed, so their time is projected from Dask's task
stream. While c tasks run they share the cores, and with a core each that stretch would take
min(c, cores)/c as long. A stretch with no task counts in full.
"""

import argparse
import heapq
import json
import subprocess
import sys
from collections import defaultdict
from pathlib import Path

import numpy as np

from benchmarks.harness import (
    RELEASE_1,
    environment,
    gibibytes,
    print_table,
    release,
    run_distsim,
    scratch,
    seconds_text,
)
from benchmarks.scaling import generate
from distsim.runtime.machine import usable_cores

LOCAL = ("--method", "local", "--overwrite")
LEADERS = ("Ranker-", "audit-")  # they wait while other tasks run, and else run alone
WORKERS, MANY_WORKERS = 8, 64


def on_workers(
    graph: Path, warm_up: Path, workers: int, *flags: str, source: Path | None = None
) -> dict:
    script, output = Path(__file__).with_name("on_workers.py"), graph.with_name("out")
    command = [sys.executable, "-P", script, warm_up, graph, output, str(workers), *flags]
    record = json.loads(subprocess.check_output(command, env=environment(source)))
    run_distsim("verify", graph, output, "--sample", 8)
    return record


def project(record: dict) -> tuple[float, float, dict[str, list[float]]]:
    """(seconds with a core for each worker, the undivided part, each stage's tasks on one core)."""
    tasks = [task for task in record["tasks"] if not task[0].startswith(LEADERS)]
    starts, stops = (np.array([task[end] for task in tasks]) for end in (1, 2))
    times = np.unique(np.r_[0.0, starts, stops, record["seconds"]])
    running = (starts[:, None] <= times[:-1]) & (stops[:, None] >= times[1:])
    count = running.sum(axis=0)
    alone = np.diff(times) * np.minimum(usable_cores() / np.maximum(count, 1), 1)
    stages = defaultdict(list)
    for task, seconds in zip(tasks, running @ alone, strict=True):
        stages[task[0]].append(seconds)
    return alone.sum(), alone[count == 0].sum(), stages


def makespan(tasks: list[float], workers: int) -> float:
    """Each task in turn goes to the worker that is free first."""
    free = [0.0] * workers
    for seconds in tasks:
        heapq.heapreplace(free, free[0] + seconds)
    return max(free)


def cores(graph: Path, warm_up: Path) -> None:
    output, runs = graph.with_name("out"), []
    for source in (release(RELEASE_1), None):
        run_distsim("topk", warm_up, "-o", output, *LOCAL, source=source)
        runs.append(run_distsim("topk", graph, "-o", output, *LOCAL, source=source))
    run_distsim("verify", graph, output, "--sample", 8)
    cells = [f"{seconds_text(run.seconds)}, {gibibytes(run.client_bytes)}" for run in runs]
    speed_up = f"{runs[0].seconds / runs[1].seconds:.2f}×"
    print_table(("Job", "Release 1", "Now", "Speed-up"), [("On the cores", *cells, speed_up)])


def cluster(graph: Path, warm_up: Path) -> None:
    records = (
        on_workers(graph, warm_up, WORKERS, source=source) for source in (release(RELEASE_1), None)
    )
    (before, _, _), (now, undivided, stages) = map(project, records)
    row = (f"{WORKERS} workers", seconds_text(before), seconds_text(now), f"{before / now:.2f}×")
    print_table(("Projected to", "Release 1", "Now", "Speed-up"), [row])
    rows = defaultdict(lambda: np.zeros(3))
    rows["undivided"] += 0, undivided, undivided
    for name, tasks in stages.items():
        rows[name.rsplit("-", 1)[0]] += len(tasks), sum(tasks), makespan(tasks, MANY_WORKERS)
    rows["all"] = sum(rows.values())
    print_table(
        ("Stage", "Tasks", "On one core", f"On {MANY_WORKERS} workers"),
        ((name, int(row[0]), *map(seconds_text, row[1:])) for name, row in rows.items()),
    )


def memory(graph: Path, warm_up: Path) -> None:
    """The workers' total proportional memory, beyond what they held before the job."""
    figures = []
    for workers in (1, 4):
        idle, *samples = on_workers(graph, warm_up, workers, "--memory")["pss"]
        figures.append((max(samples) - idle, np.median(samples) - idle))
    print_table(
        ("Memory", "One worker", "Four workers", "Ratio"),
        (
            (name, f"{one / 2**20:.0f} MiB", f"{four / 2**20:.0f} MiB", f"{four / one:.2f}×")
            for name, one, four in zip(("Peak", "Median"), *figures, strict=True)
        ),
    )


def largest(graph: Path, warm_up: Path) -> None:
    output = graph.with_name("out")
    run_distsim("topk", warm_up, "-o", output, *LOCAL)
    run = run_distsim("topk", graph, "-o", output, *LOCAL)
    row = f"{run.summary['vertices']:,}", seconds_text(run.seconds), gibibytes(run.client_bytes)
    print_table(("Vertices", "Time", "Memory", "Audit"), [(*row, run.summary["audit"])])
    print(run_distsim("verify", graph, output, "--sample", 4).summary)


def main() -> None:
    parts = {part.__name__: part for part in (cores, cluster, memory, largest)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="|".join(parts))
    parser.add_argument("--vertices", type=int, default=10**6, help="ten times this for `largest`")
    given = parser.parse_args()
    for name in given.parts or parts:
        with scratch() as folder:
            vertices = given.vertices * (10 if name == "largest" else 1)
            parts[name](*(generate(folder, "chung-lu", size) for size in (vertices, 40_000)))


if __name__ == "__main__":
    main()
