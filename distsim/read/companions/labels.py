"""The labels of vertices."""

from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from distsim.core.arrays import Floats
from distsim.core.arrow import from_texts, taken, whole
from distsim.errors import InputError
from distsim.read.companions.by_vertex import ByVertex, Kind, read_by_vertex
from distsim.read.companions.table import warn
from distsim.read.numbers import MISSING, decimal_mark, parse_numbers

_LABEL = Kind("label", "--column")
_NO_LABEL = MISSING - {"none"} | {"#div/0!", "#value!", "#ref!"}


class Labels(NamedTuple):
    ids: pa.ChunkedArray  # distinct
    values: pa.Array  # text
    numbers: Floats | None  # where every label is a number
    name: str


def read_label_rows(
    source: Any, column: str | None, known: pa.Array | None = None, encoding: str | None = None
) -> ByVertex:
    """The rows that have a label in `column`, a name or a position. A vertex may have several."""
    given = read_by_vertex(source, _LABEL, column, known, encoding)
    rows = [row for row, text in enumerate(given.texts) if text.strip().lower() not in _NO_LABEL]
    ids = taken(given.ids, np.array(rows, np.int64))
    return given._replace(ids=ids, texts=[given.texts[row] for row in rows])


def read_labels(
    source: Any, column: str | None, known: pa.Array | None = None, encoding: str | None = None
) -> Labels:
    """One label for each vertex that has any."""
    ids, texts, name, where = read_label_rows(source, column, known, encoding)
    rows: dict[Any, int] = {}
    for row, (vertex, text) in enumerate(zip(ids.to_pylist(), texts, strict=True)):
        if texts[rows.setdefault(vertex, row)] != text:
            both = f"{texts[rows[vertex]]!r} and {text!r}"
            raise InputError(f"{where}: {vertex!r} has two labels, {both}")
    labels = [texts[row] for row in rows.values()]
    values = pa.chunked_array([from_texts(labels)])
    numbers = parse_numbers(values, decimal_mark(labels[:1000], None)[0]).values
    is_number = np.isfinite(numbers)
    if 0.9 < is_number.sum() / max(len(labels), 1) < 1:
        odd = labels[int(is_number.argmin())]
        warn(where, [f"{name!r} was read as text, because {odd!r} is no number"])
    ids = taken(ids, np.fromiter(rows.values(), np.int64))
    return Labels(ids, whole(values), numbers if labels and is_number.all() else None, name)
