"""Result rows by vertex index, and the table that users get."""

import zlib
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from distsim.core.arrays import Floats, Ints
from distsim.core.arrow import from_numpy, row_type, taken


class Rows(NamedTuple):
    source: Ints
    target: Ints
    score: Floats
    rank: Ints | None = None  # pairs have none

    @classmethod
    def joined(cls, pieces: Sequence["Rows"]) -> "Rows":
        columns = (column for column in zip(*pieces, strict=True) if column[0] is not None)
        return cls(*map(np.concatenate, columns))

    def take(self, positions: Ints | slice) -> "Rows":
        rank = None if self.rank is None else self.rank[positions]
        return Rows(self.source[positions], self.target[positions], self.score[positions], rank)

    def with_ids(self, ids: pa.Array) -> pa.Table:
        columns = [taken(ids, self.source), taken(ids, self.target)]
        columns.append(from_numpy(self.score.astype(np.float64, copy=False)))
        if self.rank is not None:
            columns.append(from_numpy(self.rank.astype(np.int32, copy=False)))
        return pa.Table.from_arrays(columns, schema=schema(ids.type, self.rank is not None))

    def checksum(self) -> int:
        """Lets `verify` see a changed row that its sample does not reach."""
        value = zlib.crc32(self.score.astype("<f8").data)
        return zlib.crc32(np.array([self.source, self.target], "<i4").ravel().data, value)


def schema(id_type: pa.DataType, ranked: bool) -> pa.Schema:
    id_type = row_type(id_type)
    columns = [("source", id_type), ("target", id_type), ("score", pa.float64())]
    return pa.schema([*columns, ("rank", pa.int32())] if ranked else columns)
