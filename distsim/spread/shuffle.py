"""The second pass: every arc goes to the runs of its two ends, through Dask's shuffle.

What is shuffled is a parcel of arcs from each piece to each run. As a row of a DataFrame
each, the arcs would be sorted and copied several times over on the way.
"""

import pickle
import tempfile
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import dask.config
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pyarrow as pa
from dask.delayed import delayed

from distsim.core.arrays import Ints
from distsim.graph.numbering import Arcs, heavy_arcs
from distsim.read.edge_table import EdgeTable
from distsim.runtime.machine import return_freed_memory
from distsim.spread.numbering import Lookup


@contextmanager
def shuffle_method(is_cluster: bool) -> Iterator[str]:
    """Both go through the disk. On threads Dask would keep its files until the process ends."""
    if is_cluster:
        yield "p2p"
        return
    with (
        tempfile.TemporaryDirectory(prefix="distsim-") as folder,
        dask.config.set({"temporary-directory": folder}),
    ):
        yield "disk"


def shuffled(tables: Sequence[Any], lookup: Any, bounds: Ints, method: str) -> list[Any]:
    """From delayed edge tables, the delayed parcels for the ids bounds[i] to bounds[i + 1]."""
    frames = [delayed(_parcels)(table, lookup, bounds) for table in tables]
    parcels = dd.from_delayed(frames, meta=_frame([]), verify_meta=False)
    divisions = list(range(len(bounds)))
    return list(parcels.set_index("run", divisions=divisions, shuffle_method=method).to_delayed())


def unpacked(frame: pd.DataFrame) -> Arcs:
    columns = zip(*map(pickle.loads, frame["arcs"]), strict=True)
    source, target, two_way, *weight = map(np.concatenate, columns)
    return Arcs(source, target, weight[0] if weight else None, two_way)


def _parcels(table: EdgeTable, lookup: Lookup, bounds: Ints) -> pd.DataFrame:
    return_freed_memory()  # what the last piece took would count against the worker
    table = heavy_arcs(table, lookup.numbering.options)
    if not len(table):
        return _frame([])
    source, target, weight, two_way = lookup.arcs(table)
    columns = [source, target, np.full(len(source), two_way), *([] if weight is None else [weight])]
    runs = len(bounds) - 1
    run_of = np.repeat(np.arange(runs, dtype=np.min_scalar_type(runs)), np.diff(bounds))
    first, second = run_of[source], run_of[target]
    goes_to = np.r_[first, np.where(second == first, runs, second)]  # a run gets an arc only once
    order = np.argsort(goes_to, kind="stable")  # a radix sort, on so narrow a type
    shares = np.split(order, np.bincount(goes_to, minlength=runs).cumsum())[:runs]
    return _frame([pickle.dumps([c.take(share, mode="wrap") for c in columns]) for share in shares])


def _frame(parcels: list[bytes]) -> pd.DataFrame:
    arcs = pd.arrays.ArrowExtensionArray(pa.array(parcels, pa.large_binary()))
    return pd.DataFrame({"run": np.arange(len(parcels)), "arcs": arcs})
