"""Tar archives, read front to back, since the stream below may be unable to seek."""

import tarfile
from collections.abc import Iterator
from typing import IO, Any, Self

from distsim.errors import InputError

DAMAGE = tarfile.TarError
MOST_MEMBERS = 100_000
_CHUNK_BYTES = 1 << 20


class _StrictHeader(tarfile.TarInfo):
    """tarfile takes a damaged or missing header for the end, and so hides the later members."""

    @classmethod
    def fromtarfile(cls, archive: tarfile.TarFile) -> Self:
        try:
            header = super().fromtarfile(archive)
        except (tarfile.HeaderError, IndexError) as error:
            if type(error).__name__ == "EOFHeaderError":
                raise
            raise tarfile.ReadError(str(error)) from None
        if header.issparse() or header.size < 0:  # a sparse member's size is only declared
            raise tarfile.ReadError("a member is sparse, or has no size")
        return header


def list_members(stream: Any, name: str) -> list[str]:
    """The regular files. All is read, so that damage shows wherever it is."""
    names = []
    for count, (header, content) in enumerate(_members(stream)):
        if count == MOST_MEMBERS:
            raise InputError(f"{name} has more than {MOST_MEMBERS:,} members; unpack it")
        if content is not None:
            names.append(header.name)
            _exhaust(content)  # tarfile would skip all of a declared size, however huge
    _exhaust(stream)  # a compressor's checksum comes last
    return names


def open_member(stream: Any, name: str) -> IO[bytes]:
    for header, content in _members(stream):
        if header.name == name and content is not None:
            return content
    raise tarfile.ReadError(f"{name!r} is no longer there")


def _members(stream: Any) -> Iterator[tuple[tarfile.TarInfo, IO[bytes] | None]]:
    # It is left open for the member's sake, and holds nothing but `stream`, which the caller owns.
    archive = tarfile.open(fileobj=stream, mode="r|", tarinfo=_StrictHeader)  # noqa: SIM115
    for header in archive:
        yield header, None if header.islnk() or header.issym() else archive.extractfile(header)


def _exhaust(stream: Any) -> None:
    while stream.read(_CHUNK_BYTES):
        pass
