"""How local worker processes come to be. It imports no Dask, so that it can get ahead of it.

A spawned worker spends a second or two on imports. A fork server imports once, while the client is
still busy with its own, and the workers share those pages. But a process has only one such server,
which keeps the environment it began with, so only the command line uses it.
"""

import os
import signal
import sys
from collections.abc import Iterator
from contextlib import contextmanager

WORKER_IMPORTS = "distsim.runtime.worker_imports"
TRIM_THRESHOLD = "65536"  # what Dask gives a spawned worker, so that it returns freed memory

_owns_process = False


def claim_process() -> None:
    global _owns_process
    _owns_process = True


def begin() -> str:
    """Start what can be started already, and name the method of `multiprocessing` to use."""
    if not _owns_process:
        return "spawn"
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # there are workers to close
    if sys.platform != "linux":  # macOS's libraries do not survive a fork
        return "spawn"
    from multiprocessing import forkserver

    os.environ.setdefault("MALLOC_TRIM_THRESHOLD_", TRIM_THRESHOLD)
    # Left alone, the server would import from the current folder first.
    os.environ.update(PYTHONSAFEPATH="1", PYTHONPATH=os.pathsep.join(sys.path))
    forkserver.set_forkserver_preload([WORKER_IMPORTS])
    try:
        with interrupts_kept_from_children():
            forkserver.ensure_running()
    except OSError:  # the temporary folder's path is too long for a socket, say
        return "spawn"
    return "forkserver"


@contextmanager
def interrupts_kept_from_children() -> Iterator[None]:
    """Ctrl-C signals the whole process group, but it is for the client to close the workers.

    Threads and processes started from this thread inherit its blocked signals.
    """
    if sys.platform == "win32":
        yield
        return
    from multiprocessing import resource_tracker

    resource_tracker.ensure_running()  # starting later, it would lift the block
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)
