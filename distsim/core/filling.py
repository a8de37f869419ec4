"""Arrays with a number for each entry, which tasks fill by row blocks.

Where the job keeps them in files, a task on the client's host writes its own block. Any other hands
its block to the client. So no process holds more than a few blocks.
"""

from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike, NDArray

from distsim.core.arrays import Ints
from distsim.core.paging import Edges, current_edges, is_paged, row_ranges
from distsim.core.tasks import as_finished
from distsim.core.unnamed_files import Owner, UnnamedFile
from distsim.errors import RunError

Pieces = Sequence[NDArray[Any]]  # consecutive entries of each array


class Slots(NamedTuple):
    """What a task needs in order to write its pieces."""

    files: list[UnnamedFile] | None
    dtypes: list[np.dtype[Any]]

    def write(self, first: int, pieces: Pieces) -> bool:
        """False where this process cannot, and the client must."""
        if self.files is None:
            return False
        try:
            self.write_or_fail(first, pieces)
        except OSError:
            return False
        return True

    def write_or_fail(self, first: int, pieces: Pieces) -> None:
        for file, dtype, piece in zip(self.files or (), self.dtypes, pieces, strict=True):
            data = np.ascontiguousarray(piece, dtype.base).reshape(-1).view(np.uint8)
            file.write(first * dtype.itemsize, data)


class Filling:
    """New arrays of one length, which are zero where nothing is put."""

    def __init__(self, length: int, dtypes: Sequence[DTypeLike], is_large: bool = True) -> None:
        kinds: list[np.dtype[Any]] = [np.dtype(kind) for kind in dtypes]
        self._owners: list[Owner] = []
        if length and is_large and current_edges() is not Edges.IN_MEMORY:
            with suppress(*[] if is_paged() else [RunError]):  # if it fits in memory, that will do
                self._owners = [Owner.on_disk(length * kind.itemsize) for kind in kinds]
        self._arrays = [] if self._owners else [np.zeros(length, kind) for kind in kinds]
        self.slots = Slots([owner.file for owner in self._owners] or None, kinds)

    def put(self, first: int, pieces: Pieces) -> None:
        if self._owners:
            self.slots.write_or_fail(first, pieces)
        for array, piece in zip(self._arrays, pieces, strict=False):
            array[first : first + len(piece)] = piece

    def arrays(self) -> list[NDArray[Any]]:
        """Once all is put."""
        pairs = zip(self._owners, self.slots.dtypes, strict=False)
        return self._arrays or [np.frombuffer(owner.mapped(), kind) for owner, kind in pairs]


def filled(
    function: Callable[..., tuple[Pieces, Any]],
    start: Ints,
    dtypes: Sequence[DTypeLike],
    *shared: Any,
    padding: int = 0,
    blocks: list[slice] | None = None,
) -> tuple[list[NDArray[Any]], list[Any]]:
    """Arrays whose row i has the entries from start[i] on, and each block's note, in order.

    `function(rows, *shared)` gives the pieces of a slice of rows, and any small note.
    """
    filling = Filling(int(start[-1]) + padding, dtypes)
    items, notes = [(rows, int(start[rows.start])) for rows in blocks or row_ranges(start)], {}
    for place, found in as_finished(None, _fill, items, function, filling.slots, *shared):
        pieces, notes[place] = found
        if pieces is not None:
            filling.put(items[place][1], pieces)
    return filling.arrays(), [notes[place] for place in range(len(items))]


def _fill(
    block: tuple[slice, int], function: Callable[..., Any], slots: Slots, *shared: Any
) -> tuple[Pieces | None, Any]:
    pieces, note = function(block[0], *shared)
    return None if slots.write(block[1], pieces) else pieces, note
