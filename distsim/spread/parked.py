"""A task's result that waits on its worker's disk, so that no build has the graph in memory."""

import pickle
from typing import Any

import numpy as np

from distsim.core.unnamed_files import Owner
from distsim.errors import RunError
from distsim.graph.row_block import RowBlock


class Parked:
    """It travels as its bytes, and is parked again where it arrives."""

    def __init__(self, pickled: bytes) -> None:
        self._held: Owner | bytes
        try:
            self._held = Owner.on_disk(len(pickled))
            self._held.file.write(0, np.frombuffer(pickled, np.uint8))
        except RunError:  # memory may still do
            self._held = pickled

    @classmethod
    def of(cls, block: RowBlock) -> "Parked":
        return cls(pickle.dumps(block, pickle.HIGHEST_PROTOCOL))

    def rows(self) -> RowBlock:
        block: RowBlock = pickle.loads(self._bytes())
        return block

    def __reduce__(self) -> tuple[Any, ...]:
        return Parked, (self._bytes(),)

    def _bytes(self) -> bytes:
        return self._held if isinstance(self._held, bytes) else self._held.file.read()
