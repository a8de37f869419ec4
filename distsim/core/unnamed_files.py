"""Files with no name on a disk, which end with the process that made them, however it ends."""

import os
import sys
import tempfile
import threading
import weakref
from typing import Any, BinaryIO, NamedTuple
from uuid import uuid4

from distsim.core.mapped import Bytes, in_pieces, map_file
from distsim.errors import RunError

_own: dict[str, int] = {}  # this process's descriptors, by label
_position = threading.Lock()  # copies of a descriptor share theirs


class UnnamedFile(NamedTuple):
    """Linux lets other processes of the same user open it through /proc."""

    path: str
    label: str

    def open(self, mode: str = "rb") -> BinaryIO:
        file: Any
        if self.label in _own:
            file = os.fdopen(os.dup(_own[self.label]), mode)
        elif self.label not in os.readlink(self.path):  # elsewhere, or later, it is any other file
            raise FileNotFoundError(self.path)
        else:
            file = open(self.path, mode)  # noqa: SIM115
            if self.label not in os.readlink(f"/proc/self/fd/{file.fileno()}"):
                file.close()
                raise FileNotFoundError(self.path)
        return file  # type: ignore[no-any-return]

    def write(self, offset: int, data: Bytes) -> None:
        with _position, self.open("r+b") as file:
            file.seek(offset)
            for piece in in_pieces(data):
                file.write(piece)

    def read(self, offset: int, size: int) -> bytes:
        with _position, self.open() as file:
            file.seek(offset)
            return file.read(size)


class Owner:
    """It keeps a new file alive."""

    def __init__(self, descriptor: int, label: str) -> None:
        self.file = UnnamedFile(f"/proc/{os.getpid()}/fd/{descriptor}", label)
        _own[label] = descriptor
        weakref.finalize(self, _close, label)

    @classmethod
    def in_memory(cls) -> "Owner":
        """Only Linux has these. Elsewhere it raises an AttributeError."""
        label = f"distsim-{uuid4().hex}"
        return cls(os.memfd_create(label), label)

    @classmethod
    def on_disk(cls, size: int) -> "Owner":
        """Its room is taken at once where that can be done, so that a full disk shows now."""
        label, folder = f"distsim-{uuid4().hex}", scratch_folder()
        path, flags = os.path.join(folder, label), os.O_RDWR | os.O_CREAT | os.O_EXCL
        try:
            if sys.platform == "win32":
                owner = cls(os.open(path, flags | os.O_BINARY | os.O_TEMPORARY), label)
            else:
                owner = cls(os.open(path, flags, 0o600), label)
                os.unlink(path)
            if sys.platform == "linux" and size:
                os.posix_fallocate(_own[label], 0, size)
            os.ftruncate(_own[label], size)
        except OSError as error:
            raise RunError(
                f"cannot keep {size / 2**20:,.0f} MiB of the graph in {folder}: {error.strerror}; "
                "make room there, or set TMPDIR to a folder on a larger disk"
            ) from None
        return owner

    def mapped(self) -> Bytes:
        """The file now lives for as long as this memory does."""
        memory = map_file(self.file)
        weakref.finalize(memory, id, self)
        return memory


def scratch_folder() -> str:
    """A Dask worker's own folder, or else the system's temporary one."""
    if "distributed" in sys.modules:
        try:
            return str(sys.modules["distributed"].get_worker().local_directory)
        except ValueError:
            pass
    return tempfile.gettempdir()


def _close(label: str) -> None:
    os.close(_own.pop(label))
