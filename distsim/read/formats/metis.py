"""METIS: a line of counts, then on line i the neighbours of vertex i. Ids are from 1."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from distsim.core.arrays import Ints
from distsim.core.arrow import from_numpy, from_texts
from distsim.errors import InputError
from distsim.read.bad_rows import BadRows
from distsim.read.counts import Count, vertex_number, whole_numbers
from distsim.read.edge_table import EdgeTable, Reading
from distsim.read.numbers import checked_weights, wants_weights
from distsim.read.options import ReadOptions
from distsim.read.storage.text import Text

_HINT = "if this is an edge list, give --format edgelist"


class Head(NamedTuple):
    line: int
    vertices: int
    edges: int
    leading: int  # numbers at the start of a line that describe the vertex itself
    has_weights: bool


class Row(NamedTuple):
    line: int
    neighbors: Ints
    weights: list[str]


def read(text: Text, options: ReadOptions) -> EdgeTable:
    lines = ((number, line) for number, line in text.lines() if line.lstrip()[:1] not in ("%", "#"))
    head = _head(lines, text)
    if options.bipartite or (wants_weights(options) and not head.has_weights):
        raise InputError(f"{text.name} has no {'sides' if options.bipartite else 'weights'}")
    rows = list(_rows(lines, head, text))
    source = np.repeat(np.arange(1, len(rows) + 1), [len(row.neighbors) for row in rows])
    target = np.concatenate([np.zeros(0, np.int64), *(row.neighbors for row in rows)])
    # Editors drop the empty lines of the last vertices; the count of edges shows if more is lost.
    if len(rows) < head.vertices and len(target) != 2 * head.edges:
        problem = f"{head.vertices:,} vertices are declared, but {len(rows):,} follow"
        raise text.error(head.line, f"{problem}; {_HINT}")
    _refuse_one_sided(source, target, rows, text)
    once = source <= target
    if (source < target).sum() != head.edges:  # self-loops may be counted or not
        Count(head.edges, text.place(head.line)).check(int(once.sum()))

    weight = None
    if wants_weights(options):
        column = pa.chunked_array([from_texts([each for row in rows for each in row.weights])])
        bad_rows = BadRows(lambda at: text.place(rows[source[at] - 1].line))
        weight = checked_weights(column, options, bad_rows, range(len(column))).values[once]
    first, second = (pa.chunked_array([from_numpy(end[once])]) for end in (source, target))
    reading = Reading("metis", {"ids": "vertex numbers, from 1"}, directed=False)
    return EdgeTable(first, second, weight, reading, two_way=True)


def _rows(lines: Iterator[tuple[int, str]], head: Head, text: Text) -> Iterator[Row]:
    for vertex, (number, line) in enumerate(lines, 1):
        if vertex > head.vertices:
            if line.strip():
                raise text.error(number, f"only {head.vertices:,} vertices are declared; {_HINT}")
            continue
        fields = line.split()[head.leading :]
        neighbors, weights = (fields[::2], fields[1::2]) if head.has_weights else (fields, [])
        if head.has_weights and len(neighbors) != len(weights):
            raise text.error(number, "expected a weight after each neighbour")
        try:
            numbers = [vertex_number(each, head.vertices, text, number) for each in neighbors]
        except InputError as error:
            raise InputError(f"{error}; {_HINT}") from None
        yield Row(number, np.array(numbers, np.int64), weights)


def _head(lines: Iterator[tuple[int, str]], text: Text) -> Head:
    filled = ((number, line.split()) for number, line in lines if line.strip())
    number, fields = next(filled, (1, []))
    counts, flags = whole_numbers(fields), "".join(fields[2:3]).zfill(3)
    if not 2 <= len(counts) <= 4 or not re.fullmatch("[01]{3}", flags):
        raise text.error(number, f"expected METIS's numbers of vertices and edges; {_HINT}")
    has_sizes, has_vertex_weights, has_weights = (flag == "1" for flag in flags)
    leading = has_sizes + has_vertex_weights * (counts[3] if len(counts) > 3 else 1)
    return Head(number, counts[0], counts[1], leading, has_weights)


def _refuse_one_sided(source: Ints, target: Ints, rows: list[Row], text: Text) -> None:
    """Each edge stands on the lines of both its ends, which shows up a lost or an extra line."""
    base = len(rows) + 2
    capped = np.minimum(target, base - 1)
    unanswered = ~np.isin(source * base + capped, capped * base + source)
    if unanswered.any():
        vertex, neighbor = (int(end[unanswered.argmax()]) for end in (source, target))
        problem = f"vertex {vertex} lists {neighbor}, but {neighbor} does not list {vertex}"
        raise text.error(rows[vertex - 1].line, f"{problem}; {_HINT}")
