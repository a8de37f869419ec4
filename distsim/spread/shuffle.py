"""The second pass: every arc goes to the rows of both its ends, through Dask's shuffle.

What is shuffled is a parcel of packed arcs from each piece to each run of rows. As a row of a
DataFrame each, the arcs would be sorted and copied several times over on the way.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import dask.dataframe as dd
import numpy as np
import pandas as pd
import pyarrow as pa
from dask.delayed import delayed
from numpy.typing import NDArray

from distsim.core.arrays import Ints
from distsim.graph.build import heavy_arcs
from distsim.graph.merging import merge_arcs
from distsim.graph.row_block import RowBlock, starts_of
from distsim.read.edge_table import EdgeTable
from distsim.read.options import ReadOptions
from distsim.spread.numbering import Numbering


class Run(NamedTuple):
    """Finished rows, some of them perhaps empty. The counts see each edge from both its ends."""

    block: RowBlock
    repeats: int
    one_way: int
    conflicts: int
    self_loops: int


def shuffled_runs(
    tables: Sequence[Any], numbering: Any, bounds: Ints, options: ReadOptions, method: str
) -> list[Any]:
    """From delayed edge tables, delayed runs: run i has the rows bounds[i] to bounds[i + 1]."""
    frames = [delayed(_parcels)(table, numbering, bounds, options) for table in tables]
    parcels = dd.from_delayed(frames, meta=_no_parcels(), verify_meta=False)
    divisions = list(range(len(bounds)))
    arrived = parcels.set_index("run", divisions=divisions, shuffle_method=method).to_delayed()
    return [
        delayed(_merge_run)(frame, int(bounds[run]), int(bounds[run + 1]), options)
        for run, frame in enumerate(arrived)
    ]


def _record(options: ReadOptions) -> np.dtype[Any]:
    fields = [("row", "<i4"), ("column", "<i4")]
    if options.weight is not None:
        fields.append(("weight", "<f8"))
    if options.mutual:
        fields += [("leaves_row", "?"), ("two_way", "?")]
    return np.dtype(fields)


def _parcels(
    table: EdgeTable, numbering: Numbering, bounds: Ints, options: ReadOptions
) -> pd.DataFrame:
    table = heavy_arcs(table, options)
    if not len(table):
        return _no_parcels()
    arcs = numbering.arcs(table)
    records = np.empty((2, len(arcs.source)), _record(options))
    records["row"][0] = records["column"][1] = arcs.source
    records["row"][1] = records["column"][0] = arcs.target
    if arcs.weight is not None:
        records["weight"] = arcs.weight
    if options.mutual:
        records["leaves_row"], records["two_way"] = [[True], [False]], arcs.two_way
    runs = np.arange(len(bounds) - 1, dtype=np.min_scalar_type(len(bounds)))
    run_of = np.repeat(runs, np.diff(bounds))[records["row"].ravel()]
    order = np.argsort(run_of, kind="stable")  # a radix sort, on so narrow a type
    return _frame(records.take(order), np.bincount(run_of, minlength=len(runs)))


def _frame(records: NDArray[np.void], counts: Ints) -> pd.DataFrame:
    """A row for each run, with its share of the records as one binary value. Nothing is copied."""
    buffers = [None, pa.py_buffer(records.itemsize * starts_of(counts)), pa.py_buffer(records)]
    parcels = pa.Array.from_buffers(pa.large_binary(), len(counts), buffers)
    arcs = pd.arrays.ArrowExtensionArray(parcels)
    return pd.DataFrame({"run": np.arange(len(counts)), "arcs": arcs})


def _no_parcels() -> pd.DataFrame:
    return _frame(np.empty(0, "V1"), np.empty(0, np.int64))


def _merge_run(frame: pd.DataFrame, first: int, stop: int, options: ReadOptions) -> Run:
    parcels = [np.frombuffer(parcel.as_buffer(), np.uint8) for parcel in pa.array(frame["arcs"])]
    records = np.concatenate(parcels).view(_record(options))
    proper = records["row"] != records["column"]
    if not proper.all():
        records = records[proper]
    # Columns are moved past the rows, so each edge's low end is its row and the result is CSR.
    source, target = records["row"], records["column"] + np.int32(stop)
    two_way = records["two_way"] if options.mutual else False
    if options.mutual:
        source, target = np.where(records["leaves_row"], [source, target], [target, source])
    weight = None if options.weight is None else records["weight"]
    edges = merge_arcs(
        source, target, weight, combine=options.combine, mutual=options.mutual, two_way=two_way
    )
    indptr = np.searchsorted(edges.low, np.arange(first, stop + 1, dtype=np.int32))
    block = RowBlock(first, indptr, edges.high - np.int32(stop), edges.weight)
    return Run(block, edges.repeats, edges.one_way, edges.conflicts, len(proper) - len(records))
