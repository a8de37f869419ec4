"""Files as memory, and the way back from memory to its file.

So an array that lies in a file can reach another process by name, and a host holds it once.
"""

import mmap
import sys
import threading
import weakref
from collections.abc import Iterator
from typing import Any, BinaryIO, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

Bytes = NDArray[np.uint8]

NO_RESERVE = 0x4000  # Linux's flag, without which a private mapping must fit in memory
FAULT_BYTES = 2**21  # the most that touching one byte brings into the resident set
PIECE_BYTES = 2**24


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

    def descriptor(self) -> int:
        """It stays open for as long as the file is mapped."""
        pages = _mapped[self.file]
        if pages.descriptor is None:
            opened = self.file.open()
            weakref.finalize(pages, opened.close)
            pages.descriptor = opened.fileno()
        return pages.descriptor


class _Mapping(mmap.mmap):
    descriptor: int | None = None
    address: int


_mapped: weakref.WeakValueDictionary[FixedFile, _Mapping] = weakref.WeakValueDictionary()
_lock = threading.Lock()


def map_file(file: FixedFile) -> Bytes:
    """Copy-on-write, since Numba would compile every kernel again for read-only arrays."""
    if (pages := _mapped.get(file)) is None:
        with file.open() as opened:
            if sys.platform == "linux":
                pages = _Mapping(opened.fileno(), 0, mmap.MAP_PRIVATE | NO_RESERVE)
            else:
                pages = _Mapping(opened.fileno(), 0, access=mmap.ACCESS_COPY)
        pages.address = np.frombuffer(pages, np.uint8).ctypes.data
        with _lock:
            pages = _mapped.setdefault(file, pages)
    return np.frombuffer(pages, np.uint8)


def region_of(array: NDArray[Any]) -> Region | None:
    """Where a contiguous array lies in a mapped file, if it does."""
    address = array.ctypes.data
    for file, pages in _mappings():
        if 0 <= (start := address - pages.address) <= len(pages) - array.nbytes:
            return Region(file, start, start + array.nbytes)
    return None


def let_go(*arrays: NDArray[Any] | None) -> None:
    """Take these arrays' pages out of the resident set, if they are mapped. The host keeps them."""
    for array in arrays:
        if array is not None and array.nbytes and (region := region_of(array)) is not None:
            start = max(region.start // FAULT_BYTES - 1, 0) * FAULT_BYTES
            _drop(_mapped[region.file], start, region.stop - start + FAULT_BYTES)


def let_go_of_all() -> None:
    for _, pages in _mappings():
        _drop(pages, 0, len(pages))


def in_pieces(data: bytes | memoryview | Bytes) -> Iterator[memoryview]:
    """One pass over some bytes, which leaves no more than a piece of a mapped file resident."""
    memory = np.frombuffer(data, np.uint8)
    for start in range(0, len(memory), PIECE_BYTES):
        yield memory[start : start + PIECE_BYTES].data
        let_go(memory[start : start + PIECE_BYTES])


def _mappings() -> list[tuple[FixedFile, _Mapping]]:
    with _lock:
        return list(_mapped.items())


def _drop(pages: _Mapping, start: int, length: int) -> None:
    if sys.platform != "win32":
        pages.madvise(mmap.MADV_DONTNEED, start, length)
