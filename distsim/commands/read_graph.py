"""`distsim.read_graph`: read a graph once, to ask it many questions."""

import warnings
from typing import Any

from distsim.errors import DistsimWarning, InputError
from distsim.graph.build import build_graph
from distsim.graph.graph import Graph
from distsim.keywords import split_options
from distsim.options import ReadOptions
from distsim.read.edges import read_edges


def read_graph(graph: Any, **options: Any) -> Graph:
    """Read a graph. Every command takes the result as its input, and reuses its set-up.

    `graph` is a path, glob, folder or URL; "-" for standard input; a NetworkX or igraph graph;
    a SciPy sparse matrix; a pandas, Polars, Arrow or Dask table; a list of pairs; or a dict
    of each vertex's neighbours.

    The options are `format`, `delimiter`, `header`, `columns`, `comment`, `encoding`, `weight`,
    `min_weight`, `combine`, `mutual`, `largest_component` and `bipartite`. Whatever had to be
    assumed is reported as a `DistsimWarning`; bad input raises `InputError`.
    """
    (read_options,) = split_options(options, ReadOptions)
    if isinstance(graph, Graph):
        if read_options != ReadOptions():
            raise InputError("this graph has been read already; give such options to read_graph")
        return graph
    built = build_graph(read_edges(graph, read_options), read_options)
    for assumption in built.reading.assumptions:
        warnings.warn(assumption, DistsimWarning, stacklevel=2)
    return built
