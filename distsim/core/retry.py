"""Trying again after a storage error that may pass.

The libraries give no sign of which errors do: s3fs reports an expired token as it does a refusal.
So all are taken to pass, except those that surely last.
"""

import errno
import io
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import wraps
from typing import IO, Any, ParamSpec, TypeVar

from distsim.core import progress
from distsim.core.text import redact
from distsim.core.waiting import waiting_for
from distsim.errors import InputError, RunError

Arguments = ParamSpec("Arguments")
Value = TypeVar("Value")

PAUSES: Sequence[float] = (0.25, 0.5, 1, 2, 4, 8)  # seconds
LONG_PAUSE = 2  # of which the user is told
MOST_SECONDS = 120  # the libraries spend minutes on one try at an endpoint that is silent
LASTING = (InputError, RunError, ImportError, MemoryError, NotImplementedError)
ABOUT_THE_PATH = (FileNotFoundError, FileExistsError, IsADirectoryError, NotADirectoryError)
VERDICTS = {errno.EACCES, errno.EROFS, errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.ENAMETOOLONG}


def retried(
    function: Callable[Arguments, Value], most: int | None = None
) -> Callable[Arguments, Value]:
    """The function must be safe to repeat. It is, once for each pause, or `most` times."""

    @wraps(function)
    def patient(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Value:
        owner = getattr(function, "__self__", arguments[0] if arguments else None)
        pauses, attempt, start = PAUSES[:most], 0, time.monotonic()
        with waiting_for(f"{_storage_of(owner)} to answer"):
            while True:
                try:
                    return function(*arguments, **keywords)
                except (*LASTING, *ABOUT_THE_PATH):
                    raise
                except Exception as error:
                    if getattr(error, "errno", None) in VERDICTS:
                        raise
                    _explain(error)
                    is_late = attempt > 0 and time.monotonic() - start > MOST_SECONDS
                    if attempt == len(pauses) or is_late:
                        raise
                    if pauses[attempt] == LONG_PAUSE:
                        progress.current().note(redact(f"Storage error ({error}); trying again."))
                time.sleep(pauses[attempt])
                attempt += 1

    return patient


def _storage_of(owner: object) -> str:
    """`owner` has a `place`, or is a file system of fsspec, or tells nothing."""
    if place := getattr(owner, "place", None):
        return f"the storage at {place}"
    if protocol := getattr(owner, "protocol", None):
        return f"the storage behind {protocol if isinstance(protocol, str) else protocol[0]}://"
    return "the storage"


def _explain(error: Exception) -> None:
    """S3 gives its reason in the body of a reply, and the reply to a HEAD request has none."""
    if isinstance(error, OSError) and error.strerror == "Bad Request":
        error.strerror += (
            ", which most often means that the session token has expired or is malformed; renew "
            "the credentials, or else check the bucket's region"
        )


class RetriedFile(io.BufferedIOBase):
    """A file for reading that is opened again, at the same place, whenever a read fails."""

    def __init__(self, open_file: Callable[[], IO[bytes]], place: str | None = None) -> None:
        self._open_file, self.place, self._position = open_file, place, 0
        self._file: IO[bytes] | None = None
        self._size: int = self._attempt(lambda file: file.seek(0, io.SEEK_END))

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        self._position = offset + (0, self._position, self._size)[whence]
        return self._position

    def read(self, size: int | None = -1) -> bytes:
        left = max(self._size - self._position, 0)
        wanted = left if size is None or size < 0 else min(size, left)

        def read_all(file: IO[bytes]) -> bytes:
            file.seek(self._position)
            if len(data := file.read(wanted)) < wanted:  # it must not pass for a short file
                raise OSError("a read ended early")
            return data

        data: bytes = self._attempt(read_all)
        self._position += wanted
        return data

    read1 = read

    def close(self) -> None:
        self._drop_file()
        super().close()

    @retried
    def _attempt(self, action: Callable[[IO[bytes]], Any]) -> Any:
        try:
            if self._file is None:
                self._file = self._open_file()
            return action(self._file)
        except Exception:
            self._drop_file()
            raise

    def _drop_file(self) -> None:
        file, self._file = self._file, None
        if file is not None:
            with suppress(OSError):
                file.close()
