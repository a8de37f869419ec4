"""Any input as an edge table."""

from typing import Any

import numpy as np
import pyarrow as pa
import scipy.sparse as sp

from distsim.options import ReadOptions
from distsim.read.edge_table import EdgeTable, Reading
from distsim.read.id_columns import same_type
from distsim.read.values import as_ids


def read_edges(source: Any, options: ReadOptions) -> EdgeTable:
    """Clean edge lists only: comma, tab or space between fields, and a `source` header or none."""
    columns: list[Any]
    if sp.issparse(source):
        columns = list(sp.find(source))
    elif hasattr(source, "edges"):
        columns = list(zip(*source.edges(data="weight", default=1), strict=True))
    elif isinstance(source, list):
        columns = list(zip(*source, strict=True))
    elif str(source).endswith(".parquet"):
        import pyarrow.parquet as pq

        columns = pq.ParquetFile(source).read().columns
    else:
        lines = pa.input_stream(str(source)).read().decode().splitlines()
        lines = [line for line in lines if line.strip() and line[0] not in "#%"]
        delimiter = next((mark for mark in "\t," if mark in lines[0]), None)
        skip = str(source).endswith(".mtx") or lines[0].lower().startswith(("source", "node_"))
        columns = list(zip(*(line.split(delimiter) for line in lines[skip:]), strict=True))
    first, second = same_type([as_ids(column, "input") for column in columns[:2]])
    weighted = options.weight is not None or options.min_weight is not None
    weight = np.array(columns[2], float) if weighted else None
    return EdgeTable(first, second, weight, Reading("text"))
