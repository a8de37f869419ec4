"""Where the bytes are: a path, glob, folder, URL, pipe or open file becomes a list of files."""

import glob
import hashlib
import io
import os
import re
import sys
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import IO, Any, cast

import pyarrow as pa

from distsim.core.arrow import from_texts
from distsim.core.retry import RetriedFile, retried
from distsim.core.text import redact
from distsim.errors import InputError
from distsim.read.storage import lakes

# What Spark, Hadoop, macOS, Excel and data publishers put beside the data.
_NOT_DATA = re.compile(
    r"(^|/)(\.|_(?![^/]*=[^/]*/)|~\$|(readme|licen[sc]e)(\.[^/]*)?$)|\$folder\$$", re.IGNORECASE
)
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
    part: int = field(default=0, compare=False)  # its number from 1, if the input has several
    folders: dict[str, str] = field(default_factory=dict, compare=False)  # as in `user=7/`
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

    def folder_column(self, name: str, rows: int) -> pa.ChunkedArray:
        if name not in self.folders:
            raise InputError(f"{self.name} has no column {name!r}, which the first file has")
        return pa.chunked_array([pa.repeat(from_texts([self.folders[name]])[0], rows)])

    def with_folders(self, table: pa.Table, names: Iterable[str]) -> pa.Table:
        for name in names:
            if name not in table.column_names:
                table = table.append_column(name, self.folder_column(name, len(table)))
        return table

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
    with cast(io.BufferedReader, file.open()) as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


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
    if not isinstance(source, list | tuple):
        files = _files_at(source)
    else:
        files = [file for item in source for file in _files_at(item)]
        root = _above(files, files[0].path)
        files = [replace(f, folders=lakes.folder_columns(f.path, root) | f.folders) for f in files]
    return [replace(file, part=at) for at, file in enumerate(files, 1)] if files[1:] else files


def _files_at(source: Any) -> list[InputFile]:
    if hasattr(source, "readline"):
        return [_in_memory(str(getattr(source, "name", "the open file")), source)]
    location = os.fsdecode(source)
    if location == "-":
        return [_in_memory("standard input", getattr(sys.stdin, "buffer", sys.stdin))]
    is_remote = re.match(r"[\w+:-]{2,}://", location)
    name = redact(location)
    try:
        path, files = _remote(location, name) if is_remote else _local(os.path.expanduser(location))
        if [file.path for file in files] not in ([path], [""]):
            files = _data_among(files, path)
    except InputError:
        raise
    except Exception as error:  # each storage library has its own
        raise _unreadable(name, error) from None
    if not files:
        raise InputError(f"{name}: no data file is there")
    others = [file for file in files if _ABOUT_VERTICES.match(os.path.basename(file.name))]
    if 0 < len(others) < len(files) and not glob.has_magic(location):
        raise InputError(
            f"{others[0].name} seems to describe vertices, unlike the other files beside it; "
            "name the files to read with a pattern, such as 'folder/edges*'"
        )
    return files


def _data_among(files: list[InputFile], path: str) -> list[InputFile]:
    """Of all that a folder holds or a pattern matches."""
    root = _above(files, path.rstrip("/"))
    by_path = {file.path: file for file in files if is_data(file.path.removeprefix(root))}
    filesystem = files[0].filesystem if files else None
    data = lakes.data_files(list(by_path), root, root == path.rstrip("/"), filesystem)
    return [replace(by_path[path], folders=folders) for path, folders in data.items()]


def _above(files: list[InputFile], path: str) -> str:
    """The deepest folder on the path that holds all the files."""
    while path and not all(file.path.startswith(path + "/") for file in files):
        path = path.rpartition("/")[0]
    return path


def _in_memory(name: str, stream: IO[Any]) -> InputFile:
    try:
        content = stream.read()
    except (OSError, ValueError) as error:
        raise _unreadable(name, error) from None
    content = content.encode(errors="replace") if isinstance(content, str) else content
    return InputFile(name, len(content), content=content)


def _local(path: str) -> tuple[str, list[InputFile]]:
    if os.path.isdir(path):
        found = [
            os.path.join(path, each) for each in glob.glob("**", root_dir=path, recursive=True)
        ]
    elif os.path.isfile(path):
        found = [path]
    elif not os.path.exists(path) and glob.has_magic(path):
        found = glob.glob(path, recursive=True)
    else:
        with open(path, "rb") as pipe:
            return path, [_in_memory(path, pipe)]
    found = [each for each in found if each == path or is_data(os.path.basename(each))]
    files = [_local_file(each, each) for each in sorted(found) if not os.path.isdir(each)]
    return os.path.abspath(path), files


def _local_file(path: str, name: str) -> InputFile:
    status = os.stat(path)  # a copy can keep the time of modification, but not that of change
    stamp = f"{status.st_mtime_ns} {status.st_ctime_ns}"
    return InputFile(name, status.st_size, os.path.abspath(path), stamp=stamp)


def _remote_file(filesystem: Any, path: str, entry: dict[str, Any], name: str) -> InputFile:
    stamp = next((str(entry[key]) for key in _VERSION_KEYS if entry.get(key)), "")
    return InputFile(name, entry["size"], path, filesystem, stamp=stamp)


def _remote(url: str, name: str) -> tuple[str, list[InputFile]]:
    import fsspec

    filesystem, path = fsspec.core.url_to_fs(url)
    # Many servers give no size and no ranges, and "?" starts a query, not a glob.
    if _WEB.match(url):
        return path, [_in_memory(name, io.BytesIO(filesystem.cat_file(path)))]
    found = {at: entry for at, entry in _find(filesystem, path).items() if entry["type"] == "file"}
    names = {at: name if at == path else redact(filesystem.unstrip_protocol(at)) for at in found}
    return path, [_remote_file(filesystem, at, found[at], names[at]) for at in sorted(found)]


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
