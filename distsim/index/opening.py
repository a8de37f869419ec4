"""An index as the input of a command."""

import os
import re
import warnings
from contextlib import suppress
from functools import cache, partial
from pathlib import Path
from typing import Any, NamedTuple

from distsim.core.options import ScoreOptions
from distsim.core.retry import retried
from distsim.core.stages import IndexedFor, Kept, Result, Stages
from distsim.core.text import redact
from distsim.errors import DistsimWarning, InputError
from distsim.graph.graph import Graph
from distsim.index import graphs, tables
from distsim.index.arrays import FolderFile, file_of, is_url, open_array
from distsim.index.manifest import FORMAT, MANIFEST, UNFINISHED, Manifest, is_own
from distsim.measures.table import check_scoring

# A URL like this is taken for a file or a pattern without asking its server.
PLAIN_URL = re.compile(r"[*?\[#]|::|\.(csv|tsv|txt|json|parquet|gz|bz2|xz|zst|zip)$", re.IGNORECASE)


class Found(NamedTuple):
    folder: str
    manifest: Manifest


def opened(source: Any) -> Any:
    """The graph of an index. Any other input stays as it is."""
    found = find_index(source)
    if found is None:
        return source
    try:
        return _graph(*found)
    except InputError:
        if (again := find_index(source)) is None or again == found:
            raise
        return _graph(*again)  # it was replaced under our hands


def find_index(source: Any) -> Found | None:
    """Refuses one that is unfinished."""
    if not isinstance(source, str | os.PathLike) or source in ("", "-"):
        return None
    folder = os.fsdecode(source).removeprefix("file://")
    if is_url(folder):
        text = _fetched(folder, MANIFEST)
        is_index = text is not None or _fetched(folder, UNFINISHED) is not None
    else:
        folder, text, is_index = os.path.abspath(os.path.expanduser(folder)), None, False
        with suppress(OSError, ValueError):
            text = Path(folder, MANIFEST).read_bytes()
        try:
            is_index = text is not None or any(map(is_own, os.listdir(folder)))
        except PermissionError as error:
            if os.path.isdir(folder):
                raise InputError(f"cannot read the folder {folder}: {error.strerror}") from None
        except (OSError, ValueError):
            pass
    if not is_index:
        return None
    if text is None:
        raise InputError(
            f"the index {redact(folder)} is unfinished: {MANIFEST} is missing or cannot be read; "
            "the command that began it will finish it"
        )
    return Found(folder, Manifest.from_json(text, folder))


def _graph(folder: str, manifest: Manifest) -> Graph:
    @cache
    def array(place: int) -> Any:
        return open_array(folder, manifest.arrays[place])

    arrays = {name: array(place) for name, place in manifest.graph_arrays.items()}
    stored: tuple[Result, ...] | None = None
    if manifest.tables.get("version") == tables.tables_version():
        every = list(map(array, range(len(manifest.arrays))))
        with suppress(AttributeError, ImportError, LookupError, TypeError, ValueError):
            stored = tables.decode(manifest.tables, every.__getitem__)
    if stored is None and manifest.tables.get("stages"):
        warnings.warn(
            f"the tables of the index {redact(folder)} are from another version of distsim, so "
            "each job sets up again from its graph. To renew them: distsim index INDEX -o INDEX "
            "--overwrite",
            DistsimWarning,
            stacklevel=4,
        )
    options = graphs.options_from(ScoreOptions, manifest.scores)
    files = [file_of(folder, manifest.arrays[place]) for place in manifest.graph_arrays.values()]
    check = partial(_check, files)
    kept = Kept(IndexedFor(options, check_scoring(options, False), Stages(stored or ()), check))
    kept.lambda1 = None if manifest.lambda1 is None else (manifest.lambda1[0], manifest.lambda1[1])
    return graphs.graph_from(manifest.graph, arrays, kept)


def _check(files: list[FolderFile]) -> None:
    for file in files:
        file.check()


def _fetched(url: str, name: str) -> bytes | None:
    """None after any error: if the input cannot be reached, its reader will say why."""
    if PLAIN_URL.search(url):
        return None
    import fsspec

    with suppress(Exception):
        files, folder = fsspec.url_to_fs(url)
        files.invalidate_cache()
        text: bytes = retried(files.cat_file, most=2)(f"{folder.rstrip('/')}/{name}")
        return text if FORMAT.encode() in text[:64] else None
    return None
