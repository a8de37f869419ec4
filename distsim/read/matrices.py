"""Adjacency matrices as edge tables. A stored zero is no edge."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
import scipy.sparse as sp

from distsim.core.arrow import distinct, from_numpy, taken
from distsim.errors import InputError
from distsim.read.bad_rows import BadRows
from distsim.read.edge_table import EdgeTable, Reading
from distsim.read.ids import same_type
from distsim.read.messages import Message
from distsim.read.numbers import checked_weights, wants_weights
from distsim.read.options import ReadOptions


def matrix_reading(format: str, shape: Sequence[int], is_square: bool, ids: str) -> Reading:
    details = {"shape": f"{shape[0]:,} × {shape[1]:,}", "ids": ids}
    reading = Reading(format, details, id_names=("row", "column"), bipartite=not is_square)
    if is_square:
        return reading
    fact = "the matrix's rows and columns were read as two kinds of vertex"
    return reading.assuming(Message(fact, kind="matrix"))


def matrix_edges(
    matrix: Any,
    where: str,
    options: ReadOptions,
    format: str,
    labels: tuple[pa.ChunkedArray, pa.ChunkedArray] | None = None,
    first_index: int = 0,
) -> EdgeTable:
    """`matrix` is dense or sparse, and is left as it is. `labels` name its rows and columns."""
    if matrix.ndim != 2 or matrix.dtype.kind not in "biuf":
        raise InputError(f"{where} must be a two-dimensional matrix of real numbers")
    rows, columns, values = _entries(matrix)
    is_square = matrix.shape[0] == matrix.shape[1]
    if labels is None:
        source, target = (
            pa.chunked_array([from_numpy(at + first_index)]) for at in (rows, columns)
        )
    else:
        row_ids, column_ids = same_type(labels)
        source, target = taken(row_ids, rows), taken(column_ids, columns)
        is_square = set(row_ids.to_pylist()) == set(column_ids.to_pylist())
        if any(len(distinct(ids)) < len(ids) for ids in labels):
            raise InputError(f"{where}: two rows or two columns of the matrix have the same name")

    def place(entry: int) -> str:
        return f"{where}, entry ({source[entry].as_py()}, {target[entry].as_py()})"

    if wants_weights(options) or np.isnan(values).any():
        checked_weights(values, options, BadRows(place), range(len(values)))
    ids = (
        f"row and column numbers, from {first_index}" if labels is None else "row and column names"
    )
    reading = matrix_reading(format, matrix.shape, is_square, ids)
    weight = values if wants_weights(options) else None
    same_order = is_square and (labels is None or row_ids.equals(column_ids))
    if options.bipartite or not (same_order and _is_symmetric(rows, columns, values)):
        return EdgeTable(source, target, weight, reading)
    # A symmetric matrix holds each edge twice, which is no repeat and must not be added up.
    upper = rows <= columns
    source, target = (ends.filter(from_numpy(upper)) for ends in (source, target))
    weight = None if weight is None else weight[upper]
    return EdgeTable(source, target, weight, replace(reading, directed=False), two_way=True)


def _entries(matrix: Any) -> tuple[Any, Any, Any]:
    """The non-zero entries by row, then column, in memory that does not grow with the shape."""
    if sp.issparse(matrix):
        entries = sp.coo_array(matrix, dtype=np.float64, copy=True)
    else:
        entries = sp.coo_array(np.asarray(matrix, np.float64))
    entries.sum_duplicates()
    entries.eliminate_zeros()
    return entries.row.astype(np.int64), entries.col.astype(np.int64), entries.data


def _is_symmetric(rows: Any, columns: Any, values: Any) -> bool:
    if (rows < columns).sum() != (rows > columns).sum():
        return False
    transposed = np.argsort(columns, kind="stable")
    pairs = ((columns, rows), (rows, columns), (values, values))
    return all(np.array_equal(mirrored[transposed], entries) for mirrored, entries in pairs)
