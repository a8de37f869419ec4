"""An index's arrays. Each is a file of raw numbers, named for its checksum, so it never changes."""

import hashlib
import math
import os
import re
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, BinaryIO, NamedTuple
from uuid import uuid4

import numpy as np
from numpy.typing import NDArray

from distsim.core import progress
from distsim.core.mapped import Bytes, in_pieces, map_file
from distsim.core.retry import retried
from distsim.core.text import redact
from distsim.errors import InputError, RunError

FILE_NAME = re.compile(r"[\w-]+-[0-9a-f]{16}\.array")
LEAST_MAPPED_BYTES = 2**16  # a mapping takes a file descriptor, so smaller files are read


class Entry(NamedTuple):
    """What the manifest says of an array, whose numbers are in C order."""

    file: str
    dtype: str
    shape: list[int]
    sha256: str

    @classmethod
    def of(cls, label: str, array: NDArray[Any]) -> "Entry":
        digest = hashlib.sha256()
        for piece in in_pieces(bytes_of(array)):
            digest.update(piece)
        checksum = digest.hexdigest()
        return cls(f"{label}-{checksum[:16]}.array", array.dtype.str, [*array.shape], checksum)

    @property
    def size(self) -> int:
        return math.prod(self.shape) * np.dtype(self.dtype).itemsize

    def is_sound(self) -> bool:
        """It names a file of the folder, and holds numbers, never objects."""
        is_named = FILE_NAME.fullmatch(self.file) and re.fullmatch("[0-9a-f]{64}", self.sha256)
        return bool(is_named) and np.dtype(self.dtype).kind in "biuf"

    def array_in(self, memory: Bytes) -> NDArray[Any]:
        return memory.view(self.dtype).reshape(self.shape)


class FolderFile(NamedTuple):
    folder: str
    name: str
    size: int
    sha256: str

    def path(self) -> Path:
        return Path(self.folder, self.name)

    def open(self) -> BinaryIO:
        try:
            file = self.path().open("rb")
        except OSError as error:
            raise damaged(self, f"cannot be read ({error.strerror})") from None
        if (size := os.fstat(file.fileno()).st_size) != self.size:
            file.close()
            raise damaged(self, f"has {size:,} bytes, and should have {self.size:,}")
        return file

    def check(self) -> None:
        with self.open() as file:
            if checksum_of(file) != self.sha256:
                raise damaged(self, "does not match its checksum")


class UrlFile(FolderFile):
    """It is fetched into the user's cache by the first process of a host that needs it."""

    def path(self) -> Path:
        path = self._cached()
        if not path.exists() or path.stat().st_size != self.size:
            with _one_at_a_time(path.parent):
                if not path.exists() or path.stat().st_size != self.size:
                    self.check()
        return path

    def check(self) -> None:
        """Fetches it afresh. Only a file that matches its checksum enters the cache."""
        import fsspec

        path = self._cached()
        staged = path.with_suffix(f".{uuid4().hex}")
        progress.current().stage("Fetching the index")
        try:
            try:
                files, folder = fsspec.url_to_fs(self.folder)
                retried(files.get_file)(f"{folder.rstrip('/')}/{self.name}", str(staged))
            except FileNotFoundError:
                raise damaged(self, "is missing") from None
            except Exception as error:  # each storage library has its own kinds
                message = f"cannot fetch {self.name} of the index {self.folder}: {error!r}"
                raise RunError(redact(message)) from None
            with staged.open("rb") as file:
                if checksum_of(file) != self.sha256:
                    raise damaged(self, "does not match its checksum")
            staged.replace(path)
        finally:
            staged.unlink(missing_ok=True)

    def _cached(self) -> Path:
        root = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
        folder = Path(root, "distsim", "indexes")
        try:
            folder.mkdir(0o700, parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(
                f"an index at a URL is kept in {folder}, which cannot be made ({error.strerror}); "
                "set XDG_CACHE_HOME to a folder that can"
            ) from None
        return folder / f"{self.sha256}.array"


def is_url(location: str) -> bool:
    return "://" in location


def file_of(folder: str, entry: Entry) -> FolderFile:
    return (UrlFile if is_url(folder) else FolderFile)(folder, entry.file, entry.size, entry.sha256)


def open_array(folder: str, entry: Entry) -> NDArray[Any]:
    """Mapped, so that only the pages that are used are read."""
    file = file_of(folder, entry)
    with file.open() as opened:  # even if it is mapped already: it may have been cut off since
        if entry.size < LEAST_MAPPED_BYTES:
            return entry.array_in(np.fromfile(opened, np.uint8))
    return entry.array_in(map_file(file))


def checksum_of(file: Any) -> str:
    return hashlib.file_digest(file, "sha256").hexdigest()


def bytes_of(array: NDArray[Any]) -> Bytes:
    return np.ascontiguousarray(array).reshape(-1).view(np.uint8)


def damaged(file: FolderFile, fault: str) -> InputError:
    return InputError(
        redact(
            f"the index {file.folder} is damaged: {file.name} {fault}; copy it again, or build it "
            "again from its input with --overwrite"
        )
    )


@contextmanager
def _one_at_a_time(folder: Path) -> Iterator[None]:
    """Where there are no such locks, two processes may both fetch a file, which does no harm."""
    if sys.platform == "win32":
        yield
        return
    import fcntl

    descriptor = os.open(folder, os.O_RDONLY)
    try:
        with suppress(OSError):
            fcntl.flock(descriptor, fcntl.LOCK_EX)
        yield
    finally:
        os.close(descriptor)
