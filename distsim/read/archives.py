"""Compression, known by its first bytes and never by the file's name."""

import bz2
import gzip
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from io import BufferedReader
from typing import Any, NamedTuple

import pyarrow as pa

from distsim.errors import InputError
from distsim.read.files import InputFile, is_data

MOST_LAYERS = 3

_CODECS: dict[str, tuple[bytes, Callable[[Any], Any]]] = {
    "gzip": (rb"\x1f\x8b", gzip.open),
    "bzip2": (rb"BZh[1-9](1AY&SY|\x17rE8P)", bz2.open),
    "xz": (rb"\xfd7zXZ\x00", lzma.open),
    "zstd": (rb"\x28\xb5\x2f\xfd|[P-_]\x2a\x4d\x18", lambda raw: _arrow_stream(raw, "zstd")),
    "lz4": (rb"\x04\x22\x4d\x18", lambda raw: _arrow_stream(raw, "lz4")),
}
# zipfile reports encryption as RuntimeError, and damage in several more ways.
_DAMAGE = (OSError, EOFError, RuntimeError, ValueError, zlib.error, lzma.LZMAError)


class Unpacked(NamedTuple):
    stream: Any
    layers: tuple[str, ...]
    name: str  # of the file, or of its member in a zip
    raw: Any  # the stream of the file itself


@contextmanager
def unpack(file: InputFile) -> Iterator[Unpacked]:
    """The file's content. Damage that shows while it is being read is refused with its place."""
    with ExitStack() as stack:
        raw = stack.enter_context(file.open())
        stream: Any = raw
        layers: tuple[str, ...] = ()
        name = file.name
        try:
            while layer := _layer(_peek(stream)):
                layers += (layer,)
                if len(layers) > MOST_LAYERS:
                    raise InputError(f"{file.name} is compressed more than {MOST_LAYERS} times")
                if layer == "zip":
                    archive = stack.enter_context(zipfile.ZipFile(stream))
                    if any(member.endswith(".npy") for member in archive.namelist()):
                        layers = layers[:-1]  # a NumPy file, which is a format of its own
                        stream.seek(0)
                        break
                    name = _only_member(archive, file.name)
                    stream = stack.enter_context(archive.open(name))
                else:
                    stream = stack.enter_context(_CODECS[layer][1](stream))
                stream = BufferedReader(stream)
            yield Unpacked(stream, layers, name, raw)
        except InputError:
            raise
        except (*_DAMAGE, zipfile.BadZipFile) as error:
            if not layers:
                raise InputError(f"cannot read {file.name}: {error}") from None
            place = file.size if raw.closed else raw.tell()
            raise InputError(
                f"{file.name}: the {layers[-1]} archive is cut off or damaged at or before byte "
                f"{place:,} of {file.size:,} ({error})"
            ) from None


def seekable(file: InputFile) -> InputFile:
    """The file itself, or if it is compressed its content, for formats that jump about."""
    with unpack(file) as content:
        if not content.layers:
            return file
        data = content.stream.read()
    return InputFile(file.name, len(data), content=data)


def _peek(stream: Any) -> bytes:
    if isinstance(stream, BufferedReader):
        return stream.peek(16)[:16]
    start: bytes = stream.read(16)
    stream.seek(0)
    return start


def _layer(start: bytes) -> str | None:
    if start.startswith((b"PK\x03\x04", b"PK\x05\x06")):
        return "zip"
    return next((name for name, (magic, _) in _CODECS.items() if re.match(magic, start)), None)


def _arrow_stream(raw: Any, codec: str) -> Any:
    return pa.CompressedInputStream(pa.PythonFile(raw, "r"), codec)


def _only_member(archive: zipfile.ZipFile, name: str) -> str:
    members = [member for member in archive.namelist() if not member.endswith("/")]
    if "[Content_Types].xml" in members or "content.xml" in members:
        raise InputError(f"{name} is a spreadsheet or an office document; save it as CSV")
    data = [member for member in members if is_data(member.removeprefix("./"))]
    data = members if len(members) == 1 else data
    if len(data) != 1:
        listed = f" ({', '.join(map(repr, data[:5]))})" if data else ""
        raise InputError(
            f"{name} holds {len(data)} data files{listed}; unpack it and name that of the edges"
        )
    return data[0]
