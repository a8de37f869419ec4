"""One vertex's list from human-genes' 16 million rows, against reading the folder with pandas.

Give the folder of an earlier run to save making it.
"""

import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import distsim
from benchmarks.harness import DISTSIM, SHARED_GRAPHS, print_table, run_distsim, scratch

GRAPH = SHARED_GRAPHS.parent / "large/human-genes.parquet"
IDS = 15
BY_PANDAS = "import sys, pandas; f = pandas.read_parquet(sys.argv[1]); f[f.source == sys.argv[2]]"


def by_lookup(folder: Path, vertex: str) -> pd.DataFrame:
    return distsim.lookup(folder, vertex).to_pandas()


def by_pandas(folder: Path, vertex: str) -> pd.DataFrame:
    rows = pd.read_parquet(folder)
    return rows[rows["source"] == vertex]


def by_filter(folder: Path, vertex: str) -> pd.DataFrame:
    return pd.read_parquet(folder, filters=[("source", "==", vertex)])


def process(*command: object) -> Callable[[Path, str], Any]:
    def run(folder: Path, vertex: str) -> None:
        subprocess.run([*map(str, command), folder, vertex], check=True, capture_output=True)

    return run


def median_seconds(ways: list[Callable[..., Any]], folder: Path, ids: list[str]) -> list[float]:
    """The ways take turns, and must give the same rows."""
    seconds: list[list[float]] = [[] for _ in ways]
    for vertex in ids:
        answers = []
        for way, times in zip(ways, seconds, strict=True):
            start = time.perf_counter()
            rows = way(folder, vertex)
            times.append(time.perf_counter() - start)
            answers.append(None if rows is None else rows.to_numpy().tolist())
        assert all(answer == answers[0] for answer in answers)
    return [statistics.median(times) for times in seconds]


def measure(folder: Path) -> None:
    sources = pd.read_parquet(folder, columns=["source"])["source"]
    ids = sources.iloc[np.random.default_rng(0).integers(len(sources), size=IDS)].tolist()
    print(f"{len(sources):,} rows; the median over {IDS} random ids, with the files cached.\n")
    del sources
    ours, whole, filtered = median_seconds([by_lookup, by_pandas, by_filter], folder, ids)
    commands = [process(*DISTSIM, "lookup"), process(sys.executable, "-c", BY_PANDAS)]
    our_process, their_process = median_seconds(commands, folder, ids)
    rows = [
        ("In Python", "`read_parquet`", ours, whole),
        ("In Python", "`read_parquet` with `filters`", ours, filtered),
        ("Whole process", "`read_parquet`", our_process, their_process),
    ]
    print_table(
        ("Where", "pandas by", "`lookup`", "pandas", "Ratio"),
        ((*names, f"{a:.3f} s", f"{b:.2f} s", f"{b / a:.0f}×") for *names, a, b in rows),
    )


def main() -> None:
    if sys.argv[1:]:
        return measure(Path(sys.argv[1]))
    with scratch() as folder:
        run_distsim("topk", GRAPH, "-o", folder / "out", "--method", "local")
        return measure(folder / "out")


if __name__ == "__main__":
    main()
