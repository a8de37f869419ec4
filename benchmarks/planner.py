"""The peak memory of a worker that holds a copy of the graph, against the planner's formula.

Each job leans on another solver's tables. The benchmark fails if a worker took more than planned.
"""

from collections.abc import Iterator
from pathlib import Path

from benchmarks import cliffs
from benchmarks.harness import (
    SHARED_GRAPHS,
    planned_peak,
    print_table,
    run_distsim,
    scratch,
    seconds_text,
)
from benchmarks.scaling import generate
from distsim.job.memory import copied_plan

HEADERS = ("Job on two workers", "Limit", "Solver", "Time", "Planned", "Measured")
WORKERS, LOCAL = 2, ("--method", "local")
NO_LIMIT, TIGHT_LIMIT = 0, 2**30


def jobs(folder: Path) -> Iterator[tuple[str, int, tuple[object, ...]]]:
    """(name, each worker's memory limit, arguments)"""
    dblp = SHARED_GRAPHS.parent / "large/com-dblp.csv.gz"
    for limit in (NO_LIMIT, TIGHT_LIMIT):
        yield "tech-RL-caida, `exact`", limit, (SHARED_GRAPHS / "tech-RL-caida.edges.gz",)
    for job in cliffs.jobs("targets", dblp, folder):
        if job.name.startswith("10%"):
            for limit in (NO_LIMIT, TIGHT_LIMIT):
                yield f"com-dblp, {job.name}", limit, (dblp, *LOCAL, *job.flags)
    yield "Chung-Lu, 1M vertices", NO_LIMIT, (generate(folder, "chung-lu", 10**6), *LOCAL)


def rows(folder: Path) -> Iterator[list[object]]:
    for number, (name, limit, job) in enumerate(jobs(folder)):
        flags = ("--workers", WORKERS, *(("--memory-limit", limit) if limit else ()))
        run = run_distsim("topk", *job, "-o", folder / f"out-{number}", *flags)
        planned = planned_peak(copied_plan, run, WORKERS, limit)
        sizes = (
            f"{size >> 20:,} MiB" if size else "–" for size in (limit, planned, run.worker_bytes)
        )
        yield [name, next(sizes), run.summary["solver"], seconds_text(run.seconds), *sizes]
        assert run.worker_bytes <= planned, f"{name} took more than the planner allows"


if __name__ == "__main__":
    with scratch() as scratch_folder:
        print_table(HEADERS, rows(scratch_folder))
