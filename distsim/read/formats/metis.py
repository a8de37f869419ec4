"""METIS: a line of counts, then on line i the neighbours of vertex i. Ids are from 1."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from distsim.arrays import Ints
from distsim.errors import InputError
from distsim.options import ReadOptions
from distsim.read.arrow_arrays import from_numpy, from_texts
from distsim.read.counts import Count, vertex_number, whole_number
from distsim.read.edge_table import EdgeTable, Reading
from distsim.read.text import Text
from distsim.read.weights import text_weights, wants_weights

_HINT = "if this is an edge list, give --format edgelist"


class Head(NamedTuple):
    line: int
    vertices: int
    edges: int
    leading: int  # numbers at the start of a line that describe the vertex itself
    has_weights: bool


def read(text: Text, options: ReadOptions) -> EdgeTable:
    lines = ((number, line) for number, line in text.lines() if line.lstrip()[:1] not in ("%", "#"))
    head = _head(lines, text)
    if options.bipartite or (wants_weights(options) and not head.has_weights):
        raise InputError(f"{text.name} has no {'sides' if options.bipartite else 'weights'}")
    targets, weights, degrees, numbers = [np.zeros(0, np.int64)], [], [], []
    for number, line in lines:
        fields = line.split()[head.leading :]
        if len(degrees) == head.vertices:
            if line.strip():
                raise text.error(
                    number,
                    f"line {head.line} declares {head.vertices:,} vertices, but more follow; {_HINT}",
                )
            continue
        if head.has_weights and len(fields) % 2:
            raise text.error(number, "expected a weight after each neighbour")
        neighbors = fields[:: 1 + head.has_weights]
        targets.append(
            np.array([vertex_number(n, head.vertices, text, number) for n in neighbors], np.int64)
        )
        weights += fields[1::2] if wants_weights(options) else []
        degrees.append(len(neighbors))
        numbers.append(number)

    source, target = np.repeat(np.arange(1, len(degrees) + 1), degrees), np.concatenate(targets)
    once = source <= target
    # Editors drop the empty lines of the last vertices; the count of edges shows if more is lost.
    if len(degrees) < head.vertices and len(target) != 2 * head.edges:
        raise text.error(
            head.line,
            f"{head.vertices:,} vertices are declared, but {len(degrees):,} follow; {_HINT}",
        )
    _refuse_one_sided(source, target, numbers, text)
    if (source < target).sum() != head.edges:
        Count(head.edges, text.place(head.line)).check(int(once.sum()))
    weight = None
    if wants_weights(options):
        column = pa.chunked_array([from_texts(weights)])
        weight = text_weights(
            column, ".", lambda at: text.place(numbers[source[at] - 1]), options
        ).values[once]
    ends = (pa.chunked_array([from_numpy(end[once])]) for end in (source, target))
    reading = text.described(Reading("metis", {"ids": "line numbers, from 1"}))
    return EdgeTable(next(ends), next(ends), weight, reading, two_way=True)


def _head(lines: Iterator[tuple[int, str]], text: Text) -> Head:
    number, fields = next(
        ((number, line.split()) for number, line in lines if line.strip()), (1, [])
    )
    counts = [count for field in fields if (count := whole_number(field)) is not None]
    flags = (fields[2] if len(fields) > 2 else "").zfill(3)
    if not 2 <= len(counts) == len(fields) <= 4 or not re.fullmatch("[01]{3}", flags):
        raise text.error(number, f"expected METIS's numbers of vertices and edges; {_HINT}")
    has_sizes, has_vertex_weights, has_weights = (flag == "1" for flag in flags)
    leading = has_sizes + has_vertex_weights * (counts[3] if len(counts) > 3 else 1)
    return Head(number, counts[0], counts[1], leading, has_weights)


def _refuse_one_sided(source: Ints, target: Ints, lines: list[int], text: Text) -> None:
    """Each edge stands on the lines of both its ends, which shows up a lost or an extra line."""
    base = len(lines) + 2
    capped = np.minimum(target, base - 1)
    unanswered = ~np.isin(source * base + capped, capped * base + source)
    if unanswered.any():
        vertex, neighbor = (int(end[unanswered.argmax()]) for end in (source, target))
        problem = f"vertex {vertex} lists {neighbor}, but {neighbor} does not list {vertex}"
        raise text.error(lines[vertex - 1], f"{problem}; {_HINT}")
