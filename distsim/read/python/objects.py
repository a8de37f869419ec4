"""Graphs, matrices and tables that a Python user already holds. None of them is changed."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import scipy.sparse as sp

from distsim.errors import InputError
from distsim.read.arc_list import ArcList, attributed_table, edge_weight
from distsim.read.edge_table import EdgeTable, Reading
from distsim.read.formats.node_link import is_node_link, node_link_edges
from distsim.read.formats.registry import refuse_inapplicable
from distsim.read.ids import as_ids, as_texts
from distsim.read.matrices import matrix_edges
from distsim.read.messages import Message
from distsim.read.numbers import wants_weights
from distsim.read.options import ReadOptions
from distsim.read.python.adjacency_dicts import adjacency_edges, is_adjacency, is_collection
from distsim.read.python.cross_tables import cross_table_edges, is_cross_table
from distsim.read.python.orientation import EDGE_FIELDS
from distsim.read.python.tables import as_table, from_dict, libraries_of
from distsim.read.tables.typed import table_edges


def object_edges(source: Any, options: ReadOptions) -> EdgeTable:
    libraries = libraries_of(source)
    if "networkx" in libraries and hasattr(source, "nodes"):
        return _networkx_edges(source, options)
    if "igraph" in libraries and hasattr(source, "get_edgelist"):
        return _igraph_edges(source, options)
    if sp.issparse(source):
        refuse_inapplicable(options, "a matrix", ["format"])  # that of an npz file
        return matrix_edges(source, "the matrix", options, "SciPy matrix")
    if _is_plain_array(source):
        return _array_edges(np.asarray(source), options)
    if "pandas" in libraries and options.columns is None:
        is_cross, is_matrix = is_cross_table(source), _is_labelled_matrix(source, options)
        if is_matrix and not (is_cross and _has_two_axis_names(source)):
            labels = as_ids(source.index, "the index"), as_ids(source.columns, "the columns")
            values = source.to_numpy(float)
            return matrix_edges(values, "the table", options, "pandas matrix", labels)
        if is_cross:
            return cross_table_edges(source, options)
    # NetworkX's views of edges are mappings too.
    if isinstance(source, Mapping) and not type(source).__name__.endswith("EdgeView"):
        return _dict_edges(source, options)
    table = as_table(source, "the table", prefer_rows=options.columns is not None)
    return table_edges(table, options, "table")


def _dict_edges(source: Mapping[Any, Any], options: ReadOptions) -> EdgeTable:
    if is_node_link(source):
        return node_link_edges(source, "the dict", Reading("node-link dict"), options)
    if options.columns is None and is_adjacency(source):
        return adjacency_edges(source, options)
    if not all(map(is_collection, source.values())):
        raise InputError("cannot read a dict unless its values are columns, or lists of neighbours")
    return table_edges(from_dict(source, "the table"), options, "table")


def _has_two_axis_names(frame: Any) -> bool:
    return bool(frame.index.name != frame.columns.name)


def _is_plain_array(source: Any) -> bool:
    """Of two dimensions and without column names: NumPy's, Dask's, or a tensor."""
    if isinstance(source, np.ndarray):
        return source.ndim == 2
    is_table = hasattr(source, "columns") or hasattr(source, "column_names")
    return hasattr(source, "__array__") and not is_table and getattr(source, "ndim", 0) == 2


def _array_edges(array: Any, options: ReadOptions) -> EdgeTable:
    """A square array is a matrix; a tall one has an edge a row, and a flat one an edge a column."""
    rows, width = array.shape
    has_columns = options.columns is not None
    may_be_matrix = rows == width and array.dtype.kind in "biuf" and not has_columns
    if may_be_matrix and (rows > EDGE_FIELDS or _is_small_matrix(array, options)):
        return matrix_edges(array, "the array", options, "NumPy matrix")
    if width > EDGE_FIELDS and rows != 2 and not has_columns:
        remedy = (
            "give columns= if each row is an edge, a tuple of its rows if they are the sources, "
            "targets and weights, or a SciPy sparse array if it is a matrix"
        )
        raise InputError(Message(f"the array is {rows:,} × {width:,}", remedy, "columns"))
    edges = table_edges(as_table(array, "the array", has_columns), options, "NumPy array")
    if may_be_matrix and array.tolist() != [[0, 1], [1, 0]]:  # the same edge either way
        remedy = "pass a matrix as a SciPy sparse array"
        return edges.assuming(Message("each row was read as an edge", remedy, "matrix"))
    return edges


def _is_small_matrix(array: Any, options: ReadOptions) -> bool:
    """Two edges, or three with weights, are square too."""
    if len(array) == 2 and array.dtype.kind in "iu" and not wants_weights(options):
        return False  # [[0, 5], [5, 0]] is a pair in both directions
    return np.array_equal(array, array.T) and not array.diagonal().any()


def _is_labelled_matrix(frame: Any, options: ReadOptions) -> bool:
    """As `networkx.to_pandas_adjacency` makes: the rows have the names of the columns."""
    if getattr(frame, "ndim", 0) != 2 or not 0 < frame.shape[0] == frame.shape[1]:
        return False
    if not all(kind.kind in "biuf" for kind in frame.dtypes):
        return False
    labels = set(as_texts(frame.columns))
    if labels != set(as_texts(frame.index)):
        return False
    could_be_edges = labels in ({"0", "1"}, {"0", "1", "2"})
    return not could_be_edges or _is_small_matrix(frame.to_numpy(), options)


def _networkx_edges(graph: Any, options: ReadOptions) -> EdgeTable:
    edges, directed = list(graph.edges(data=True)), graph.is_directed()
    arcs = ArcList("the graph", lambda at: f"the edge {edges[at][:2]!r}", options)
    for at, (source, target, attributes) in enumerate(edges):
        arcs.add(source, target, edge_weight(attributes, options), at, directed)
    return attributed_table(arcs, dict(graph.nodes(data=True)), Reading("NetworkX"), options, [])


def _igraph_edges(graph: Any, options: ReadOptions) -> EdgeTable:
    directed = graph.is_directed()
    name = edge_weight({name: name for name in graph.es.attributes()}, options)
    weights = [None] * graph.ecount() if name is None else graph.es[str(name)]
    arcs = ArcList("the graph", "edge {}".format, options)
    for at, (source, target) in enumerate(graph.get_edgelist()):
        arcs.add(source, target, weights[at], at, directed)
    vertices = {vertex.index: vertex.attributes() for vertex in graph.vs}
    names = ["name", "_nx_name", "label"]  # `Graph.from_networkx` keeps the nodes in the second
    return attributed_table(arcs, vertices, Reading("igraph"), options, names)
