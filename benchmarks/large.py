"""Every vertex of a graph that is larger than a worker, on a Dask cluster with default settings.

    python -m benchmarks.large [million] [largest]

Each job runs on two one-thread workers under nannies, and is verified on them. The benchmark fails
if Dask restarts a worker.
"""

import os
import sys
from collections.abc import Iterator
from pathlib import Path

from benchmarks.harness import (
    chung_lu,
    gibibytes,
    peak_bytes,
    print_table,
    run_distsim,
    scratch,
    seconds_text,
)
from distsim.runtime.connect import loopback_cluster

GIB, AMPLE = 2**30, 8 * 2**30
LOCAL = ("--method", "local")
HEADERS = ("Job", "Worker's limit", "Time", "Workers' peaks", "Client's peak", "Solver", "Checked")


def on_workers(name: str, graph: Path, limit: float, *flags: object) -> list:
    output = graph.with_name("out")
    with loopback_cluster(n_workers=2, threads_per_worker=1, memory_limit=int(limit)) as client:
        pids, there = client.run(os.getpid), ("--scheduler", client.scheduler.address)
        run = run_distsim("topk", graph, "-o", output, "--overwrite", *flags, *there)
        peaks = ", ".join(gibibytes(peak_bytes(pid)) for pid in pids.values())
        print(f"{name}: {run}, {peaks}", file=sys.stderr, flush=True)  # should the check fail
        check = run_distsim("verify", graph, output, "--sample", 8, *there).summary
        assert client.run(os.getpid) == pids, "Dask restarted a worker"
    checked = f"worst of {check['sample']}: {check['worst_error']:.0e}"
    if audit := run.summary.get("audit"):
        checked += f"; audit {audit['share_within_tol']:.1%}"
    sizes = peaks, gibibytes(run.client_bytes)
    return [
        name,
        gibibytes(limit),
        seconds_text(run.seconds),
        *sizes,
        run.summary["solver"],
        checked,
    ]


def million(folder: Path) -> Iterator[list]:
    graph = chung_lu(folder, 10**6, 20)
    for limit in (AMPLE, GIB):
        yield on_workers("1M vertices, 20M edges", graph, limit, *LOCAL)


def largest(folder: Path) -> Iterator[list]:
    yield on_workers("5M vertices, 100M edges", chung_lu(folder, 5 * 10**6, 20), 1.5 * GIB, *LOCAL)


if __name__ == "__main__":
    parts = {part.__name__: part for part in (million, largest)}
    with scratch() as scratch_folder:
        on_workers("", chung_lu(scratch_folder, 40_000), AMPLE, *LOCAL)  # compiles the kernels
        chosen = (parts[name](scratch_folder) for name in sys.argv[1:] or parts)
        print_table(HEADERS, (row for rows in chosen for row in rows))
