"""A task's result that waits on its worker's disk, so that no build has the graph in memory."""

import pickle
import threading
import weakref
from contextlib import suppress
from typing import Any

import numpy as np

from distsim.core.unnamed_files import Owner
from distsim.errors import RunError
from distsim.graph.row_block import RowBlock


class _Lot:
    """One file for all that a process has parked, since it may have only so many open."""

    def __init__(self) -> None:
        self.owner, self.size = Owner.on_disk(0), 0


_lots: weakref.WeakSet[_Lot] = weakref.WeakSet()
_lock = threading.Lock()


class Parked:
    """It travels as its bytes, and is parked again where it arrives."""

    def __init__(self, pickled: bytes) -> None:
        self._place: bytes | tuple[_Lot, int, int] = pickled
        with suppress(OSError, RunError), _lock:  # without a disk, memory may still do
            _lots.add(lot := next(iter(_lots), None) or _Lot())
            lot.owner.file.write(lot.size, np.frombuffer(pickled, np.uint8))
            self._place, lot.size = (lot, lot.size, len(pickled)), lot.size + len(pickled)

    @classmethod
    def of(cls, block: RowBlock) -> "Parked":
        return cls(pickle.dumps(block, pickle.HIGHEST_PROTOCOL))

    def rows(self) -> RowBlock:
        block: RowBlock = pickle.loads(self._bytes())
        return block

    def __reduce__(self) -> tuple[Any, ...]:
        return Parked, (self._bytes(),)

    def _bytes(self) -> bytes:
        if isinstance(self._place, bytes):
            return self._place
        lot, offset, size = self._place
        return lot.owner.file.read(offset, size)
