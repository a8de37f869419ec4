"""How the large arrays that tasks share get from the client to the workers.

A value is pickled without them. An array that is mapped from a file goes as that file's name. Any
other is first copied to a file in memory that has no name on disk: workers on the client's host map
it, and it ends with the client, however that ends. A worker that cannot open a file says so, and
from then on the bytes of such files go through Dask: into the worker's memory, or in a paged job
onto its disk. So nothing is ever left on a disk or a worker.
"""

import pickle
import weakref
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any
from uuid import uuid4

import cloudpickle
import numpy as np

from distsim.core.mapped import PIECE_BYTES, Bytes, Region, region_of
from distsim.core.paging import Edges, current_edges, is_paged
from distsim.core.unnamed_files import Owner, UnnamedFile
from distsim.runtime.delivery import DeliveredFile
from distsim.runtime.runtime import Held

LEAST_BYTES = 2**18  # smaller arrays stay in the pickle
ALIGNMENT = 16


class OutOfReach(Exception):
    """A worker cannot open a file. The argument is the file's class."""


class Packed:
    """A pickle, and for each of its large arrays a region, or None if it is sent apart."""

    def __init__(self, pickled: bytes, regions: list[Region | None], edges: Edges) -> None:
        self.pickled, self.regions, self.edges = pickled, regions, edges
        self._value: Any = None

    def value(self, sent: Sequence[Bytes]) -> Any:
        if self._value is None:
            others = map(_usable, sent)
            buffers = [next(others) if at is None else _reached(at) for at in self.regions]
            self._value = pickle.loads(self.pickled, buffers=buffers)
        return self._value

    def __reduce__(self) -> tuple[Any, ...]:
        return Packed, (self.pickled, self.regions, self.edges)


class Sharing:
    """The client's side. An array is copied or sent once, and is let go when the client drops it.

    `send` puts bytes on some worker, from which Dask takes them to the others.
    """

    def __init__(self, send: Callable[[Bytes], Held]) -> None:
        self._send = send
        self._unreachable: set[type] = set()
        self._copies: dict[int, Copy] = {}  # by the id of a living array

    def pack(self, value: Any) -> tuple[Packed, list[Held], list[tuple["Copy", Bytes]]]:
        """Also the arrays that were sent, and the copies, to be held while tasks need them."""
        copies: list[Copy] = []
        memories: list[Bytes] = []

        def stays_in_pickle(buffer: pickle.PickleBuffer) -> bool:
            if is_large := buffer.raw().nbytes >= LEAST_BYTES:
                copies.append(self._copy_of(buffer))
                memories.append(np.frombuffer(buffer.raw(), np.uint8))
            return not is_large

        pickled = cloudpickle.dumps(value, 5, buffer_callback=stays_in_pickle)
        sent = [copy.sent for copy in copies if copy.region is None]
        held = list(zip(copies, memories, strict=True))
        return Packed(pickled, [copy.region for copy in copies], current_edges()), sent, held

    def start_over(self, unreachable: type | None = None) -> None:
        """After what was sent has been lost, or a kind of file has proved out of reach."""
        if unreachable is not DeliveredFile:  # which only a newcomer lacks
            self._unreachable |= {unreachable} if unreachable else set()
            self._copies.clear()

    def _copy_of(self, buffer: pickle.PickleBuffer) -> "Copy":
        owner = memoryview(buffer).obj
        if (copy := self._copies.get(id(owner))) is None:
            memory = np.frombuffer(buffer.raw(), np.uint8)
            copy = Copy(memory, self._unreachable, self._send)
            if isinstance(owner, np.ndarray):
                self._copies[id(owner)] = copy
                weakref.finalize(owner, _forget, weakref.ref(self), id(owner))
        return copy


class Copy:
    """An array where the workers can get it."""

    def __init__(self, memory: Bytes, unreachable: set[type], send: Callable[..., Held]) -> None:
        self.region = region_of(memory)
        self.deliveries: dict[str, Held] = {}  # by worker
        if self.region is not None and type(self.region.file) in unreachable:
            self.region = None
        if self.region is None and UnnamedFile not in unreachable:
            with suppress(AttributeError, OSError):  # other systems have no such files
                is_large = is_paged() and len(memory) > PIECE_BYTES
                self._owner = Owner.on_disk(len(memory)) if is_large else Owner.in_memory()
                self._owner.file.write(0, memory)
                self.region = Region(self._owner.file, 0, len(memory))
        if self.region is None and is_paged() and len(memory) > PIECE_BYTES:
            self.region = Region(DeliveredFile(uuid4().hex), 0, len(memory))
        self.sent = send(memory) if self.region is None else None


def _forget(sharing: weakref.ref[Sharing], key: int) -> None:
    if (living := sharing()) is not None:
        living._copies.pop(key, None)


def _reached(region: Region) -> Bytes:
    try:
        return region.memory()
    except Exception:  # each storage library has its own kinds
        raise OutOfReach(type(region.file)) from None


def _usable(memory: Bytes) -> Bytes:
    """Bytes can come off the network, or back from a spill, read-only or unaligned."""
    return (
        memory if memory.flags.writeable and not memory.ctypes.data % ALIGNMENT else memory.copy()
    )
