"""Files as memory, and the way back from memory to its file.

So an array that lies in a file can reach another process by name, and a host holds it once.
"""

import mmap
import sys
import threading
import weakref
from typing import BinaryIO, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

Bytes = NDArray[np.uint8]

NO_RESERVE = 0x4000  # Linux's flag, without which a private mapping must fit in memory


class FixedFile(Protocol):
    """The hashable and picklable name of some bytes that never change."""

    def open(self) -> BinaryIO:
        """Those very bytes, or else an error."""


class Region(NamedTuple):
    file: FixedFile
    start: int
    stop: int

    def memory(self) -> Bytes:
        return map_file(self.file)[self.start : self.stop]


_mapped: weakref.WeakValueDictionary[FixedFile, Bytes] = weakref.WeakValueDictionary()
_lock = threading.Lock()


def map_file(file: FixedFile) -> Bytes:
    """Copy-on-write, since Numba would compile every kernel again for read-only arrays."""
    if (memory := _mapped.get(file)) is not None:
        return memory
    with file.open() as opened:
        if sys.platform == "linux":
            pages = mmap.mmap(opened.fileno(), 0, mmap.MAP_PRIVATE | NO_RESERVE)
        else:
            pages = mmap.mmap(opened.fileno(), 0, access=mmap.ACCESS_COPY)
    with _lock:
        return _mapped.setdefault(file, np.frombuffer(pages, np.uint8))


def region_of(memory: Bytes) -> Region | None:
    """Where this memory lies in a mapped file, if it does."""
    address = memory.ctypes.data
    with _lock:
        files = list(_mapped.items())
    for file, whole in files:
        if 0 <= (start := address - whole.ctypes.data) <= len(whole) - len(memory):
            return Region(file, start, start + len(memory))
    return None
