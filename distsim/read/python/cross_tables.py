"""The tables of `pandas.crosstab` and `pivot`, read as the list of pairs that they were made of."""

from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa

from distsim.core.arrow import from_numpy, taken
from distsim.read.edge_table import EdgeTable
from distsim.read.ids import as_ids, as_texts
from distsim.read.options import ReadOptions
from distsim.read.tables import names
from distsim.read.tables.typed import from_arrow, table_edges


def is_cross_table(frame: Any) -> bool:
    """Both its axes have a name, and all its cells are numbers."""
    if getattr(frame, "ndim", 0) != 2 or frame.index.name is None or frame.columns.name is None:
        return False
    is_numeric = all(kind.kind in "biuf" for kind in frame.dtypes)
    return is_numeric and not names.has_ends(as_texts(frame.columns))


def cross_table_edges(frame: Any, options: ReadOptions) -> EdgeTable:
    values, assumptions = frame.to_numpy(float, na_value=0), []  # a pivot leaves absent pairs NaN
    if _has_margins(frame, values):
        assumptions.append(f"the row and column {frame.index[-1]!r} were left out as totals")
        frame, values = frame.iloc[:-1, :-1], values[:-1, :-1]
    rows, columns = np.nonzero(values)
    axes = [str(frame.index.name), str(frame.columns.name)]
    pairs = [
        taken(as_ids(frame.index, "the index"), rows),
        taken(as_ids(frame.columns, "the columns"), columns),
        from_numpy(values[rows, columns]),
    ]
    table = from_arrow(pa.table(pairs, names=[*axes, "weight"]), "the table's filled cells")
    edges = table_edges(table, replace(options, columns="1,2"), "pandas cross table")
    return edges.assuming(*assumptions)


def _has_margins(frame: Any, values: Any) -> bool:
    """pandas calls them All, whatever they aggregate; under another name, sums give them away."""
    if min(values.shape) < 2 or str(frame.index[-1]) != str(frame.columns[-1]):
        return False
    are_sums = all(np.allclose(each[:-1].sum(axis=0), each[-1]) for each in (values, values.T))
    return frame.index[-1] == "All" or (are_sums and min(values.shape) > 2 and values[-1, -1] > 0)
