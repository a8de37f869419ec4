"""What every reader returns: the arcs as they stand in the input."""

from dataclasses import dataclass, field

import pyarrow as pa

from distsim.arrays import Floats


@dataclass(frozen=True)
class Reading:
    """How the input was understood, for `distsim info` and for warnings."""

    format: str
    details: dict[str, str] = field(default_factory=dict)
    assumptions: tuple[str, ...] = ()


@dataclass(frozen=True)
class EdgeTable:
    """Arcs with repeats and self-loops still in. Both id columns are int64, or both are text."""

    source: pa.ChunkedArray
    target: pa.ChunkedArray
    weight: Floats | None
    reading: Reading
