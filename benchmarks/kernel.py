"""The sweep kernel on one core, against SciPy's product and the memory's streaming rate."""

import timeit
from collections.abc import Callable
from pathlib import Path

import numpy as np

import distsim
from benchmarks.harness import SHARED_GRAPHS, print_table, scratch
from benchmarks.scaling import generate
from distsim.core.selection import Selection
from distsim.kernels.lanes import WIDTH, aligned_zeros
from distsim.kernels.sweeps import relax
from distsim.solvers.panels.ordering import order_vertices
from distsim.solvers.problem import Problem

GRAPHS = ("email-Enron.txt.gz", "deezer_HU_edges.csv", "tech-RL-caida.edges.gz")
STREAM_FLOATS = 2**26
HEADERS = ("Graph", "Panel", "Sweep", "SciPy's product", "Sweep's traffic", "Of the memory's rate")


def fastest(action: Callable[[], object]) -> float:
    return min(timeit.repeat(action, number=1, repeat=7))


def streaming_rate() -> float:
    """Bytes a second for a += b, counting two reads and one write."""
    first, second = np.ones((2, STREAM_FLOATS))
    return 3 * first.nbytes / fastest(lambda: np.add(first, second, out=first))


def measure(path: Path, memory_rate: float) -> list[str]:
    adjacency = distsim.read_graph(path).adjacency
    size, entries, degrees = adjacency.vertices, len(adjacency.indices), adjacency.degrees()
    ordering = order_vertices(
        Problem(adjacency, 0.5 / degrees.max(), 0.5, 1e-5, degrees, Selection(1)), 0
    )
    panel, change = aligned_zeros((size, WIDTH), np.float32), np.empty(WIDTH, np.float32)
    sources = np.arange(WIDTH, dtype=np.int32)
    sweep = fastest(
        lambda: relax(ordering.rows, None, panel, sources, None, True, 1.0, 1e-9, 0.0, change)
    )
    steps = ordering.rows.factor * adjacency.induced(ordering.vertex).to_csr()
    columns = panel.astype(np.float64)
    product = fastest(lambda: steps @ columns)
    np.testing.assert_allclose(columns, steps @ columns + np.eye(size, WIDTH) + 1e-9, atol=1e-4)
    traffic = (entries * (4 + 4 * WIDTH) + size * (8 + 8 * WIDTH)) / sweep
    times = (f"{seconds / entries / WIDTH * 1e9:.2f} ns" for seconds in (sweep, product))
    rates = f"{traffic / 1e9:.0f} GB/s", f"{traffic / memory_rate:.0%}"
    return [path.name.split(".")[0], f"{panel.nbytes / 2**20:.0f} MiB", *times, *rates]


def main() -> None:
    memory_rate = streaming_rate()
    print(f"One core streams {memory_rate / 1e9:.0f} GB/s. Times are for one entry and column.\n")
    with scratch() as folder:
        paths = [*(SHARED_GRAPHS / name for name in GRAPHS), generate(folder, "chung-lu", 10**6)]
        print_table(HEADERS, (measure(path, memory_rate) for path in paths))


if __name__ == "__main__":
    main()
