"""`distsim.read_graph`: read a graph once, to ask it many questions."""

from typing import Any

from distsim.core.keywords import split_options, takes
from distsim.graph.build import whole_graph
from distsim.graph.graph import Graph
from distsim.index.opening import opened
from distsim.output.mix_ups import warn_if_result
from distsim.read.options import ReadOptions


@takes(ReadOptions)
def read_graph(graph: Any, **options: Any) -> Graph:
    """Read a graph. Every command takes the result as its input, and reuses its set-up.

    `graph` is a path, glob, folder or URL; "-" for standard input; an index; a NetworkX or igraph
    graph; a SciPy sparse matrix; a pandas, Polars, Arrow or Dask table; a list of pairs; or a dict
    of each vertex's neighbours.

    Whatever had to be assumed is reported as a `DistsimWarning`; bad input raises `InputError`.
    """
    (read_options,) = split_options(options, ReadOptions)
    warn_if_result(graph)
    return whole_graph(opened(graph), read_options)
