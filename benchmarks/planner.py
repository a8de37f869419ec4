"""The peak memory that --dry-run plans for a worker, against the peak that the job then has.

Name jobs to run fewer. The benchmark fails if a worker took more than planned.
"""

import sys
from collections.abc import Iterator
from pathlib import Path

from benchmarks.harness import (
    SHARED_GRAPHS,
    chung_lu,
    print_table,
    run_distsim,
    scratch,
    seconds_text,
)

HEADERS = ("Job", "Runs on", "Layout", "Solver", "Time", "Planned", "Measured", "Ratio")
LOCAL = ("--method", "local")
PLACES = {
    "threads": (),
    "2 workers": ("--workers", 2),
    "2 of 1 GiB": ("--workers", 2, "--memory-limit", "1GiB"),
    "2 of 700 MiB": ("--workers", 2, "--memory-limit", "700MiB"),
}


def jobs(folder: Path) -> Iterator[tuple[str, str, tuple[object, ...]]]:
    caida, large = SHARED_GRAPHS / "tech-RL-caida.edges.gz", SHARED_GRAPHS.parent / "large"
    yield "email-Enron", "threads", (SHARED_GRAPHS / "email-Enron.txt.gz",)
    yield "tech-RL-caida", "2 workers", (caida,)
    yield "tech-RL-caida", "2 of 1 GiB", (caida,)
    yield "com-dblp, local", "threads", (large / "com-dblp.csv.gz", *LOCAL)
    yield "com-dblp, local", "2 workers", (large / "com-dblp.csv.gz", *LOCAL)
    yield "cnr-2000, jaccard", "2 workers", (large / "cnr-2000.parquet", "--measure", "jaccard")
    yield "human-genes, local", "2 workers", (large / "human-genes.parquet", *LOCAL)
    pagerank = chung_lu(folder, 100_000), *LOCAL, "--measure", "pagerank"
    yield "Chung-Lu 100,000, pagerank", "2 workers", pagerank
    yield "Chung-Lu 300,000, 12M edges", "2 of 700 MiB", (chung_lu(folder, 300_000, 40), *LOCAL)


def measure(name: str, place: str, job: tuple[object, ...], output: Path) -> Iterator[list[object]]:
    command = "topk", *job, "-o", output, "--overwrite", *PLACES[place]
    plan, run = run_distsim(*command, "--dry-run").summary, run_distsim(*command)
    planned, measured = plan["peak_bytes"], run.worker_bytes or run.client_bytes
    sizes = f"{planned >> 20:,} MiB", f"{measured >> 20:,} MiB", f"{planned / measured:.2f}×"
    yield [name, place, plan["layout"], run.summary["solver"], seconds_text(run.seconds), *sizes]
    assert measured <= planned, f"{name} took more than the planner allows"


def rows(folder: Path) -> Iterator[list[object]]:
    for number, job in enumerate(jobs(folder)):
        if any(part in " ".join(job[:2]) for part in sys.argv[1:] or [""]):
            yield from measure(*job, folder / f"out-{number}")


if __name__ == "__main__":
    with scratch() as scratch_folder:
        print_table(HEADERS, rows(scratch_folder))
