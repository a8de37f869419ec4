"""Two worker processes against one.

Two cores seldom do twice the work of one. The control shows what these do: two one-worker jobs
side by side, which share nothing but the machine.
"""

from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import median

import pyarrow.parquet as pq

from benchmarks.harness import (
    SHARED_GRAPHS,
    Run,
    print_table,
    run_distsim,
    scratch,
    seconds_text,
)

GRAPH = SHARED_GRAPHS / "tech-RL-caida.edges.gz"
ROUNDS = 5  # one round can be off by a tenth on shared cores
TIME_HEADERS = ("One worker", "Two workers", "Speed-up", "The control's speed-up")


def measure_round(folder: Path) -> tuple[Run, Run, float]:
    """One worker, two workers, and the seconds of two jobs at once. All give the same rows."""

    def job(name: str, workers: int = 1) -> Run:
        return run_distsim("topk", GRAPH, "-o", folder / name, "--workers", workers)

    one, two = job("one"), job("two", workers=2)
    with ThreadPoolExecutor(2) as pool:
        together = max(run.seconds for run in pool.map(job, ("left", "right")))
    assert pq.read_table(folder / "one").equals(pq.read_table(folder / "two"))
    run_distsim("verify", GRAPH, folder / "two")
    return one, two, together


def median_row(rounds: list[tuple[Run, Run, float]]) -> list[object]:
    figures = [
        (one.seconds, two.seconds, one.seconds / two.seconds, 2 * one.seconds / together)
        for one, two, together in rounds
    ]
    one, two, ours, control = map(median, zip(*figures, strict=True))
    return [seconds_text(one), seconds_text(two), f"{ours:.2f}×", f"{control:.2f}×"]


def main() -> None:
    rounds = []
    with scratch() as folder:
        run_distsim("topk", SHARED_GRAPHS / "email-Enron.txt.gz", "-o", folder / "warm-up")
        for number in range(ROUNDS):
            rounds.append(measure_round(folder / f"round-{number}"))
        print_table(TIME_HEADERS, [median_row(rounds)])


if __name__ == "__main__":
    main()
