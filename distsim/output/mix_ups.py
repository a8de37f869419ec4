"""Two things that are allowed, but are more often done by mistake."""

import os
import warnings
from contextlib import suppress
from typing import Any

from distsim.core.text import redact
from distsim.errors import DistsimWarning, InputError, RunError
from distsim.output.parts import Part, inspect_part, part_name
from distsim.output.store import open_store, storage_errors

FILE_ENDINGS = (".csv", ".tsv", ".txt", ".json", ".jsonl", ".xlsx", ".xls", ".gz")


def warn_if_result(graph: Any) -> None:
    """Reading a result as edges is a fair way to get a graph of the matches."""
    if is_result(graph):
        name = redact(os.fspath(graph))
        warnings.warn(
            f"{name} is a result of distsim, and its rows are read as the edges of a new graph; "
            f"to see a vertex's matches in it, use `distsim lookup {name} ID`",
            DistsimWarning,
            stacklevel=3,
        )


def warn_if_file_name(output: Any) -> None:
    """Not for .parquet, by which other tools name such folders too."""
    name = redact(str(output)).rstrip("/")
    if name.lower().endswith(FILE_ENDINGS):
        warnings.warn(
            f"{name} will be a folder of Parquet parts, whatever its name says; "
            f"`distsim lookup {name} --csv` prints its rows as CSV",
            DistsimWarning,
            stacklevel=3,
        )


def is_result(location: Any) -> bool:
    """Whether this is a folder that distsim wrote rows to. Reading will name any fault."""
    if not isinstance(location, str | os.PathLike):
        return False
    path = os.fspath(location)
    # A file on the web is no folder, and its link may serve only once.
    if path.startswith(("http:", "https:")) or not ("://" in path or os.path.isdir(path)):
        return False
    with suppress(InputError, RunError):
        store = open_store(path)
        with storage_errors("read", store):
            has_part = store.has(part_name(0))
        return has_part and isinstance(inspect_part(store, part_name(0)), Part)
    return False
