"""`local` against `exact` on graphs that do not suit it. It may take 1.3 times as long at most."""

from collections.abc import Callable
from pathlib import Path

import networkx as nx
import numpy as np

from benchmarks.harness import fastest_topk, print_table, run_distsim, scratch, seconds_text

HEADERS = ("Graph", "Vertices", "`exact`", "`local`", "Ratio", "Solver under `local`")


def mesh(*sides: int) -> nx.Graph:
    return nx.convert_node_labels_to_integers(nx.grid_graph(sides))


def dense_cores(vertices: int, cores: int, core_size: int) -> nx.Graph:
    """Cliques of equal size in a sparse random graph, so that many eigenvalues lie near λ1."""
    graph = nx.gnm_random_graph(vertices, 3 * vertices, seed=0)
    for members in np.arange(cores * core_size).reshape(cores, core_size).tolist():
        graph.add_edges_from(nx.complete_graph(members).edges)
    return graph


GRAPHS: dict[str, Callable[[], nx.Graph]] = {
    "Random, 6-regular": lambda: nx.random_regular_graph(6, 20_000, seed=0),
    "Square mesh": lambda: mesh(400, 400),
    "Cubic mesh": lambda: mesh(27, 27, 27),
    "200 dense cores": lambda: dense_cores(30_000, 200, 40),
}


def measure(name: str, folder: Path) -> list[object]:
    path, output = folder / "graph.txt", folder / "out"
    nx.write_edgelist(GRAPHS[name](), path, data=False)
    runs = []
    for method in ("exact", "local"):
        runs.append(fastest_topk(path, output, "--method", method))
        run_distsim("verify", path, output, "--sample", 24)
    exact, local = runs
    times = *(seconds_text(run.seconds) for run in runs), f"{local.seconds / exact.seconds:.2f}×"
    return [name, f"{exact.summary['vertices']:,}", *times, local.summary["solver"]]


if __name__ == "__main__":
    with scratch() as folder:
        print_table(HEADERS, (measure(name, folder) for name in GRAPHS))
