"""Choosing where a job runs."""

import math
import os
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

from distsim.core.options import ClusterOptions
from distsim.core.tasks import dealing_by
from distsim.errors import InputError
from distsim.runtime import worker_start
from distsim.runtime.blas import one_blas_thread
from distsim.runtime.machine import usable_cores
from distsim.runtime.runtime import Runtime
from distsim.runtime.threads import ThreadRuntime

MOST_WORKERS_PER_CORE = 16


@contextmanager
def open_runtime(options: ClusterOptions, alone: bool = False) -> Iterator[Runtime]:
    """The options' cluster, else the current Dask client or configured scheduler, else threads.

    With `alone` and no such options it is the calling thread, and the process is left as it is.
    """
    if alone and options == ClusterOptions():
        yield ThreadRuntime(1)
        return
    _check(options)
    with _chosen_runtime(options) as runtime, dealing_by(runtime.deal):
        yield runtime


@contextmanager
def _chosen_runtime(options: ClusterOptions) -> Iterator[Runtime]:
    client = options.client
    if client is None and options.workers is None and options.scheduler is None:
        client = _current_client()
    with one_blas_thread(), ExitStack() as job:
        if not (client or options.workers or options.scheduler or _scheduler_is_configured()):
            yield ThreadRuntime()
            return
        if options.workers is not None:
            parent = job.enter_context(worker_start.start_parent())
            job.callback(parent.kill)  # if the job fails before there are workers
            from distsim.runtime.local_workers import local_workers

            yield job.enter_context(local_workers(options.workers, options, parent))
            return
        from distsim.runtime.cluster import ClusterRuntime
        from distsim.runtime.connect import existing_scheduler

        if client is not None:
            yield ClusterRuntime(lambda: client, options.timeout, job)
        else:
            scheduler = existing_scheduler(options.scheduler, options.timeout)
            yield ClusterRuntime(lambda: job.enter_context(scheduler), options.timeout, job)


def _check(options: ClusterOptions) -> None:
    places = {"--workers": options.workers, "--scheduler": options.scheduler}
    places["client="] = options.client
    if len(given := [name for name, value in places.items() if value is not None]) > 1:
        raise InputError(f"{' and '.join(given)} both say where to run; give one of them")
    most = MOST_WORKERS_PER_CORE * usable_cores()
    if options.workers is not None and not 1 <= options.workers <= most:
        raise InputError(f"--workers must be from 1 to {most} here, not {options.workers}")
    if options.memory_limit is not None and options.workers is None:
        raise InputError("--memory-limit applies only with --workers")
    if options.scheduler == "":
        raise InputError("--scheduler needs an address, such as tcp://127.0.0.1:8786")
    if not 0 < options.timeout < math.inf:
        raise InputError(f"--timeout must be a positive number of seconds, not {options.timeout}")
    if options.client is not None and getattr(options.client, "status", None) != "running":
        raise InputError(f"client= must be an open distributed.Client, not {options.client!r}")


def _current_client() -> Any:
    if "distributed" in sys.modules:
        with suppress(ValueError):
            return sys.modules["distributed"].default_client()
    return None


def _scheduler_is_configured() -> bool:
    """Dask is slow to import, so it is asked only where there is some configuration to read."""
    folders = ["/etc/dask", f"{sys.prefix}/etc/dask", os.path.expanduser("~/.config/dask")]
    if not (
        "dask" in sys.modules
        or any(name.startswith("DASK_") for name in os.environ)
        or any(any(Path(folder).glob("*")) for folder in folders)
    ):
        return False
    import dask.config

    return bool(dask.config.get("scheduler-address", None))
