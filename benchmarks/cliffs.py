"""Whether an option makes a job much slower than the plain one: `lhn`, `local`, k = 10.

    python -m benchmarks.cliffs targets GRAPH...    # 0.1%, 1% and 10% of vertices as targets
    python -m benchmarks.cliffs options GRAPH...    # filters, k, α, sides, weights and sources

Each job is one whole process, and its result is verified. With --estimate a job is only a dry run,
which is quicker, but times too few sources to see rare slow ones. Graphs need integer ids.
"""

import argparse
import shutil
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import scipy.sparse as sp

import distsim
from benchmarks.harness import gibibytes, print_table, run_distsim, scratch, seconds_text

HEADERS = ("Graph", "Job", "Solver", "Time", "Against the plain job", "Memory")
TARGET_SHARES = (0.001, 0.01, 0.1)
VERIFIED_SOURCES = 8
FLAGS = (
    "--exclude-neighbors",
    "--min-degree 20",
    "--max-degree 2",
    "-k 100",
    "--alpha 0.1",
    "--alpha 0.5",
    "--alpha 0.999",
    "--measure katz",
    "--bipartite",  # the two columns become two sides
    "--bipartite --same-side",
    "--bipartite --other-side",
)


class Job(NamedTuple):
    name: str
    graph: Path
    flags: tuple[object, ...] = ()


def jobs(kind: str, path: Path, folder: Path) -> Iterator[Job]:
    graph, random = distsim.read_graph(path), np.random.default_rng(0)
    ids = graph.ids.to_numpy()

    def drawn(share: float) -> Path:
        chosen = folder / "ids.txt"
        np.savetxt(chosen, random.choice(ids, round(share * len(ids)), replace=False), "%d")
        return chosen

    yield Job("plain", path)
    if kind == "targets":
        for share in TARGET_SHARES:
            yield Job(f"{100 * share:g}% as targets", path, ("--targets", drawn(share)))
        return
    for flags in FLAGS:
        yield Job(flags, path, tuple(flags.split()))
    yield Job("1% as sources", path, ("--sources", drawn(0.01)))
    first, second = sp.triu(graph.adjacency.to_csr()).nonzero()
    edges = {
        "source": ids[first],
        "target": ids[second],
        "weight": random.lognormal(size=len(first)),
    }
    pq.write_table(pa.table(edges), folder / "weighted.parquet")
    yield Job("log-normal weights", folder / "weighted.parquet", ("--weight", "weight"))


def rows(path: Path, folder: Path, given: argparse.Namespace) -> Iterator[list[str]]:
    output, plain_seconds = folder / "out", None
    for job in jobs(given.kind, path, folder):
        if plain_seconds and given.only and not any(job.name.startswith(x) for x in given.only):
            continue
        shutil.rmtree(output, ignore_errors=True)
        command = "topk", job.graph, "-o", output, "--method", given.method, *job.flags
        run = run_distsim(*command, *["--dry-run"] * given.estimate)
        seconds = run.summary["estimated_seconds"] if given.estimate else run.seconds
        if not given.estimate:
            run_distsim("verify", job.graph, output, "--sample", VERIFIED_SOURCES)
        plain_seconds = plain_seconds or seconds
        figures = (
            seconds_text(seconds),
            f"{seconds / plain_seconds:.1f}×",
            gibibytes(run.client_bytes),
        )
        yield [path.name.split(".")[0], job.name, run.summary["solver"], *figures]


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("kind", choices=("targets", "options"))
    parser.add_argument("graphs", nargs="+", type=Path)
    parser.add_argument("--method", default="local")
    parser.add_argument(
        "--only", action="append", help="besides the plain job, those that begin so"
    )
    parser.add_argument("--estimate", action="store_true", help="dry runs in place of whole jobs")
    given = parser.parse_args()
    with scratch() as folder:
        print_table(HEADERS, (row for path in given.graphs for row in rows(path, folder, given)))


if __name__ == "__main__":
    main()
