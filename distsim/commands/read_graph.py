"""`distsim.read_graph`: read a graph once, to ask it many questions."""

import difflib
import warnings
from dataclasses import fields
from typing import Any

from distsim.errors import DistsimWarning, InputError
from distsim.graph.build import build_graph
from distsim.graph.graph import Graph
from distsim.options import ReadOptions
from distsim.read.edges import read_edges


def read_graph(source: Any, **options: Any) -> Graph:
    """Read a graph. Every command takes the result as its input, and reuses its set-up.

    `source` is a path, glob, folder or URL; "-" for standard input; a NetworkX or igraph graph;
    a SciPy sparse matrix; a pandas, Polars, Arrow or Dask table; or a list of pairs.

    The options are `format`, `delimiter`, `header`, `columns`, `comment`, `encoding`, `weight`,
    `min_weight`, `combine`, `mutual`, `largest_component` and `bipartite`. Whatever had to be
    assumed is reported as a `DistsimWarning`; bad input raises `InputError`.
    """
    _refuse_unknown(options)
    read_options = ReadOptions(**options)
    if isinstance(source, Graph):
        if read_options != ReadOptions():
            raise InputError("This graph has been read already. Give its options to read_graph.")
        return source
    graph = build_graph(read_edges(source, read_options), read_options)
    for assumption in graph.reading.assumptions:
        warnings.warn(assumption, DistsimWarning, stacklevel=2)
    return graph


def _refuse_unknown(options: dict[str, Any]) -> None:
    known = [field.name for field in fields(ReadOptions)]
    for name in options:
        if name not in known:
            nearest = difflib.get_close_matches(name, known, 1, 0)[0]
            raise InputError(f"{name!r} is not an option for reading. Did you mean {nearest!r}?")
