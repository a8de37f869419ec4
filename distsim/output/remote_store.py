"""A folder behind an fsspec URL.

On an object store an upload is atomic and a move is not, so parts are written in place. On HDFS or
SFTP it is the other way round, so parts are staged beside the folder.
"""

import copy
import posixpath
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext, suppress
from typing import Any, Self
from uuid import uuid4

import fsspec
import numpy as np

from distsim.core.mapped import in_pieces, region_of
from distsim.core.retry import RetriedFile, retried
from distsim.core.text import redact
from distsim.errors import InputError
from distsim.output.parts import TAIL_BYTES
from distsim.output.store import DRAFT, ClaimNotFound


class RemoteStore:
    """Only the URL travels to the workers; each finds credentials in its own environment."""

    def __init__(self, url: str) -> None:
        self.url, self._is_draft = url, False
        self.place = redact(url)  # as a long wait names it
        try:
            self.path = fsspec.url_to_fs(url)[1].rstrip("/")
        except (ImportError, ValueError, OSError) as error:
            raise InputError(redact(f"cannot use {url} as an output folder: {error}")) from None
        parent, name = posixpath.split(self.path)
        self.claim_path = posixpath.join(parent, f".{name}.distsim") if parent else None
        self.staging = f"{self.claim_path}-parts"

    def __repr__(self) -> str:
        return redact(self.files.unstrip_protocol(self.path) if self._is_draft else self.url)

    @property
    def files(self) -> Any:
        """The file system, with no memory of listings: other machines write here too."""
        files = fsspec.url_to_fs(self.url)[0]
        files.invalidate_cache()
        return files

    def names(self) -> list[str]:
        return retried(self._entries)()

    def glance(self) -> list[str]:
        with suppress(Exception):
            return retried(self._entries, most=2)()
        return []

    def _entries(self) -> list[str]:
        try:
            entries = self.files.ls(self.path, detail=True)
        except FileNotFoundError:
            return []
        if any(entry["name"] == self.path and entry["type"] == "file" for entry in entries):
            raise InputError(f"cannot use {self} as an output folder: it is a file")
        return [
            posixpath.basename(entry["name"].rstrip("/")) + ("" if entry["type"] == "file" else "/")
            for entry in entries
            if entry["name"].rstrip("/") != self.path  # consoles mark a folder by an empty object
        ]

    def open(self, name: str) -> RetriedFile:
        path = f"{self.path}/{name}"  # often only its footer is read, so reading ahead is waste
        return RetriedFile(lambda: self.files.open(path, "rb", block_size=TAIL_BYTES), self.place)

    @retried
    def has(self, name: str) -> bool:
        return _exists(self.files, f"{self.path}/{name}")

    def check_writable(self) -> None:
        if self.url.startswith(("http://", "https://")):
            raise InputError(f"cannot use {self} as an output folder: HTTP is for reading only")

    @contextmanager
    def claimed(self) -> Iterator[str | None]:
        if not self.files.async_impl:  # object stores have no folders, and would create a bucket
            retried(self.files.makedirs)(self.path, exist_ok=True)
        claim = self._new_claim()
        try:
            yield claim
        finally:
            with suppress(Exception):  # a claim left behind does no harm; the job's error matters
                if claim is not None:
                    retried(self._release, most=0)(claim)

    def trial_claim(self) -> AbstractContextManager[str | None]:
        return nullcontext()  # there is one place for a claim, and a running job may hold it

    @contextmanager
    def created(self) -> Iterator[None]:
        if (files := self.files).async_impl:
            yield
            return
        new, path = [], self.path
        while path.strip("/") and not retried(_exists)(files, path):
            new.append(path)
            path = posixpath.dirname(path)
        try:
            retried(files.makedirs)(self.path, exist_ok=True)
            yield
        finally:
            with suppress(Exception):
                for path in new or [self.path] * self._is_draft:
                    if not self.files.ls(path):  # HDFS would remove what it holds as well
                        files.rmdir(path)

    @retried
    def has_claim(self, claim: str | None) -> bool:
        return claim is None or self._is_claimed_by(claim)

    @retried
    def write(self, name: str, data: bytes | memoryview, claim: str | None) -> None:
        files, path = self.files, f"{self.path}/{name}"
        if claim is not None and not self._is_claimed_by(claim):
            raise ClaimNotFound
        if claim is None or not _can_rename(files):
            _upload(files, path, data)
        elif not _exists(files, path):  # from a second copy of the task; not all renames replace
            staged = f"{self.staging}/{uuid4().hex}"
            _upload(files, staged, data)
            files.mv(staged, path)

    @retried
    def remove(self, name: str) -> None:
        with suppress(FileNotFoundError):
            self.files.rm_file(f"{self.path}/{name}")

    def remove_if_empty(self) -> None:
        with suppress(Exception):  # object stores have no folders, and HDFS would remove a full one
            if not (files := self.files).async_impl and not files.ls(self.path):
                files.rmdir(self.path)

    def draft(self) -> Self | None:
        if self.claim_path is None:
            return None
        draft = copy.copy(self)
        draft.path, draft._is_draft = self.claim_path + DRAFT, True
        return draft

    def can_draft(self, claim: str | None) -> bool:
        return True

    def swap(self, draft: Self) -> bool:
        return False

    def copy(self, draft: Self, name: str, claim: str | None) -> None:
        if not self.has_claim(claim):
            raise ClaimNotFound
        if self.files.async_impl:  # an object store copies within itself
            with suppress(NotImplementedError):
                retried(self.files.cp_file)(f"{draft.path}/{name}", f"{self.path}/{name}")
                return
        with draft.open(name) as file:
            self.write(name, file.read(), claim)

    def _is_claimed_by(self, claim: str) -> bool:
        try:
            return bool(self.files.cat_file(self.claim_path) == claim.encode())
        except FileNotFoundError:
            return False

    def _new_claim(self) -> str | None:
        """A policy may allow the folder's own prefix only. Each library says so in its own way."""
        if self.claim_path is None:
            return None
        claim = uuid4().hex
        try:
            retried(self.files.pipe_file, most=2)(self.claim_path, claim.encode())
            if _can_rename(self.files):
                retried(self.files.makedirs, most=2)(self.staging, exist_ok=True)
        except FileNotFoundError:
            raise
        except Exception:
            return None
        return claim

    def _release(self, claim: str) -> None:
        """File by file, since `rm` would take a name that holds * or [ for a pattern."""
        if not self._is_claimed_by(claim):
            return
        self.files.rm_file(self.claim_path)
        if _can_rename(files := self.files):
            for path in files.ls(self.staging, detail=False):
                files.rm_file(path)
            files.rmdir(self.staging)


def _can_rename(files: Any) -> bool:
    """Where fsspec knows of no rename, its `mv` copies and deletes."""
    return not files.async_impl and type(files).mv is not fsspec.AbstractFileSystem.mv


def _exists(files: Any, path: str) -> bool:
    """fsspec's own `exists` takes any error for a no."""
    try:
        files.info(path)
    except FileNotFoundError:
        return False
    return True


def _upload(files: Any, path: str, data: bytes | memoryview) -> None:
    """An index's mapped array may exceed the memory. Its checksum would show a cut-off upload."""
    if region_of(np.frombuffer(data, np.uint8)) is None:
        files.pipe_file(path, bytes(data))
        return
    with files.open(path, "wb") as file:
        for piece in in_pieces(data):
            file.write(piece)
