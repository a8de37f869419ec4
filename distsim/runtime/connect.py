"""Getting a Dask client: for a cluster of our own on loopback, or for the user's scheduler."""

import gc
import logging
import signal
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from multiprocessing import resource_tracker
from typing import Any

import dask.config
from dask.utils import parse_bytes
from distributed import Client, LocalCluster, fire_and_forget

from distsim.errors import InputError, RunError
from distsim.runtime.machine import usable_memory
from distsim.secrets import redact

# Dask's defaults serve dashboards on every interface, and probe a public address to find their own.
LOOPBACK = {
    "protocol": "tcp://",
    "host": "127.0.0.1",
    "dashboard_address": "127.0.0.1:0",
    "worker_dashboard_address": None,
    "scheduler_port": 0,
}
# Dask samples its own stacks and event loop many times a second, on the cores that the tasks need.
LESS_SAMPLING = {
    "distributed.worker.profile.enabled": False,
    "distributed.admin.tick.interval": "500ms",
}


@contextmanager
def loopback_cluster(**shape: Any) -> Iterator[Client]:
    settings = LOOPBACK | shape
    if dask.config.get("distributed.comm.require-encryption", None):
        settings["protocol"] = "tls://"
    with (
        dask.config.set(LESS_SAMPLING),
        tempfile.TemporaryDirectory(prefix="distsim-", ignore_cleanup_errors=True) as spill,
        LocalCluster(silence_logs=logging.CRITICAL, local_directory=spill, **settings) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        yield client


@contextmanager
def worker_processes(count: int, memory_limit: str | None) -> Iterator[Client]:
    """To be entered on a thread of its own."""
    limit = usable_memory() // count if memory_limit is None else _bytes(memory_limit)
    _keep_interrupts_from_children()
    with (
        _main_module_hidden(),
        loopback_cluster(n_workers=count, threads_per_worker=1, memory_limit=limit) as client,
    ):
        for worker in client.nthreads():
            fire_and_forget(client.submit(_warm_up, workers=[worker], pure=False))
        yield client


@contextmanager
def existing_scheduler(address: str | None, timeout: float) -> Iterator[Client]:
    """With no address, Dask's configuration names the scheduler."""
    named = redact(address or "the address in Dask's configuration")
    try:
        client = Client(address, timeout=timeout, set_as_default=False)
    except (ValueError, TypeError) as error:
        raise InputError(f"cannot use the scheduler at {named}: {error}") from error
    except (OSError, RuntimeError) as error:
        cause = error.__cause__ or error
        raise RunError(
            f"cannot reach the scheduler at {named} within {timeout:g} s ({cause}); check that "
            "it is running, and the address and any TLS settings"
        ) from error
    try:
        yield client
    finally:
        client.close()


def _warm_up() -> None:
    """All workers import at once; else the rest would begin only when one had done the set-up."""
    for module in ("distsim.commands.topk", "scipy.linalg", "numba"):
        import_module(module)
    gc.freeze()  # modules never become garbage, and searching them slows the exit


def _keep_interrupts_from_children() -> None:
    """Ctrl-C signals the whole process group, but it is for the client to close the workers.

    Threads and processes started from this thread inherit its blocked signals.
    """
    if sys.platform != "win32":
        resource_tracker.ensure_running()  # starting later, it would lift the block
        signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])


def _bytes(size: str) -> int:
    try:
        count = int(parse_bytes(size))
    except (ValueError, OverflowError):
        count = 0
    if count < 2**27:
        raise InputError(
            f"--memory-limit must be a size of 128MiB or more, like 2GiB, not {size!r}"
        )
    return count


@contextmanager
def _main_module_hidden() -> Iterator[None]:
    """A spawned process runs its parent's script again, unless it cannot tell which that was.

    It stays hidden for the cluster's life, because a worker that dies is spawned anew.
    """
    main = vars(sys.modules["__main__"])
    saved: dict[str, Any] = {
        name: main.pop(name) for name in ("__file__", "__spec__") if name in main
    }
    main["__spec__"] = None
    try:
        yield
    finally:
        main.update(saved)
