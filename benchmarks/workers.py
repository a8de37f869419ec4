"""Two worker processes against one, with their peak memory. The rows must be the same."""

import sys
from pathlib import Path

import pyarrow.parquet as pq

from benchmarks.harness import (
    SHARED_GRAPHS,
    gibibytes,
    print_table,
    run_distsim,
    scratch,
    seconds_text,
)


def main() -> None:
    graph = Path(sys.argv[1]) if sys.argv[1:] else SHARED_GRAPHS / "tech-RL-caida.edges.gz"
    with scratch() as folder:
        run_distsim("topk", SHARED_GRAPHS / "email-Enron.txt.gz", "-o", folder / "warm-up")
        runs = {
            count: run_distsim("topk", graph, "-o", folder / str(count), "--workers", count)
            for count in (1, 2)
        }
        assert pq.read_table(folder / "1").equals(pq.read_table(folder / "2"))
        run_distsim("verify", graph, folder / "2")
    print_table(
        ("Workers", "Time", "Against one", "Largest worker", "Client"),
        (
            (
                count,
                seconds_text(run.seconds),
                f"{runs[1].seconds / run.seconds:.2f}×",
                *map(gibibytes, (run.worker_bytes, run.client_bytes)),
            )
            for count, run in runs.items()
        ),
    )


if __name__ == "__main__":
    main()
