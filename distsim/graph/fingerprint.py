"""A fingerprint of a graph that does not depend on how its rows are cut into blocks."""

import hashlib
from collections.abc import Callable

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from distsim.core.arrays import Bools, Floats, Ints, spans
from distsim.core.arrow import to_numpy
from distsim.core.paging import passed
from distsim.graph.direction import Split


def digest_rows(first_row: int, indptr: Ints, indices: Ints, weights: Floats | None) -> int:
    """The sum of a 64-bit hash of each (row, column, weight) in a block of CSR rows."""
    total = 0
    for span in spans(len(indices)):
        first, last = np.searchsorted(indptr, [span.start, span.stop - 1], side="right") - 1
        lengths = np.diff(indptr[first : last + 2].clip(span.start, span.stop))
        rows = np.arange(first_row + first, first_row + last + 1, dtype=np.uint64)
        keys = np.repeat(rows << np.uint64(32), lengths)
        hashes = _mix(keys + indices[span].astype(np.uint64))
        if weights is not None:
            hashes = _mix(hashes ^ weights[span].astype(np.float64).view(np.uint64))
        total += int(hashes.sum())
        passed(span, indices, weights)
    return total


def fingerprint(
    ids: pa.Array, sides: Bools | None, find_digest: Callable[[], int], split: Split | None
) -> str:
    """Join the ids, in vertex order, with the sum of the digests of all row blocks."""
    digest = hashlib.sha256((find_digest() % 2**64).to_bytes(8, "little"))
    if pa.types.is_integer(ids.type):
        digest.update(to_numpy(ids).astype("<i8", copy=False).data)
    else:
        ids = ids.cast(pa.large_string())
        lengths = to_numpy(pc.binary_length(ids)).astype("<i8")
        _, offsets, text = ids.buffers()
        start = int(np.frombuffer(offsets, np.int64)[ids.offset])
        digest.update(lengths.tobytes())
        digest.update(text[start : start + int(lengths.sum())])
    if sides is not None:
        digest.update(np.packbits(sides).tobytes())
    if split is not None:
        digest.update(split.direction.encode())
        digest.update(split.counterpart.astype("<i4").tobytes())
    return digest.hexdigest()[:32]


def _mix(keys: NDArray[np.uint64]) -> NDArray[np.uint64]:
    """The finaliser of SplitMix64 (Steele, Lea and Flood): a bijection that spreads every bit."""
    keys = (keys ^ (keys >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    keys = (keys ^ (keys >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return keys ^ (keys >> np.uint64(31))
