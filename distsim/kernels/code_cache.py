"""Machine code kept on disk, in place of Numba's own cache.

Numba's looks only at a kernel's own file, so it misses a change to anything that the kernel calls,
and it lets a damaged file or a full disk end the job. Here a folder is named for all the sources
and for the machine, and holds one file for each kernel and signature, with a checksum. There is no
index for processes to race on, and whatever goes wrong costs a compilation.
"""

import hashlib
import os
import pickle
import re
import shutil
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.runtime import rtsys
from numba.core.serialize import dumps

PACKAGE = Path(__file__).parents[1]
COMPILER_SETTINGS = ("NUMBA_BOUNDSCHECK", "NUMBA_DEBUGINFO", "NUMBA_OPT")
FOLDER_PREFIX = "distsim-kernels-"
UNUSED_SECONDS = 30 * 86_400  # a folder that nothing has used for this long is removed
CHECKSUM_BYTES = 32


def source_digest(package: Path = PACKAGE) -> str:
    """A hash of every kernel's source, and of the modules of core/ that they reach by imports."""
    texts, pending = {}, list(package.glob("kernels/*.py"))
    while pending:
        path = pending.pop()
        name = path.relative_to(package).as_posix()
        if name not in texts:
            texts[name] = path.read_bytes()
            imported = re.findall(rb"^ *from distsim\.core(?:\.| import )(\w+)", texts[name], re.M)
            pending += [package / "core" / f"{module.decode()}.py" for module in imported]
    return _digest(*((name, hashlib.sha256(texts[name]).hexdigest()) for name in sorted(texts)))


class CodeCache(NullCache):  # type: ignore[misc]
    """What a Numba dispatcher asks before it compiles a signature, and tells afterwards."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self.name = f"{function.__module__.rpartition('.')[2]}.{function.__name__}"

    def load_overload(self, signature: Any, context: Any) -> Any:
        rtsys.initialize(context)  # Numba's own cache loads the whole compiler here, in 0.3 s
        for path in self._paths(signature, context):
            with suppress(Exception):
                stored = path.read_bytes()
                checksum, data = stored[:CHECKSUM_BYTES], stored[CHECKSUM_BYTES:]
                if checksum == hashlib.sha256(data).digest():
                    with suppress(OSError):
                        os.utime(path.parent)  # it is in use
                    return CompileResult._rebuild(context, *pickle.loads(data))
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        for path in self._paths(signature, compiled.target_context):
            with suppress(Exception):
                # Addresses hold in one process only, and an upgrade may have come since the import.
                if not compiled.library.has_dynamic_globals and source_digest() == SOURCES:
                    data = dumps(compiled._reduce())
                    _remove_unused(path.parents[1])
                    _write_whole(path, hashlib.sha256(data).digest() + data)
                return

    def _paths(self, signature: Any, context: Any) -> list[Path]:
        versions = sys.version, numba.__version__, llvmlite.__version__, np.__version__
        settings = [os.environ.get(name) for name in COMPILER_SETTINGS]
        cpu = context.codegen().magic_tuple()
        folder = FOLDER_PREFIX + _digest(SOURCES, versions, settings, cpu)
        return [root / folder / f"{self.name}-{_digest(str(signature))}.nbc" for root in _roots()]


def _roots() -> list[Path]:
    """Where the folders may be, in the order that they are tried."""
    if not any(PACKAGE.glob("kernels/*.py")):  # in an archive, or installed without its sources
        return []
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        return [Path(chosen)]
    users = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"), "distsim")
    return [PACKAGE / "kernels" / "__pycache__", *([users] if users.is_absolute() else [])]


def _write_whole(path: Path, data: bytes) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    staged = path.with_suffix(f".{os.urandom(8).hex()}")
    try:
        staged.write_bytes(data)
        staged.replace(path)
    finally:
        staged.unlink(missing_ok=True)


def _remove_unused(root: Path) -> None:
    for folder in root.glob(f"{FOLDER_PREFIX}*"):
        with suppress(OSError):  # another process may be removing it too
            if folder.stat().st_mtime < time.time() - UNUSED_SECONDS:
                shutil.rmtree(folder)


def _digest(*values: object) -> str:
    return hashlib.sha256(repr(values).encode()).hexdigest()[:24]


SOURCES = source_digest()
