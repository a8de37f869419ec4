"""How a job's time grows with a tenfold graph. Name rows to run fewer. Each result is verified."""

import sys
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from benchmarks.harness import (
    chung_lu,
    fastest_topk,
    print_table,
    run_distsim,
    scratch,
    seconds_text,
)


def star(folder: Path, leaves: int) -> Path:
    weights = np.random.default_rng(0).lognormal(size=leaves)
    edges = {"source": np.zeros(leaves, int), "target": 1 + np.arange(leaves), "weight": weights}
    pq.write_table(pa.table(edges), path := folder / f"star-{leaves}.parquet")
    return path


JOBS = {
    "Chung-Lu, lhn": (chung_lu, 100_000, ("--method", "local")),
    "Chung-Lu, pagerank": (chung_lu, 100_000, ("--method", "local", "--measure", "pagerank")),
    "Star": (star, 40_000, ()),
    "Star, uneven weights": (star, 40_000, ("--weight", "weight")),
}


def measure(make: Callable[..., Path], size: int, flags: tuple, folder: Path) -> list[str]:
    seconds = []
    for graph in (make(folder, size), make(folder, 10 * size)):
        seconds.append(fastest_topk(graph, folder / "out", *flags).seconds)
        run_distsim("verify", graph, folder / "out", "--sample", 8)
    return [f"{size:,}", *map(seconds_text, seconds), f"{seconds[1] / seconds[0]:.1f}×"]


if __name__ == "__main__":
    names = [name for name in JOBS if any(part in name for part in sys.argv[1:] or [""])]
    with scratch() as scratch_folder:
        rows = ([name, *measure(*JOBS[name], scratch_folder)] for name in names)
        print_table(("Job", "Vertices", "Time", "At ten times as many", "Growth"), rows)
