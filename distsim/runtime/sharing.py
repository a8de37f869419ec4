"""Large read-only arrays, held once on a host however many workers read them.

A value is pickled without its large arrays. Each of those is written to a file once, and every
process maps that file. Where all workers are on the client's machine, only its name travels, and
the client removes it. Elsewhere the bytes travel, and the first worker of a host to receive them
writes the file. If a file cannot be written, each process keeps a copy of its own.
"""

import mmap
import os
import pickle
import tempfile
import threading
import weakref
from contextlib import suppress
from functools import cached_property
from typing import Any
from uuid import uuid4

import dask.config
import numpy as np
from numpy.typing import NDArray

LEAST_BYTES = 2**19  # smaller arrays stay in the pickle

# The memory behind each segment that this process has. Its key is a path, or a bare name where the
# bytes travel.
_memory: weakref.WeakValueDictionary[str, NDArray[Any]] = weakref.WeakValueDictionary()
_lock = threading.RLock()


class Segment:
    """One allocation of NumPy's, which nothing may change any more."""

    def __init__(self, name: str, sent: NDArray[Any] | None = None) -> None:
        with _lock:
            memory = _memory.get(name)
            self.name, self.memory = name, _mapped(name, sent) if memory is None else memory

    def __reduce__(self) -> tuple[Any, ...]:
        return Segment, (self.name, None if os.path.isabs(self.name) else _bytes_of(self.memory))


class Packed:
    """A value whose large arrays are segments. `folder` is one that all workers see, if any."""

    def __init__(self, value: Any, folder: str | None) -> None:
        self.folder = folder
        self.spans: list[tuple[str, int, int]] = []
        self.segments: dict[str, Segment] = {}

        def stays_in_pickle(buffer: pickle.PickleBuffer) -> bool:
            array = memoryview(buffer).obj
            if not isinstance(array, np.ndarray) or array.nbytes < LEAST_BYTES:
                return True
            segment = _segment_around(array, folder)
            self.segments[segment.name] = segment
            offset = array.ctypes.data - segment.memory.ctypes.data
            self.spans.append((segment.name, offset, offset + array.nbytes))
            return False

        self.pickled = pickle.dumps(value, 5, buffer_callback=stays_in_pickle)

    @cached_property
    def value(self) -> Any:
        buffers = (_bytes_of(_memory[name])[start:stop] for name, start, stop in self.spans)
        return pickle.loads(self.pickled, buffers=buffers)

    def detach_segments(self) -> dict[str, Segment]:
        """To send them apart. They must be in a process before it asks for the value."""
        segments, self.segments = self.segments, {}
        return segments

    def map_segments(self) -> None:
        """Read the files here too, so that this process's own copies can be freed."""
        with _lock:
            for name, segment in self.segments.items():
                segment.memory = _mapped(name, segment.memory)

    def __getstate__(self) -> dict[str, Any]:
        return {name: part for name, part in vars(self).items() if name != "value"}


def unpacked(value: Any) -> Any:
    return value.value if isinstance(value, Packed) else value


def new_folder_name() -> str:
    return _path(f"distsim-{uuid4().hex}")


def _segment_around(array: NDArray[Any], folder: str | None) -> Segment:
    address = array.ctypes.data
    with _lock:
        for name, memory in list(_memory.items()):
            if 0 <= address - memory.ctypes.data <= memory.nbytes - array.nbytes:
                return Segment(name)
        while isinstance(array.base, np.ndarray) and array.base.flags.forc:
            array = array.base
        name = f"distsim-{uuid4().hex}"
        if folder is not None:
            with suppress(OSError):
                _write(os.path.join(folder, name), array)
                name = os.path.join(folder, name)
        _memory[name] = array
        return Segment(name)


def _mapped(name: str, copy: NDArray[Any] | None) -> NDArray[Any]:
    """Copy-on-write, since Numba would compile every kernel again for read-only arrays."""
    path = _path(name)
    try:
        if copy is not None and not os.path.exists(path):
            _write(path, copy)
        with open(path, "rb") as file:
            memory = np.frombuffer(mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_COPY), np.uint8)
        if path != name:  # other processes keep their mappings when the name goes
            weakref.finalize(memory, _remove_unless_held, name, path)
    except OSError:
        if copy is None:
            raise
        memory = copy if copy.flags.writeable else copy.copy()
    _memory[name] = memory
    return memory


def _write(path: str, array: NDArray[Any]) -> None:
    """The file appears whole. Of two writers the first wins, so that both map the same pages."""
    with tempfile.NamedTemporaryFile(dir=os.path.dirname(path), prefix="distsim-") as file:
        file.write(_bytes_of(array).data)
        file.flush()
        with suppress(FileExistsError):
            os.link(file.name, path)


def _remove_unless_held(name: str, path: str) -> None:
    if name not in _memory:
        with suppress(OSError):
            os.remove(path)


def _path(name: str) -> str:
    """Beside Dask's spilled data."""
    folder = dask.config.get("temporary-directory", None) or tempfile.gettempdir()
    return os.path.join(os.path.abspath(folder), name)


def _bytes_of(array: NDArray[Any]) -> NDArray[np.uint8]:
    return array.ravel("K").view(np.uint8)
