"""Every vertex of a graph that is larger than a worker, on a Dask cluster with default settings.

    python -m benchmarks.large [million] [largest] [others] [cache]

Each job runs on two one-thread workers under nannies, and is verified on them. The benchmark fails
if Dask restarts a worker. `cache` needs root and version 1 of Linux's memory control groups.
"""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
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


def on_workers(name: str, graph: Path, limit: float, *flags: object, within=nullcontext) -> list:
    output = graph.with_name("out")
    with loopback_cluster(n_workers=2, threads_per_worker=1, memory_limit=int(limit)) as client:
        pids, there = client.run(os.getpid), ("--scheduler", client.scheduler.address)
        with within(pids.values()):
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


def others(folder: Path) -> Iterator[list]:
    """The workers are too small for a copy, so the second job of each pair is paged."""
    graph = chung_lu(folder, 10**6, 20)
    for limit in (AMPLE, 0.75 * GIB):
        yield on_workers("1M, 20M, jaccard", graph, limit, "--measure", "jaccard")


def cache(folder: Path) -> Iterator[list]:
    """The workers of an index share a control group, whose limit also holds their cached files."""
    graph, index = chung_lu(folder, 250_000, 80), folder / "index"
    run_distsim("index", graph, "-o", index, *LOCAL)
    for room in (4 * GIB, 200 * 2**20, 100 * 2**20):

        def limited(pids, room=room):
            return _in_group(pids, room, index)

        name = f"250,000, 20M, with {room >> 20} MiB more"
        yield on_workers(name, index, 0.7 * GIB, within=limited)


@contextmanager
def _in_group(pids: list[int], room: int, index: Path) -> Iterator[None]:
    """What the workers hold already is not counted against it."""
    lines = Path("/proc/self/cgroup").read_text().splitlines()
    own = next(line.split(":")[2] for line in lines if line.split(":")[1] == "memory")
    group = Path("/sys/fs/cgroup/memory", own.lstrip("/"), "distsim-benchmark")
    group.mkdir()
    try:
        (group / "memory.limit_in_bytes").write_text(str(room))
        for pid in pids:
            (group / "cgroup.procs").write_text(str(pid))
        for path in index.iterdir():  # so that the group reads them, and pays for them
            with path.open("rb") as file:
                os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)
        yield
    finally:
        for pid in (group / "cgroup.procs").read_text().split():
            (group.parent / "cgroup.procs").write_text(pid)
        group.rmdir()


if __name__ == "__main__":
    parts = {part.__name__: part for part in (million, largest, others, cache)}
    with scratch() as scratch_folder:
        on_workers("", chung_lu(scratch_folder, 40_000), AMPLE, *LOCAL)  # compiles the kernels
        chosen = (parts[name](scratch_folder) for name in sys.argv[1:] or parts)
        print_table(HEADERS, (row for rows in chosen for row in rows))
