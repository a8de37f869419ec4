"""Ten million edges of CSV become a graph: distsim against the plainest fast code.

The baseline reads with pyarrow, renumbers with whichever of `np.unique` and Arrow's dictionary
encoding is faster, and builds a symmetric SciPy CSR matrix. It checks nothing. Both run in this
process, best of three, and must give the same graph. The target is at most twice its time.

    python -m benchmarks.reading [EDGES]
"""

import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import scipy.sparse as sp
from pyarrow import csv

from benchmarks.harness import print_table, scratch
from distsim.commands.read_graph import read_graph
from distsim.graph.graph import Graph

EDGES = 10_000_000
REPEATS = 3

ID_KINDS: dict[str, Callable[[np.ndarray], pa.Array]] = {
    "small integers": pa.array,
    "integers of 15 digits": lambda ids: pa.array(10**14 + ids * 999_999_937 % (9 * 10**14)),
    "text": lambda ids: pc.binary_join_element_wise("user", pa.array(ids).cast(pa.string()), "_"),
}


def write_edges(path: Path, edges: int, as_ids: Callable[[np.ndarray], pa.Array]) -> None:
    """Skewed degrees, in no order, with the repeats and self-loops that chance brings."""
    generator, vertices = np.random.default_rng(0), edges // 10
    shuffled = generator.permutation(vertices)
    source, target = shuffled[(vertices * generator.random((2, edges)) ** 2).astype(np.int64)]
    table = pa.table({"source": as_ids(source), "target": as_ids(target)})
    csv.write_csv(table, path, csv.WriteOptions(quoting_style="none"))


def by_sorting(ends: pa.ChunkedArray) -> tuple[pa.Array, np.ndarray]:
    ids, numbers = np.unique(ends.to_numpy(), return_inverse=True)
    return pa.array(ids), numbers.astype(np.int32)


def by_hashing(ends: pa.ChunkedArray) -> tuple[pa.Array, np.ndarray]:
    encoded = ends.dictionary_encode().combine_chunks()
    return encoded.dictionary, encoded.indices.to_numpy()


def baseline(path: Path, renumber: Callable[..., Any]) -> tuple[pa.Array, sp.csr_array]:
    table = csv.read_csv(path)
    ids, numbers = renumber(pa.chunked_array(table["source"].chunks + table["target"].chunks))
    ends = numbers[: len(table)], numbers[len(table) :]
    arcs = sp.csr_array((np.ones(len(table), np.bool_), ends), shape=(len(ids), len(ids)))
    return ids, arcs + arcs.T


def best_of(work: Callable[..., Any], *arguments: Any) -> tuple[float, float, Any]:
    """Wall seconds, CPU seconds and the result."""
    times = []
    for _ in range(REPEATS):
        result = None
        wall, cpu = time.perf_counter(), time.process_time()
        result = work(*arguments)
        times.append((time.perf_counter() - wall, time.process_time() - cpu))
    return *min(times), result


def verify(graph: Graph, ids: pa.Array, matrix: sp.csr_array) -> None:
    order = pc.index_in(graph.ids, value_set=ids).to_numpy()
    expected = sp.triu(matrix[order][:, order], 1)
    found = sp.triu(graph.adjacency.to_csr().astype(np.bool_), 1)
    if (expected != found).nnz or found.nnz != sp.triu(matrix, 1).nnz:
        raise AssertionError("distsim and the baseline read different graphs")


def measure(kind: str, edges: int) -> list[str]:
    with scratch() as folder:
        path = folder / "edges.csv"
        write_edges(path, edges, ID_KINDS[kind])
        ways = [by_hashing] if kind == "text" else [by_hashing, by_sorting]
        runs = (best_of(baseline, path, way) for way in ways)
        plain_wall, plain_cpu, (ids, matrix) = min(runs, key=lambda run: run[0])
        wall, cpu, graph = best_of(read_graph, path)
    verify(graph, ids, matrix)
    seconds = [f"{each:.2f} s" for each in (plain_wall, wall)]
    return [kind, *seconds, f"{wall / plain_wall:.2f}×", f"{cpu / plain_cpu:.2f}×"]


def main() -> None:
    edges = int(sys.argv[1]) if sys.argv[1:] else EDGES
    print(f"{edges:,} edges of CSV\n")
    headers = ["Ids", "pyarrow and SciPy", "distsim", "Ratio of time", "Ratio of CPU time"]
    print_table(headers, (measure(kind, edges) for kind in ID_KINDS))


if __name__ == "__main__":
    main()
