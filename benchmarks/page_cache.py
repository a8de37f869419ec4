"""What a paged job costs when the host's page cache cannot hold the edges either. Linux only.

One thread lists some sources of an index, and makes one pass over its edges: in place, paged from
the cache, and paged from the disk. For the last, the edges are evicted before each source.
"""

import os
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np

import distsim
from benchmarks.harness import chung_lu, print_table, scratch
from distsim.core.mapped import let_go_of_all
from distsim.core.paging import Edges, keeping
from distsim.core.sparse_rows import SparseRows
from distsim.core.stages import SOLVERS
from distsim.solvers.local.solver import Local

VERTICES, EDGES_PER_VERTEX, SOURCES, EVICTED_SOURCES = 200_000, 20, 20_000, 200
EDGE_FILES = ("indices-*", "spokes-*", "spoke_values-*")


def evict(index: Path) -> None:
    for path in (path for pattern in EDGE_FILES for path in index.glob(pattern)):
        with path.open("rb") as file:
            os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)


def timed(action: Callable[[], object]) -> float:
    start = time.perf_counter()
    action()
    return time.perf_counter() - start


def main(folder: Path) -> None:
    index = folder / "index"
    distsim.build_index(chung_lu(folder, VERTICES, EDGES_PER_VERTEX), index, method="local")
    graph = distsim.read_graph(index)
    (stored,) = graph.kept.index.stages.named(SOLVERS)
    (local,) = (each for each in stored.value.scorer.walks.solvers if isinstance(each, Local))
    sources = np.random.default_rng(0).choice(graph.vertices, SOURCES, replace=False)
    matrix, ones, rows = SparseRows(graph.adjacency), np.ones(graph.vertices), []
    for name, edges in (("In place", Edges.IN_FILES), ("Paged from the cache", Edges.PAGED)):
        with keeping(edges):
            each = min(timed(lambda: local.top(sources)) for _ in range(2)) / SOURCES
            rows.append((name, each, min(timed(lambda: matrix @ ones) for _ in range(2))))

    def from_disk(action: Callable[[], object]) -> float:
        evict(index)
        return timed(action)

    let_go_of_all()
    with keeping(Edges.PAGED):
        few = np.split(sources[:EVICTED_SOURCES], EVICTED_SOURCES)
        each = np.mean([from_disk(lambda one=one: local.top(one)) for one in few])
        rows.append(("Paged from the disk", each, from_disk(lambda: matrix @ ones)))
    cells = ((name, f"{1e6 * each:,.0f} µs", f"{1e3 * once:,.0f} ms") for name, each, once in rows)
    print_table(("The edges", "A source", "A pass"), cells)


if __name__ == "__main__":
    with scratch() as scratch_folder:
        main(scratch_folder)
