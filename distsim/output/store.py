"""What an output folder needs from the storage it lives on."""

import errno
import os
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import Any, Protocol, Self

from distsim.core.retry import RetriedFile
from distsim.core.text import redact
from distsim.errors import InputError, RunError

MANIFEST = "distsim-manifest.json"  # marks an index, which holds nothing else
DRAFT = "-new"  # after the name of the claim
DISK_FULL = (errno.ENOSPC, errno.EDQUOT)


class ClaimNotFound(RunError):
    """Another job has claimed the folder, or this machine sees other storage than the client."""


class Store(Protocol):
    """One folder. Picklable, since workers write to it; its repr holds no credentials.

    A job leaves a claim, a random token, beside the folder, and writes only while it finds it
    there. So a worker on other storage writes nothing, nor does a left-over task of an older job.
    Every operation is tried again after an error that may pass.
    """

    def names(self) -> list[str]:
        """The folder's entries, if it exists. Any that is not a plain file ends in a slash."""

    def glance(self) -> list[str]:
        """As `names`, for a place that may be closed to us. It then holds nothing."""

    def open(self, name: str) -> RetriedFile: ...

    def has(self, name: str) -> bool:
        """Without listing the folder."""

    def check_writable(self) -> None:
        """Refuse early, where that can be told without writing."""

    def claimed(self) -> AbstractContextManager[str | None]:
        """Create and claim the folder. None: nothing can be written beside it."""

    def trial_claim(self) -> AbstractContextManager[str | None]:
        """A claim that leaves nothing behind, and disturbs no job that is running."""

    def created(self) -> AbstractContextManager[None]:
        """Create the folder. What was created goes again if it is empty at the end."""

    def has_claim(self, claim: str | None) -> bool: ...

    def write(self, name: str, data: bytes | memoryview, claim: str | None) -> None:
        """The file appears whole or not at all, unless the data are mapped from a file."""

    def remove(self, name: str) -> None: ...

    def remove_if_empty(self) -> None: ...

    def draft(self) -> Self | None:
        """The hidden folder beside this one, under the same claim, in which its successor grows."""

    def can_draft(self, claim: str | None) -> bool:
        """Whether the draft would be on the folder's own storage."""

    def swap(self, draft: Self) -> bool:
        """Put the draft in the folder's place by renaming. False if that cannot be done here."""

    def copy(self, draft: Self, name: str, claim: str | None) -> None:
        """As `write`, with the draft's file of that name."""


def open_store(location: Any) -> Store:
    url = os.fspath(location) if isinstance(location, os.PathLike) else location
    if not isinstance(url, str) or url in ("", "-") or "\0" in url:
        raise InputError(f"the output must be a folder's path or URL, not {location!r}")
    if "://" in url and not url.startswith("file://"):
        from distsim.output.remote_store import RemoteStore

        return RemoteStore(url)
    from distsim.output.local_store import LocalStore

    return LocalStore(url.removeprefix("file://"))


@contextmanager
def storage_errors(action: str, store: Store) -> Iterator[None]:
    """Each storage library raises its own kinds of error; all become one that names the folder."""
    try:
        yield
    except (InputError, RunError):
        raise
    except Exception as error:
        cause = getattr(error, "strerror", None) or str(error) or type(error).__name__
        if getattr(error, "errno", None) in DISK_FULL:
            cause = f"the disk is full ({cause})"
        raise RunError(redact(f"cannot {action} {store!r}: {cause}")) from None


def is_refusal(error: Exception) -> bool:
    """Whether the storage forbids a place. Google's and Azure's libraries give the HTTP status."""
    if "expired" in str(error).lower():  # s3fs reports such a token as it does a refusal
        return False
    statuses = getattr(error, "code", None), getattr(error, "status_code", None)
    return (
        isinstance(error, PermissionError)
        or getattr(error, "errno", None) in (errno.EROFS, errno.ENAMETOOLONG)
        or 403 in statuses
        or str(error).startswith("Forbidden")
    )
