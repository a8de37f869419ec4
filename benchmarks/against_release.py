"""The jobs of the other benchmarks, under release 1 and now. None should have become slower.

Name jobs, by any part of their names, to run fewer. The two versions take turns. Short jobs take
the best of up to seven turns, and the present version's result is verified. The memory is the peak
of the largest worker, or of the one process.
"""

import shutil
import subprocess
import sys
from collections.abc import Callable, Iterator
from functools import cache, partial
from pathlib import Path

import networkx as nx

from benchmarks import big_graph, no_hubs, real_graphs
from benchmarks.harness import (
    RELEASE_1,
    ROOT,
    SHARED_GRAPHS,
    Run,
    environment,
    print_table,
    release,
    run_distsim,
    scratch,
)
from benchmarks.scaling import generate as generate_sparse
from distsim.commands.generate import generate

MOST_TURNS, REPEAT_WITHIN_SECONDS = 7, 25
LOCAL = ("--method", "local")
SPREAD = ("--method", "block-jacobi", "--workers", big_graph.WORKERS)
SPREAD += ("--memory-limit", big_graph.WORKER_BYTES)
SPREAD += tuple(f"--source={source}" for source in range(big_graph.SOURCES))
WITH_OWN_TABLES = ("kernel", "reading", "start_up")  # each version runs its own such benchmark

Job = tuple[str, Callable[[], Path], tuple[object, ...]]


def jobs(folder: Path) -> Iterator[Job]:
    public = {
        name.split(".")[0]: partial(Path, SHARED_GRAPHS / name) for name in real_graphs.GRAPHS
    }
    for name, graph in public.items():
        yield f"{name}, exact", graph, ()
    for name in ("deezer_HU_edges", "road-usroads", "tech-RL-caida"):
        yield f"{name}, local", public[name], LOCAL
    for name in ("tech-RL-caida", "socfb-Northwestern25"):
        yield f"{name}, cosine", public[name], ("--measure", "cosine")
    yield "ca-GrQc, simrank", public["ca-GrQc"], ("--measure", "simrank")
    for workers in (1, 2):
        yield f"tech-RL-caida, --workers {workers}", public["tech-RL-caida"], ("--workers", workers)
    model = cache(partial(generate_sparse, folder))
    for size in (10_000, 30_000, 100_000, 300_000):
        yield f"Chung-Lu {size:,}, local", partial(model, "chung-lu", size), LOCAL
    for flags in (("-k", "100"), ("--tol", "1e-3")):
        graph = partial(model, "chung-lu", 300_000)
        yield f"Chung-Lu 300,000, {' '.join(flags)}", graph, (*LOCAL, *flags)
    yield "Clustered 1,000,000", partial(model, "clustered", 10**6), LOCAL
    for name in no_hubs.GRAPHS:
        for method in ("exact", "local"):
            yield f"{name}, {method}", partial(without_hubs, folder, name), ("--method", method)
    for scale in (0.1, 1.0):
        yield f"Spread, {100 * scale:.0f}M edges", partial(dense, folder, scale), SPREAD


@cache
def without_hubs(folder: Path, name: str) -> Path:
    nx.write_edgelist(no_hubs.GRAPHS[name](), folder / f"{name}.txt", data=False)
    return folder / f"{name}.txt"


def dense(folder: Path, scale: float) -> Path:
    sizes = {"vertices": round(scale * big_graph.VERTICES), "edges": round(scale * big_graph.EDGES)}
    generate("chung-lu", folder / f"dense-{scale}.parquet", **sizes)
    return folder / f"dense-{scale}.parquet"


def compare(graph: Path, flags: tuple[object, ...], output: Path) -> list[str]:
    runs: tuple[list[Run], list[Run]] = [], []
    while len(runs[1]) < MOST_TURNS and sum(run.seconds for run in runs[1]) < REPEAT_WITHIN_SECONDS:
        for own, source in zip(runs, (release(RELEASE_1), None), strict=True):
            shutil.rmtree(output, ignore_errors=True)
            own.append(run_distsim("topk", graph, "-o", output, *flags, source=source))
    run_distsim("verify", graph, output, "--sample", 4)
    before, now = (min(own, key=lambda run: run.seconds) for own in runs)
    cells = (
        f"{run.seconds:.1f} s, {(run.worker_bytes or run.client_bytes) >> 20} MiB"
        for run in (before, now)
    )
    return [*cells, f"{before.seconds / now.seconds:.2f}×"]


def print_own_tables(benchmark: str) -> None:
    for version, source in (("Release 1", release(RELEASE_1)), ("Now", ROOT)):
        print(f"{version}: benchmarks.{benchmark}", flush=True)
        variables = environment(source) | {"DISTSIM_GRAPHS": str(SHARED_GRAPHS.resolve())}
        command = [sys.executable, "-m", f"benchmarks.{benchmark}"]
        subprocess.run(command, cwd=source, env=variables, check=True)


def is_named(name: str) -> bool:
    return any(part in name for part in sys.argv[1:] or [""])


if __name__ == "__main__":
    with scratch() as folder:
        chosen = (job for job in jobs(folder) if is_named(job[0]))
        rows = ([name, *compare(graph(), flags, folder / "out")] for name, graph, flags in chosen)
        print_table(("Job", "Release 1", "Now", "Speed-up"), rows)
    for name in filter(is_named, WITH_OWN_TABLES):
        print_own_tables(name)
