"""Where the bytes are: a path, glob, folder, URL, pipe or open file becomes a list of files."""

import glob
import hashlib
import io
import os
import re
import sys
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import lru_cache
from typing import IO, Any

from distsim.core.retry import RetriedFile, retried
from distsim.core.text import redact
from distsim.errors import InputError

# What Spark, Hadoop, macOS, Excel and data publishers put beside the data.
_NOT_DATA = re.compile(r"(^|/)([._]|~\$|(readme|licen[sc]e)(\.[^/]*)?$)|\$folder\$$", re.IGNORECASE)
# A table of vertices without a header has the very shape of an edge list.
_ABOUT_VERTICES = re.compile(
    r"(?!.*edge).*(?<![a-z])(labels?|nodes|vertices|feat\w*)(?![a-z])", re.I
)
_WEB = re.compile("https?://", re.IGNORECASE)
_VERSION_KEYS = ("ETag", "etag", "generation", "mtime", "LastModified", "modify", "created")


@dataclass(frozen=True)
class InputFile:
    """Picklable, so a worker can open it. `name` is for messages, and holds no credentials."""

    name: str
    size: int
    path: str = field(default="", repr=False)
    filesystem: Any = field(default=None, repr=False)  # of fsspec; None for this machine's
    content: bytes | None = field(default=None, repr=False)  # of what can be read only once
    stamp: str = ""  # changes whenever the file is written, and may differ in a faithful copy
    digest: str = field(default="", compare=False)  # of the content, where copies may be read
    # The member chosen in a tar archive, by depth, since listing one means reading all of it.
    tar_members: dict[int, Any] = field(default_factory=dict, repr=False, compare=False)

    def open(self) -> IO[bytes]:
        if self.content is not None:
            return io.BytesIO(self.content)
        try:
            if self.filesystem is None:
                return open(self.path, "rb")
            return io.BufferedReader(RetriedFile(lambda: self.filesystem.open(self.path, "rb")))
        except Exception as error:  # each storage library has its own
            raise _unreadable(self.name, error) from None

    def is_unchanged(self) -> bool:
        """Whether this machine has the very file that was listed, or a copy with its digest."""
        try:
            if self.filesystem is None:
                here = _local_file(self.path, self.name)
            else:
                entry = _find(self.filesystem, self.path)[self.path]
                here = _remote_file(self.filesystem, self.path, entry, self.name)
        except (FileNotFoundError, KeyError):
            return False
        except Exception as error:  # each storage library has its own
            raise _unreadable(self.name, error) from None
        is_comparable = bool(self.digest) and here.size == self.size
        return here == self or (is_comparable and digest_of(here) == self.digest)


@lru_cache(maxsize=1 << 16)  # the stamp is part of the key, so a file that changes is read again
def digest_of(file: InputFile) -> str:
    with file.open() as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()  # type: ignore[arg-type]


def is_file_source(source: Any) -> bool:
    if isinstance(source, list | tuple):
        return bool(source) and all(isinstance(item, str | os.PathLike) for item in source)
    return isinstance(source, str | os.PathLike) or hasattr(source, "readline")


def can_be_reopened(source: Any) -> bool:
    """False for standard input, pipes, open files and downloads, which are held in memory."""
    if isinstance(source, list | tuple):
        return all(map(can_be_reopened, source))
    if hasattr(source, "readline"):
        return False
    path = os.fsdecode(source)
    is_pipe = os.path.exists(path) and not (os.path.isfile(path) or os.path.isdir(path))
    return not (path == "-" or is_pipe or _WEB.match(path))


def is_data(relative_path: str) -> bool:
    return not _NOT_DATA.search(relative_path.replace(os.sep, "/"))


def plain_name(name: str) -> str:
    """In lower case, and without the extensions of compression."""
    return re.sub(r"(\.(gz|gzip|bz2|xz|zstd?|lz4|zip))+$", "", name.lower())


def list_files(source: Any) -> list[InputFile]:
    """The files of `source` in order of name; never none."""
    if isinstance(source, list | tuple):
        return [file for item in source for file in list_files(item)]
    if hasattr(source, "readline"):
        return [_in_memory(str(getattr(source, "name", "the open file")), source)]
    location = os.fsdecode(source)
    if location == "-":
        return [_in_memory("standard input", getattr(sys.stdin, "buffer", sys.stdin))]
    name = redact(location)
    files = _remote(location, name) if re.match(r"[\w+:-]{2,}://", location) else _local(location)
    if not files:
        raise InputError(f"{name}: no data file is there")
    others = [file for file in files if _ABOUT_VERTICES.match(os.path.basename(file.name))]
    if 0 < len(others) < len(files) and not glob.has_magic(location):
        raise InputError(
            f"{others[0].name} seems to describe vertices, unlike the other files beside it; "
            "name the files to read with a pattern, such as 'folder/edges*'"
        )
    return files


def _in_memory(name: str, stream: IO[Any]) -> InputFile:
    try:
        content = stream.read()
    except (OSError, ValueError) as error:
        raise _unreadable(name, error) from None
    content = content.encode(errors="replace") if isinstance(content, str) else content
    return InputFile(name, len(content), content=content)


def _local(location: str) -> list[InputFile]:
    path = os.path.expanduser(location)
    try:
        if os.path.isdir(path):
            found = glob.glob("**", root_dir=path, recursive=True)
            return _regular_files(os.path.join(path, each) for each in found if is_data(each))
        if not os.path.exists(path) and glob.has_magic(path):
            found = glob.glob(path, recursive=True)
            return _regular_files(each for each in found if is_data(os.path.basename(each)))
        if os.path.isfile(path):
            return _regular_files([path])
        with open(path, "rb") as pipe:
            return [_in_memory(location, pipe)]
    except (OSError, ValueError) as error:
        raise _unreadable(location, error) from None


def _regular_files(paths: Iterable[str]) -> list[InputFile]:
    return [_local_file(path, path) for path in sorted(paths) if not os.path.isdir(path)]


def _local_file(path: str, name: str) -> InputFile:
    status = os.stat(path)  # a copy can keep the time of modification, but not that of change
    stamp = f"{status.st_mtime_ns} {status.st_ctime_ns}"
    return InputFile(name, status.st_size, os.path.abspath(path), stamp=stamp)


def _remote_file(filesystem: Any, path: str, entry: dict[str, Any], name: str) -> InputFile:
    stamp = next((str(entry[key]) for key in _VERSION_KEYS if entry.get(key)), "")
    return InputFile(name, entry["size"], path, filesystem, stamp=stamp)


def _remote(url: str, name: str) -> list[InputFile]:
    import fsspec

    try:
        filesystem, path = fsspec.core.url_to_fs(url)
        # Many servers give no size and no ranges, and "?" starts a query, not a glob.
        if _WEB.match(url):
            content = filesystem.cat_file(path)
            return [InputFile(name, len(content), content=content)]
        found = _find(filesystem, path)
        if found.get(path, {}).get("type") == "file":
            return [_remote_file(filesystem, path, found[path], name)]
    except Exception as error:  # each storage library has its own
        raise _unreadable(name, error) from None
    root = re.split(r"[*?\[]", path)[0].rpartition("/")[0] if glob.has_magic(path) else path
    return [
        _remote_file(filesystem, each, entry, redact(filesystem.unstrip_protocol(each)))
        for each, entry in sorted(found.items())
        if entry["type"] == "file" and is_data(each.removeprefix(root))
    ]


@retried
def _find(filesystem: Any, path: str) -> dict[str, Any]:
    """By `info`, since fsspec's `isfile` and `exists` take any error for a no."""
    filesystem.invalidate_cache()
    try:
        if (entry := filesystem.info(path))["type"] == "file":
            return {path: entry}
    except FileNotFoundError:
        if not glob.has_magic(path):
            raise
    search = filesystem.glob if glob.has_magic(path) else filesystem.find
    return dict(search(path, detail=True))


def _unreadable(name: str, error: Exception) -> InputError:
    if isinstance(error, FileNotFoundError):
        return InputError(f"{name}: no such file or folder")
    return InputError(f"cannot read {name}: {redact(str(getattr(error, 'strerror', '') or error))}")
