"""A folder on a local or mounted file system.

Readers take any file in the folder for data, so parts are staged in a hidden folder beside it.
"""

import copy
import os
import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO, Self
from uuid import uuid4

from distsim.core.mapped import in_pieces
from distsim.core.retry import RetriedFile, retried
from distsim.errors import InputError
from distsim.output.renaming import clear_retired, swap_folders
from distsim.output.store import DISK_FULL, DRAFT, MANIFEST, ClaimNotFound


class LocalStore:
    def __init__(self, path: str) -> None:
        # Absolute, because workers have their own working directories.
        self.path = Path(os.path.abspath(os.path.expanduser(path)))
        if os.path.islink(self.path):  # staging must be on the folder's own file system
            self.path = Path(os.path.realpath(self.path))
        self.staging = self.path.parent / f".{self.path.name}.distsim"
        self.place = str(self.path)  # as a long wait names it
        self._retired = Path(f"{self.staging}-old")
        self._replaced: Path | None = None  # by this folder, if it is a draft

    def __repr__(self) -> str:
        return str(self.path)

    def names(self) -> list[str]:
        try:
            return self._entries()
        except FileNotFoundError:
            return []
        except OSError as error:
            raise InputError(f"cannot use {self} as an output folder: {error.strerror}") from None

    def glance(self) -> list[str]:
        with suppress(InputError):
            return self.names()
        return []

    def open(self, name: str) -> RetriedFile:
        return RetriedFile(lambda: (self.path / name).open("rb"), self.place)

    @retried
    def has(self, name: str) -> bool:
        return (self.path / name).is_file()

    def check_writable(self) -> None:
        refuse_unwritable(self.path)
        if index := next((up for up in self.path.parents if os.path.isfile(up / MANIFEST)), None):
            raise InputError(f"{self} is inside the index {index}; give a folder outside it")

    @contextmanager
    def claimed(self) -> Iterator[str | None]:
        self.path.mkdir(parents=True, exist_ok=True)
        with self._locked(), self._holding(self._new_claim()) as claim:
            yield claim
            clear_retired(self._retired, self.path)

    @contextmanager
    def trial_claim(self) -> Iterator[str | None]:
        with self.created(), self._holding(self._new_claim(revoke_older=False)) as claim:
            yield claim

    @contextmanager
    def created(self) -> Iterator[None]:
        new = [path for path in (self.path, *self.path.parents) if not os.path.exists(path)]
        try:
            self.path.mkdir(parents=True, exist_ok=True)
            if self._replaced is not None:
                _copy_access(self._replaced, self.path)
            yield
        finally:
            with suppress(OSError):
                for path in new or [self.path] * (self._replaced is not None):
                    path.rmdir()

    @retried
    def has_claim(self, claim: str | None) -> bool:
        return (self.path if claim is None else self.staging / claim).is_dir()

    @retried
    def write(self, name: str, data: bytes | memoryview, claim: str | None) -> None:
        try:
            if claim is None:
                self._write_unstaged(name, data)
            else:
                staged = self.staging / claim / uuid4().hex
                with staged.open("xb") as file:
                    _write_durably(file, data)
                staged.replace(self.path / name)
        except (FileNotFoundError, NotADirectoryError):
            if self.has_claim(claim):
                raise
            raise ClaimNotFound from None

    @retried
    def remove(self, name: str) -> None:
        (self.path / name).unlink(missing_ok=True)

    def remove_if_empty(self) -> None:
        with suppress(OSError):
            self.path.rmdir()

    def draft(self) -> Self:
        draft = copy.copy(self)
        draft.path, draft._replaced = Path(f"{self.staging}{DRAFT}"), self.path
        return draft

    def can_draft(self, claim: str | None) -> bool:
        return claim is not None

    def swap(self, draft: Self) -> bool:
        with draft._locked():  # a lock goes with its folder, and this one is about to be ours
            return swap_folders(draft.path, self.path, self._retired)

    def copy(self, draft: Self, name: str, claim: str | None) -> None:
        with draft.open(name) as file:
            self.write(name, file.read(), claim)

    @retried
    def _entries(self) -> list[str]:
        with os.scandir(self.path) as entries:
            return [entry.name + ("" if entry.is_file() else "/") for entry in entries]

    @contextmanager
    def _locked(self) -> Iterator[None]:
        """A lock on the folder itself needs no file, and ends with its process however that ends.

        Where there are no such locks, the later claim wins and the earlier job stops.
        """
        if sys.platform == "win32":
            yield
            return
        import fcntl

        folder = os.open(self.path, os.O_RDONLY)
        try:
            with suppress(OSError):
                try:
                    fcntl.flock(folder, fcntl.LOCK_EX | fcntl.LOCK_NB)
                except BlockingIOError:
                    raise InputError(f"another job is writing to {self}") from None
            yield
        finally:
            os.close(folder)

    @contextmanager
    def _holding(self, claim: str | None) -> Iterator[str | None]:
        try:
            yield claim
        finally:
            if claim is not None:
                self._revoke(claim)
            with suppress(OSError):
                self.staging.rmdir()

    def _new_claim(self, revoke_older: bool = True) -> str | None:
        """The claim is the name of this job's staging folder, so revoking it stops any rename."""
        if os.path.ismount(self.path):
            return None
        claim = uuid4().hex
        try:
            for older in list(self.staging.glob("[0-9a-f]" * len(claim))) if revoke_older else ():
                self._revoke(older.name)
            (self.staging / claim).mkdir(parents=True)
            # A bind mount is no mount point to `ismount`, yet nothing can be renamed into it.
            with suppress(FileNotFoundError):
                (self.staging / claim / claim).rename(self.path / claim)
        except OSError as error:
            shutil.rmtree(self.staging / claim, ignore_errors=True)
            if error.errno in DISK_FULL:  # no reason to give up an old result
                raise
            return None
        return claim

    def _revoke(self, claim: str) -> None:
        """Renamed first, since removal fails if a task stages a file meanwhile.

        What is left then is a claim that no job holds, which the next one clears.
        """
        with suppress(OSError):
            unheld = (self.staging / claim).rename(self.staging / uuid4().hex)
            shutil.rmtree(unheld, ignore_errors=True)

    def _write_unstaged(self, name: str, data: bytes | memoryview) -> None:
        """Linux can name a file after writing it. Elsewhere a crash may leave a cut-off part."""
        folder = self.path
        with suppress(AttributeError, OSError):
            with os.fdopen(os.open(folder, os.O_TMPFILE | os.O_WRONLY, 0o666), "wb") as file:
                _write_durably(file, data)
                # With a directory descriptor, Python follows the link in /proc; this one is unused.
                with suppress(FileExistsError):  # a second copy of the task came first
                    unnamed = file.fileno()
                    os.link(f"/proc/self/fd/{unnamed}", folder / name, src_dir_fd=unnamed)
            return
        try:
            with (folder / name).open("wb") as file:
                _write_durably(file, data)
        except OSError:
            self.remove(name)
            raise


def refuse_unwritable(folder: Path) -> None:
    """The folder need not exist yet."""
    nearest = next(path for path in (folder, *folder.parents) if os.path.exists(path))
    if not nearest.is_dir():
        raise InputError(f"cannot use {folder} as an output folder: {nearest} is a file")
    if not os.access(nearest, os.W_OK | os.X_OK):
        raise InputError(f"cannot write to {folder}: the folder {nearest} is not writable")


def _copy_access(old: Path, new: Path) -> None:
    """Whoever could read the old folder can read the new one, as far as we may arrange it."""
    status = old.stat()
    for owner in (-1, status.st_uid):
        with suppress(AttributeError, OSError):
            os.chown(new, owner, status.st_gid)
    with suppress(OSError):
        shutil.copystat(old, new)  # with the access control lists, on Linux


def _write_durably(file: BinaryIO, data: bytes | memoryview) -> None:
    file.writelines(in_pieces(data))
    file.flush()
    os.fsync(file.fileno())
