"""The tables of Python's libraries, known by module name so that none need be imported."""

from collections.abc import Iterable, Mapping, Sized
from typing import Any

import numpy as np
import pyarrow as pa

from distsim.errors import InputError
from distsim.read import names
from distsim.read.tables import Table, from_arrow, from_columns

_WIDEST_ROW = 10  # two or three lists that are longer than this are columns


def libraries_of(value: Any) -> set[str]:
    return {kind.__module__.partition(".")[0] for kind in type(value).__mro__}


def as_table(source: Any, where: str) -> Table:
    """A pandas, Polars, Arrow or Dask table, a dict of columns, or rows."""
    libraries = libraries_of(source)
    if hasattr(source, "__dask_graph__"):
        return as_table(source.compute(), where)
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
        return from_columns(list(np.asarray(source).T), where)
    if isinstance(source, np.ndarray) and source.dtype.names:
        return from_dict({name: source[name] for name in source.dtype.names}, where)
    if isinstance(source, Mapping) and all(names.is_familiar(str(name)) for name in source):
        return from_dict(source, where)
    if isinstance(source, Iterable) and not isinstance(source, Mapping | bytes):
        return _from_rows(list(source), where)
    raise InputError(
        f"cannot read a {type(source).__name__}; give a path, a NetworkX or igraph graph, a "
        "SciPy matrix, a pandas, Polars, Arrow or Dask table, or a list of pairs"
    )


def _from_pandas(frame: Any, where: str) -> Table:
    is_named = any(name is not None and name not in frame.columns for name in frame.index.names)
    if is_named or (frame.index.nlevels > 1 and len(frame.columns) < 2):
        frame = frame.reset_index(allow_duplicates=True)  # the index is data, as after groupby

    def column(at: int, rows: int | None) -> Any:
        series = frame.iloc[:rows, at]
        try:
            values = pa.array(series, from_pandas=True)
        except (pa.ArrowException, OverflowError, TypeError):  # mixed or unusual Python objects
            return list(series)
        is_rounded = series.dtype == object and pa.types.is_floating(values.type)
        if is_rounded or pa.types.is_nested(values.type):
            return list(series)
        return values if isinstance(values, pa.ChunkedArray) else pa.chunked_array([values])

    return Table(where, tuple(map(str, frame.columns)), len(frame.columns), column)


def from_dict(columns: Mapping[Any, Any], where: str) -> Table:
    lengths = {len(each) if isinstance(each, Sized) else None for each in columns.values()}
    if len(lengths) != 1 or None in lengths:
        raise InputError(f"{where} must have columns, all of one length")
    # `DataFrame.to_dict()` makes each column a dict by row.
    values = [each.values() if isinstance(each, Mapping) else each for each in columns.values()]
    table = from_columns([list(column) for column in values], where)
    return table._replace(header=tuple(map(str, columns)))


def _from_rows(rows: list[Any], where: str) -> Table:
    if not rows:
        return from_columns([[], [], []], where)._replace(header=("source", "target", "weight"))
    if all(isinstance(row, Mapping) for row in rows):
        return from_dict({name: [row.get(name) for row in rows] for name in rows[0]}, where)
    if _are_columns(rows):
        return from_columns([list(column) for column in rows], where)
    for number, row in enumerate(rows, 1):
        if not isinstance(row, tuple | list | np.ndarray) or len(row) != len(rows[0]):
            found = f"a {type(row).__name__}" if hasattr(row, "shape") else f"{row!r:.80}"
            problem = f"expected a tuple like the others, not {found}"
            raise InputError(f"{where}, row {number}: {problem}")
    columns = [list(column) for column in zip(*rows, strict=True)]
    if len(columns) > 2 and all(isinstance(last, Mapping) for last in columns[-1]):
        return _with_attributes(columns[0], columns[1], columns[-1], where)
    return from_columns(columns, where)._replace(header=getattr(rows[0], "_fields", None))


def _are_columns(items: list[Any]) -> bool:
    """Whether they are the sources, the targets and perhaps the weights, as `nonzero` returns."""
    if len(items) not in (2, 3):
        return False
    are_arrays = all(getattr(item, "ndim", 0) == 1 for item in items)
    if not (are_arrays or all(isinstance(item, list | tuple) for item in items)):
        return False
    lengths = {len(item) for item in items}
    return len(lengths) == 1 and min(lengths) > (3 if are_arrays else _WIDEST_ROW)


def _with_attributes(sources: list[Any], targets: list[Any], dicts: list[Any], where: str) -> Table:
    """Rows as NetworkX's `edges(data=True)` gives them."""
    keys = list(dict.fromkeys(key for each in dicts for key in each))
    columns = [sources, targets, *([each.get(key) for each in dicts] for key in keys)]
    return from_columns(columns, where)._replace(header=("source", "target", *map(str, keys)))
