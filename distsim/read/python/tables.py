"""The tables of Python's libraries, known by module name so that none need be imported."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence, Sized
from typing import Any

import numpy as np
import pyarrow as pa

from distsim.errors import InputError
from distsim.read.ids import as_texts
from distsim.read.numbers import is_number
from distsim.read.python.orientation import EDGE_FIELDS, is_array, orient
from distsim.read.tables import names
from distsim.read.tables.sample import SAMPLE_ROWS
from distsim.read.tables.typed import Table, from_arrow, from_columns


def libraries_of(value: Any) -> set[str]:
    return {kind.__module__.partition(".")[0] for kind in type(value).__mro__}


def as_table(source: Any, where: str, prefer_rows: bool = False) -> Table:
    """A pandas, Polars, Arrow or Dask table, a dict of columns, or rows or columns in a list."""
    libraries = libraries_of(source)
    if hasattr(source, "__dask_graph__"):
        return as_table(source.compute(), where, prefer_rows)
    if "polars" in libraries and hasattr(source, "collect"):
        return as_table(source.collect(), where)
    if libraries & {"pandas", "polars"} and hasattr(source, "to_frame"):
        source = source.to_frame()
    if "pandas" in libraries and hasattr(source, "columns"):
        return _from_pandas(source, where)
    if isinstance(source, pa.Array | pa.ChunkedArray):
        return from_columns([source], where)
    if hasattr(source, "__arrow_c_stream__"):
        try:
            return from_arrow(pa.table(source), where)
        except pa.ArrowException as error:
            raise InputError(f"{where} has a column that Arrow cannot take: {error}") from None
    if hasattr(source, "to_table"):
        return from_arrow(source.to_table(), where)
    if "networkx" in libraries and isinstance(source, Iterable):
        return _from_rows(list(source), where)  # a view of edges, which is a mapping too
    if isinstance(source, np.ndarray) and source.ndim == 2:
        return _from_array(np.asarray(source), where, prefer_rows)
    if isinstance(source, np.ndarray) and source.dtype.names:
        return from_dict({name: source[name] for name in source.dtype.names}, where)
    if isinstance(source, Mapping) and all(names.is_familiar(str(name)) for name in source):
        return from_dict(source, where)
    if isinstance(source, Iterable) and not isinstance(source, Mapping | bytes):
        items = source if isinstance(source, tuple) else list(source)
        return _from_items(items, where, prefer_rows)
    raise InputError(
        f"cannot read a {type(source).__name__}; give a path, a NetworkX or igraph graph, a "
        "SciPy matrix, a pandas, Polars, Arrow or Dask table, or a list of pairs"
    )


def _from_pandas(frame: Any, where: str) -> Table:
    is_named = any(name is not None and name not in frame.columns for name in frame.index.names)
    if is_named or (frame.index.nlevels > 1 and len(frame.columns) < 2):
        frame = frame.reset_index(allow_duplicates=True)  # the index is data, as after groupby

    # Lists in several columns may be coordinates, which go by how they print, as tuples do.
    lists = [
        isinstance(cell, list | np.ndarray) for row in frame.head(1).to_numpy() for cell in row
    ]

    def column(at: int, rows: int | None) -> Any:
        series = frame.iloc[:rows, at]
        try:
            values = pa.array(series, from_pandas=True)
        except (pa.ArrowException, OverflowError, TypeError):  # mixed or unusual Python objects
            return list(series)
        is_rounded = series.dtype == object and pa.types.is_floating(values.type)
        are_lists = sum(lists) == 1 and lists[at]
        if is_rounded or (pa.types.is_nested(values.type) and not are_lists):
            return list(series)
        return values if isinstance(values, pa.ChunkedArray) else pa.chunked_array([values])

    return Table(where, tuple(map(str, frame.columns)), len(frame.columns), column)


def from_dict(columns: Mapping[Any, Any], where: str) -> Table:
    lengths = {len(each) if isinstance(each, Sized) else None for each in columns.values()}
    if len(lengths) != 1 or None in lengths:
        raise InputError(f"{where} must have columns, all of one length")
    # `DataFrame.to_dict()` makes each column a dict by row.
    values = [each.values() if isinstance(each, Mapping) else each for each in columns.values()]
    table = from_columns([_as_column(column) for column in values], where)
    return table._replace(header=tuple(map(str, columns)))


def _from_array(array: Any, where: str, prefer_rows: bool) -> Table:
    if 0 < len(array) <= EDGE_FIELDS and not prefer_rows:
        return _from_items(list(array), where, prefer_rows)
    return from_columns(list(array.T), where) if len(array) else _from_rows([], where)


def _from_items(items: Sequence[Any], where: str, prefer_rows: bool) -> Table:
    are_columns, assumptions = orient(items, where, prefer_rows)
    table = _from_ends(items, where) if are_columns else _from_rows(items, where)
    return table._replace(assumptions=assumptions)


def _from_ends(items: Sequence[Any], where: str) -> Table:
    """The sources, the targets and perhaps the weights, as `scipy.sparse.find` returns them."""
    columns = [_as_column(item) for item in items]
    if not len(columns[0]):
        return _from_rows([], where)
    if len(columns) == EDGE_FIELDS and all(map(is_number, as_texts(columns[2][:SAMPLE_ROWS]))):
        return _as_edges(columns, where, ["weight"])  # or weights might be guessed to be ids
    return from_columns(columns, where)


def _as_edges(columns: Sequence[Any], where: str, attributes: Iterable[Any]) -> Table:
    header = ("source", "target", *map(str, attributes))
    return from_columns(columns, where)._replace(header=header, has_own_header=False)


def _as_column(values: Any) -> Any:
    """Iterating over Arrow's arrays or over tensors gives wrappers, which print as other ids."""
    if isinstance(values, pa.Array | pa.ChunkedArray):
        return values if isinstance(values, pa.ChunkedArray) else pa.chunked_array([values])
    if isinstance(values, np.ma.MaskedArray):
        return values.tolist()
    if is_array(values) and not libraries_of(values) & {"pandas", "polars"}:
        return np.asarray(values)
    return list(values)


def _from_rows(rows: Sequence[Any], where: str) -> Table:
    if not rows:
        return _as_edges([[], [], []], where, ["weight"])
    if all(isinstance(row, Mapping) for row in rows):
        return from_dict({name: [row.get(name) for row in rows] for name in rows[0]}, where)
    rows = [as_texts(_as_column(row)) if _is_foreign(row) else row for row in rows]
    widths = [len(row) if isinstance(row, tuple | list | np.ndarray) else None for row in rows]
    width = next((width for width, _ in Counter(widths).most_common() if width is not None), None)
    faults = {at: _fault(rows[at]) for at, own in enumerate(widths) if own is None or own != width}
    if width is None:
        raise InputError(f"{where}, row 1: {faults[0]}")
    model = rows[widths.index(width)]
    has_attributes = width > 2 and all(
        isinstance(row[-1], Mapping) for at, row in enumerate(rows) if at not in faults
    )
    blank: list[Any] = [None] * (width - has_attributes) + [{}] * has_attributes
    rows = [blank if at in faults else row for at, row in enumerate(rows)] if faults else rows
    columns = [list(column) for column in zip(*rows, strict=True)]
    if has_attributes:
        return _with_attributes(columns[0], columns[1], columns[-1], where)._replace(faults=faults)
    header = getattr(model, "_fields", None)
    return from_columns(columns, where)._replace(header=header, faults=faults)


def _fault(row: Any) -> str:
    found = f"a {type(row).__name__}" if hasattr(row, "shape") else f"{row!r:.80}"
    return f"expected a tuple like the others, not {found}"


def _is_foreign(row: Any) -> bool:
    return not isinstance(row, tuple | list | np.ndarray) and is_array(row)


def _with_attributes(sources: list[Any], targets: list[Any], dicts: list[Any], where: str) -> Table:
    """Rows as NetworkX's `edges(data=True)` gives them."""
    keys = list(dict.fromkeys(key for each in dicts for key in each))
    columns = [sources, targets, *([each.get(key) for each in dicts] for key in keys)]
    return _as_edges(columns, where, keys)
