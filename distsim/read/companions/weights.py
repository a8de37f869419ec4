"""Vertices with a weight each, as `similar --together` takes them."""

import warnings
from collections.abc import Callable, Mapping
from numbers import Number
from typing import Any

import numpy as np
import pyarrow as pa

from distsim.core.arrays import Floats, Ints
from distsim.core.arrow import from_texts
from distsim.errors import DistsimWarning, InputError
from distsim.read.companions.by_vertex import Kind, read_by_vertex
from distsim.read.companions.table import warn
from distsim.read.ids import as_ids
from distsim.read.numbers import decimal_mark, parse_numbers
from distsim.read.python.tables import libraries_of

_WEIGHT = Kind("weight", "a header named weight", frozenset({"weight"}), looks_like_ids=True)


def read_weights(
    source: Any, known: pa.Array, encoding: str | None
) -> tuple[pa.ChunkedArray, Floats]:
    """The ids and weights, row for row. No weight is negative, and all are finite."""
    ids, texts, _, where = read_by_vertex(source, _WEIGHT, None, known, encoding)
    if not texts:
        raise InputError(f"{where} holds no weight")
    decimal, _ = decimal_mark(texts[:1000], None)
    weights, assumptions = parse_numbers(pa.chunked_array([from_texts(texts)]), decimal)
    warn(where, assumptions)
    if len(bad := np.flatnonzero(~(np.isfinite(weights) & (weights >= 0)))):
        vertex, text = ids[int(bad[0])].as_py(), texts[bad[0]][:60]
        raise InputError(
            f"{where}: the weight of {vertex!r} must be a number from 0 up, not {text!r}"
        )
    return ids, weights


def is_dict_of_numbers(given: Any) -> bool:
    """Others, such as NetworkX's view of a vertex's neighbours, stand for their keys."""
    return isinstance(given, Mapping) and any(isinstance(each, Number) for each in given.values())


def is_series_of_weights(given: Any, find: Callable[[pa.ChunkedArray], Ints]) -> bool:
    """A Series of numbers may also be a column of ids. `find` gives −1 for what is no vertex."""
    if "pandas" not in libraries_of(given) or not hasattr(given, "index") or given.ndim != 1:
        return False
    if given.dtype.kind not in "iuf" or not len(given):
        return False
    values = given.dropna()
    in_index = np.count_nonzero(find(as_ids(list(given.index), "the index")) >= 0)
    in_values = np.count_nonzero(find(as_ids(values.tolist(), "the Series")) >= 0)
    if not (in_index and in_values):
        return not in_values and bool(in_index or given.index.dtype.kind not in "iu")
    is_numbered = list(given.index) == list(range(len(given)))
    is_column = given.index.name is None and (given.name is not None or is_numbered)
    if not is_column or given.dtype.kind == "f" or (in_values < in_index and not is_numbered):
        return True
    if in_index == len(given) and not is_numbered:
        warnings.warn(
            "the values of the Series were read as ids; give .to_dict() if they are weights, or "
            ".tolist() to be rid of this warning",
            DistsimWarning,
            stacklevel=4,
        )
    return False
