"""The other measures against the best-known library for each.

    python -m benchmarks.measures [cosine] [simrank]

A solve goes from the adjacency in memory to every source's ranked top 10, on all cores.
"""

import _thread
import sys
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from threading import Timer
from typing import Any

import networkx as nx
import numpy as np
import pyarrow.parquet as pq
import scipy.sparse as sp
from sparse_dot_topn import sp_matmul_topn

import distsim
from benchmarks.harness import SHARED_GRAPHS, print_table, run_distsim, scratch
from distsim.core.adjacency import Adjacency
from distsim.core.options import ScoreOptions
from distsim.core.request import Request
from distsim.core.rows import Rows
from distsim.core.selection import Selection
from distsim.job.ranker import ranker_for
from distsim.measures.table import check_scoring
from distsim.runtime.machine import usable_cores

K = 10
REPEATS = 5
BLOCKS = 10  # about as many as `topk` makes of these graphs
NETWORKX_SECONDS = 240


def best_time(solve: Callable[[Adjacency], Any], adjacency: Adjacency) -> tuple[float, Any]:
    times = []
    for _ in range(REPEATS):
        start = time.perf_counter()
        result = solve(adjacency)
        times.append(time.perf_counter() - start)
    return min(times), result


def our_cosine(adjacency: Adjacency) -> list[Rows]:
    """What `topk` does between reading and writing, set-up included."""
    scoring, size = check_scoring(ScoreOptions(measure="cosine"), False), adjacency.vertices
    ranker = ranker_for(adjacency, Request(scoring, np.nan, size, Selection(K)))
    blocks = np.array_split(ranker.order(np.arange(size)), BLOCKS)
    with ThreadPoolExecutor(usable_cores()) as pool:
        return list(pool.map(ranker.matches, blocks))


def their_cosine(adjacency: Adjacency) -> sp.csr_array:
    """One more than K, since each vertex finds itself. Dropping that entry is not timed."""
    matrix, scale = adjacency.to_csr(), adjacency.degrees() ** -0.5
    rows, columns = (
        sp.csr_matrix((values, matrix.indices, matrix.indptr))
        for values in (np.repeat(scale, np.diff(matrix.indptr)), scale[matrix.indices])
    )
    return sp_matmul_topn(rows, columns, top_n=K + 1, sort=True, n_threads=usable_cores())


def cosine_row(name: str) -> list[str]:
    adjacency = distsim.read_graph(SHARED_GRAPHS / name).adjacency
    ours, blocks = best_time(our_cosine, adjacency)
    theirs, expected = best_time(their_cosine, adjacency)
    others = np.delete(expected.data, expected.indptr[:-1])  # a row's best is its own 1
    source, _, score, rank = map(np.concatenate, zip(*blocks, strict=True))
    np.testing.assert_allclose(score[np.lexsort((rank, source))], others, rtol=1e-10)
    with scratch() as folder:
        run = run_distsim("topk", SHARED_GRAPHS / name, "-o", folder / "out", "--measure", "cosine")
        written = pq.read_table(folder / "out").sort_by(
            [("source", "ascending"), ("rank", "ascending")]
        )
        np.testing.assert_allclose(written["score"], others, rtol=1e-10)
    seconds = [f"{figure:.3f} s" for figure in (ours, theirs)]
    return [name, *seconds, f"{theirs / ours:.2f}×", f"{run.seconds:.2f} s"]


def networkx_simrank(adjacency: Adjacency) -> tuple[float, bool]:
    """Seconds at its default tolerance, which is looser than ours, and whether it finished."""
    graph = nx.from_scipy_sparse_array(adjacency.to_csr())
    timer = Timer(NETWORKX_SECONDS, _thread.interrupt_main)
    start = time.perf_counter()
    timer.start()
    try:
        # With a source it still computes every pair, but builds no dictionary of them all.
        nx.simrank_similarity(graph, source=0, importance_factor=0.8)
    except KeyboardInterrupt:
        if not timer.finished.is_set():
            raise
        return NETWORKX_SECONDS, False
    finally:
        timer.cancel()
    return time.perf_counter() - start, True


def simrank_row(name: str) -> list[str]:
    path = SHARED_GRAPHS / name
    distsim.similar([(0, 1), (1, 2)], 0, measure="simrank")  # fill the compile cache
    with scratch() as folder:
        run = run_distsim("topk", path, "-o", folder / "out", "--measure", "simrank")
        run_distsim("verify", path, folder / "out")
    theirs, finished = networkx_simrank(distsim.read_graph(path).adjacency)
    over = "" if finished else "over "
    return [
        name,
        f"{run.seconds:.1f} s",
        f"{over}{theirs:.0f} s",
        f"{over}{theirs / run.seconds:.0f}×",
    ]


def main(parts: list[str]) -> None:
    if "cosine" in parts:
        print_table(
            ["Top-10 cosine", "Our solve", "sparse_dot_topn", "Speed-up", "Our whole process"],
            map(cosine_row, ["tech-RL-caida.edges.gz", "socfb-Northwestern25.edges.gz"]),
        )
    if "simrank" in parts:
        print_table(
            ["Top-10 SimRank", "Our whole process", "NetworkX's solve", "Speed-up"],
            map(simrank_row, ["ca-GrQc.txt"]),
        )


if __name__ == "__main__":
    main(sys.argv[1:] or ["cosine", "simrank"])
