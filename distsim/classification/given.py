"""The labels that were given, by vertex and class."""

import warnings
from collections import Counter
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import scipy.sparse as sp

from distsim.classification.options import ClassifyOptions
from distsim.core.arrays import Ints
from distsim.core.arrow import from_texts
from distsim.errors import DistsimWarning, InputError
from distsim.graph.graph import Graph
from distsim.graph.ids import LACKING, find
from distsim.graph.names import Names
from distsim.read.companions.labels import read_label_rows


class Given(NamedTuple):
    members: sp.csr_array  # vertices × classes, with a 1 for each label
    classes: pa.Array  # their texts, ascending
    column: str
    unknown: int  # rows that name no vertex


def read_given(graph: Graph, options: ClassifyOptions, names: Names | None) -> Given:
    ids, texts, column, where = read_label_rows(
        options.labels, options.column, graph.ids, graph.options.encoding
    )
    if not texts:
        raise InputError(f"{where}: every {column} is blank")
    vertices = find(graph.ids, ids)
    if names is not None:
        vertices = np.where(vertices < 0, _by_name(graph, names, ids), vertices)
    rows = np.flatnonzero(vertices >= 0)
    if not len(rows):
        raise InputError(f"{where}: none of the labelled ids is a vertex of the graph")
    kept = [texts[row].strip() for row in rows]
    number = {text: index for index, text in enumerate(sorted(set(kept)))}
    if len(number) == 1:
        raise InputError(f"{where}: the only {column} is {kept[0]!r}; give examples of two or more")
    if np.ptp(vertices[rows]) == 0:
        raise InputError(f"{where}: only one vertex of the graph is labelled; give two or more")
    if unknown := len(vertices) - len(rows):
        warnings.warn(
            f"{where}: {unknown:,} of {len(vertices):,} labels are left out, since their vertex is "
            f"not in the graph or has no {LACKING[graph.direction]}, such as "
            f"{ids[int(vertices.argmin())].as_py()!r}",
            DistsimWarning,
            stacklevel=3,
        )
    entries = np.ones(len(rows)), (vertices[rows], [number[text] for text in kept])
    members = sp.csr_array(entries, shape=(graph.adjacency.vertices, len(number))).sign()
    return Given(members, from_texts(list(number)), column, unknown)


def _by_name(graph: Graph, names: Names, asked: pa.ChunkedArray) -> Ints:
    """The vertex that alone has each name, or −1."""
    texts = names.of(graph.ids).to_pylist()
    bearers = Counter(texts)
    vertex_of = {text: vertex for vertex, text in enumerate(texts) if bearers[text] == 1}
    return np.array([vertex_of.get(str(each), -1) for each in asked.to_pylist()])
