"""Tables of a data lake: columns in the names of folders, and logs that say which files count."""

import glob
import re
from contextlib import suppress
from tempfile import TemporaryDirectory
from typing import Any
from urllib.parse import unquote

import pyarrow as pa

from distsim.core.retry import retried
from distsim.errors import InputError
from distsim.read.ids import id_text

Folders = dict[str, str]

_LOGS = {"Delta": "_delta_log/*", "Iceberg": "metadata/*.metadata.json*", "Hudi": ".hoodie/*"}
_MOST_PROBED = 50  # folders
_WAY_OUT = "load the table with its own library, and pass that or export it as Parquet"


def folder_columns(path: str, root: str) -> Folders:
    """Hive's `user=7/`, below the root."""
    found = re.findall(r"/([^/=]+)=([^/]*)(?=/)", path.removeprefix(root))
    return {unquote(k): unquote(v).replace("__HIVE_DEFAULT_PARTITION__", "") for k, v in found}


def data_files(paths: list[str], root: str, is_whole: bool, filesystem: Any) -> dict[str, Folders]:
    """The paths that no log has removed. `is_whole` if they are all that the root holds."""
    files = {path: folder_columns(path, root) for path in paths}
    tops = {re.sub(r"(/data)?(/[^/]*=[^/]*)*/[^/]*$", "", path) for path in paths}
    search = retried(filesystem.glob) if filesystem else glob.glob
    for top in sorted({root, *tops})[:_MOST_PROBED] if paths else ():
        for kind, log in _LOGS.items():
            found: list[str] = []
            with suppress(PermissionError):  # above what the user may list
                found = search(f"{glob.escape(top)}/{log}")
            if found and kind != "Delta":
                raise InputError(f"{top} is an Apache {kind} table, which is not read; {_WAY_OUT}")
            if found:
                live = _delta_files(top, filesystem)
                for lost in (at for at in live if is_whole and at.startswith(root + "/")):
                    if lost not in files:
                        raise InputError(f"{lost} is in the Delta table's log, but is not there")
                outside = {at: files[at] for at in files if not at.startswith(top + "/")}
                files = outside | {at: live[at] for at in files if at in live}
                break
    return files


def _delta_files(top: str, filesystem: Any) -> dict[str, Folders]:
    try:
        from deltalake import DeltaTable
    except ImportError:
        raise InputError(
            f"{top} is a Delta table, which needs the extra `delta` (pip install deltalake)"
        ) from None

    with TemporaryDirectory() as copy:
        if filesystem:  # the library would look for credentials in a way of its own
            retried(filesystem.get)(f"{top}/_delta_log/", f"{copy}/_delta_log/", recursive=True)
        table = DeltaTable(copy if filesystem else top)
        is_mapped = table.metadata().configuration.get("delta.columnMapping.mode", "none") != "none"
        may_delete = "deletionVectors" in (table.protocol().reader_features or ())
        if is_mapped or (may_delete and pa.table(table.deletion_vectors()).num_rows):
            raise InputError(
                f"{top} is a Delta table with deletion vectors or mapped columns; {_WAY_OUT}"
            )
        names = table.metadata().partition_columns
        added = pa.table(table.get_add_actions(flatten=True)).to_pylist()
    return {
        f"{top}/{unquote(file['path'])}": {n: id_text(file[f"partition.{n}"]) for n in names}
        for file in added
    }
