"""Questions to a `local` index, against `similar` on a `Graph` without one, and against igraph.

Name graphs or measures, by any part of their names, to run fewer. Every timed list must equal the
one that `topk` wrote, and a sample of those is held to SciPy.
"""

import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path
from typing import Any

import igraph
import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq
import scipy.sparse as sp

import distsim
from benchmarks.harness import (
    DISTSIM,
    ROOT,
    SHARED_GRAPHS,
    print_table,
    run_distsim,
    scratch,
)
from benchmarks.truth import Output, System

GRAPHS = ("com-dblp.csv.gz", "ogbn-arxiv.parquet", "human-genes.parquet")
DAMPINGS = {"lhn": None, "pagerank": 0.85}
SMALL = ROOT / "jobs/data/les-miserables.csv", "Javert"
K, TOL, QUESTIONS, SLOW_QUESTIONS, HUBS, CHECKED, PROCESSES = 10, 1e-2, 1000, 7, 10, 28, 5


def timed(ask: Callable[[Any], Any], items: Sequence[Any]) -> tuple[np.ndarray, list[Any]]:
    seconds, answers = [], []
    for item in items:
        start = time.perf_counter()
        answers.append(ask(item))
        seconds.append(time.perf_counter() - start)
    return np.array(seconds), answers


def by_igraph(graph: distsim.Graph, vertices: np.ndarray) -> float:
    upper = sp.triu(graph.adjacency.to_csr(), format="coo")
    theirs = igraph.Graph(graph.vertices, np.c_[upper.row, upper.col])
    seconds, _ = timed(lambda at: theirs.personalized_pagerank(reset_vertices=[at]), vertices)
    return float(np.median(seconds))


def process_ratio(index: Path, ids: list[Any]) -> tuple[float, float]:
    def run(arguments: tuple[Any, ...]) -> None:
        subprocess.run([*DISTSIM, "similar", *map(str, arguments)], check=True, capture_output=True)

    turns = [each for id in ids for each in ((index, id), SMALL)]
    ours, small = np.median(timed(run, turns)[0].reshape(-1, 2), axis=0)
    return ours, ours / small


def measure_one(path: Path, measure: str, folder: Path) -> dict[str, str]:
    index, flags = folder / "index", ("--method", "local", "--measure", measure)
    built = run_distsim("index", path, "-o", index, *flags)
    run_distsim("topk", index, "-o", folder / "out")

    graph = distsim.read_graph(index)
    vertices = np.random.default_rng(0).choice(graph.vertices, QUESTIONS, replace=False)
    ids, hubs = (
        graph.ids.take(at).to_pylist() for at in (vertices, np.argsort(-graph.degrees)[:HUBS])
    )

    def ask(id: Any) -> pa.Table:
        return distsim.similar(graph, id).to_arrow()

    ask(ids[0])  # loads the kernels
    (seconds, answers), (hub_seconds, hub_answers) = timed(ask, ids), timed(ask, hubs)
    alone = timed(lambda some: list(map(ask, some)), [ids])[0][0]
    with ThreadPoolExecutor(2) as threads:
        (both,), (by_two,) = timed(lambda some: list(threads.map(ask, some)), [ids])
    assert by_two == answers
    rows = pq.read_table(folder / "out", filters=pc.field("source").isin(ids + hubs))
    for id, answer in zip(ids + hubs, answers + hub_answers, strict=True):
        assert answer.to_pylist() == rows.filter(pc.field("source") == id).to_pylist()

    median, size = float(np.median(seconds)), built.summary["bytes"]
    plain = partial(distsim.similar, graph.without_tables(), measure=measure)
    theirs = float(np.median(timed(plain, ids[:SLOW_QUESTIONS])[0]))
    prpack = by_igraph(graph, vertices[:SLOW_QUESTIONS]) if measure == "pagerank" else None
    whole_process, to_small = process_ratio(index, ids[:PROCESSES])
    errors = System(path, DAMPINGS[measure]).errors([Output(folder / "out", K, TOL)], CHECKED)
    audit = built.summary["audit"]
    return {
        "Solver": built.summary["solver"],
        "Median question": f"{1000 * median:.2f} ms",
        "As fast as without an index": f"{theirs / median:,.0f}× ({1000 * theirs:,.0f} ms)",
        "As fast as igraph": "–" if prpack is None else f"{prpack / median:,.0f}×",
        "99th percentile, in medians": f"{np.quantile(seconds, 0.99) / median:.1f}",
        "Slowest of ten hubs, in medians": f"{hub_seconds.max() / median:.1f}",
        "Two threads, against one": f"{alone / both:.2f}× as many",
        "`distsim similar`, against 77 vertices": f"{to_small:.2f}× ({whole_process:.2f} s)",
        "Build": f"{built.seconds:.1f} s",
        "Size": f"{size / 2**20:,.0f} MiB",
        "Bytes a vertex, or an edge": f"{size / graph.vertices:.0f}, {size / graph.edges:.0f}",
        "Audit": f"{audit['share_within_tol']:.1%} of {audit['sample_size']}",
        "Within tol by SciPy": f"{np.count_nonzero(errors <= TOL)} of {errors.size}",
    }


def main(names: list[str]) -> None:
    for measure in DAMPINGS:
        chosen = [name for name in GRAPHS if all(part in f"{name} {measure}" for part in names)]
        columns = []
        for name in chosen:
            with scratch() as folder:
                columns.append(measure_one(SHARED_GRAPHS.parent / "large" / name, measure, folder))
        if columns:
            headers = [f"`{measure}`", *(name.split(".")[0] for name in chosen)]
            print_table(headers, ([row, *(each[row] for each in columns)] for row in columns[0]))


if __name__ == "__main__":
    main(sys.argv[1:])
