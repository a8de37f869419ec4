"""`distsim info`: the graph as it was read."""

from typing import Any

import numpy as np

from distsim.commands.read_graph import read_graph
from distsim.commands.summaries import describe_info
from distsim.core.arrow import from_numpy, row_type
from distsim.core.keywords import takes
from distsim.core.report import Report
from distsim.graph.graph import Graph
from distsim.job.placing import lambda1_for
from distsim.read.options import ReadOptions
from distsim.solvers.lambda1 import DEFAULT_ACCURACY

_HUBS = 5


@takes(ReadOptions)
def info(graph: Any, **options: Any) -> Report:
    """How the input was read, what was dropped, and the graph's size and shape.

    `graph` is whatever `read_graph` takes or returns.
    """
    read = read_graph(graph, **options)
    adjacency, reading, sides = read.adjacency, read.reading, read.sides
    summary = {
        "vertices": adjacency.vertices,
        "edges": adjacency.edges,
        "lambda1": lambda1_for(read, DEFAULT_ACCURACY),
        "id_type": str(row_type(read.ids.type)),
        "weighted": adjacency.weights is not None,
        "sides": None if sides is None else [int((~sides).sum()), int(sides.sum())],
        **({} if read.split is None else read.split.figures()),
        "arcs_without_reverse": read.arcs_without_reverse if sides is None else None,
        "self_loops": read.self_loops,
        "repeated_edges": read.repeated_edges,
        "dropped": dict(read.dropped),
        "reading": {
            "format": reading.format,
            "directed": reading.directed,
            "details": dict(reading.details),
            "assumptions": list(reading.assumptions),
        },
        "first_edges": [list(edge) for edge in read.first_edges],
        **_degrees(read),
        "components": _components(read),
        "fingerprint": read.fingerprint,
    }
    return Report(summary, describe_info)


def _degrees(graph: Graph) -> dict[str, Any]:
    degrees = graph.adjacency.degrees()[: len(graph.ids)]
    number = int if graph.adjacency.weights is None else float
    hubs = np.argsort(-degrees, kind="stable")[:_HUBS]
    ids = graph.ids.take(from_numpy(hubs)).to_pylist()
    return {
        "degrees": {
            "min": number(degrees.min()),
            "median": float(np.median(degrees)),
            "mean": float(degrees.mean()),
            "max": number(degrees.max()),
        },
        "highest_degree": [[id, number(degrees[at])] for id, at in zip(ids, hubs, strict=True)],
    }


def _components(graph: Graph) -> dict[str, int]:
    from scipy.sparse.csgraph import connected_components

    count, component = connected_components(graph.adjacency.to_csr(), directed=False)
    return {"count": int(count), "largest_vertices": int(np.bincount(component).max())}
