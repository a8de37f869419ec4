"""Worker processes of our own, on this machine."""

import pickle
import time
from collections.abc import Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext, suppress
from subprocess import Popen

import dask.config
from dask.utils import parse_bytes
from distributed import Client, Scheduler

from distsim.core.options import ClusterOptions
from distsim.core.waiting import waiting_for
from distsim.errors import InputError, RunError
from distsim.runtime.cluster import ClusterRuntime
from distsim.runtime.connect import HOST, loopback_cluster
from distsim.runtime.machine import usable_memory
from distsim.runtime.runtime import DASHBOARD_SECONDS, Runtime, Worker

LEAST_MEMORY_BYTES = 2**27
START_SECONDS = 300  # after which a worker that has not joined gives up


@contextmanager
def local_workers(count: int, options: ClusterOptions, parent: Popen[bytes]) -> Iterator[Runtime]:
    """They start aside, while the caller reads its input."""
    worker = Worker(1, _memory_bytes(options.memory_limit, count), HOST)
    with ExitStack() as opened, ThreadPoolExecutor(1) as aside:
        starting = aside.submit(opened.enter_context, _processes(count, worker, parent))
        yield _LocalRuntime(starting, options.timeout, [worker] * count)


class _LocalRuntime(ClusterRuntime):
    """A job can be planned before its workers are up, and only a long one loads the dashboard."""

    def __init__(self, starting: Future[Client], timeout: float, expected: list[Worker]) -> None:
        super().__init__(starting.result, timeout)
        self._starting, self._expected, self._has_dashboard = starting, expected, False

    def workers(self) -> list[Worker]:
        return super().workers() if self._starting.done() else self._expected

    def dashboard(self, seconds: float) -> AbstractContextManager[str | None]:
        if seconds < DASHBOARD_SECONDS:
            return nullcontext()
        if not self._has_dashboard:
            self.client.run_on_scheduler(_serve_dashboard)
            self._has_dashboard = True
        return super().dashboard(seconds)


@contextmanager
def _processes(count: int, worker: Worker, parent: Popen[bytes]) -> Iterator[Client]:
    def tell(message: bytes) -> None:
        assert parent.stdin is not None
        with suppress(OSError):  # it has ended
            parent.stdin.write(message)

    with loopback_cluster(n_workers=0, scheduler_kwargs={"dashboard": False}) as client:
        address = client.scheduler_info()["address"]
        settings = {
            "scheduler_ip": address,
            "protocol": address.partition("://")[0],
            "host": HOST,
            "dashboard_address": f"{HOST}:0",
            "death_timeout": START_SECONDS,
            "nthreads": worker.threads,
            "memory_limit": worker.memory_bytes,
            "local_directory": dask.config.get("temporary-directory"),
        }
        try:
            tell(pickle.dumps((count, dask.config.config, settings)))
            with waiting_for("the local workers to start"):
                while len(client.nthreads()) < count:
                    if parent.poll() is not None:
                        raise RunError(
                            "the local workers did not start; one may have been killed, or have "
                            "run out of memory"
                        )
                    time.sleep(0.05)
            tell(b".")
            yield client
        finally:
            tell(b"..")
            parent.wait()


def _serve_dashboard(dask_scheduler: Scheduler) -> None:
    """A scheduler can do this as it starts, but Bokeh's import would hold up every job."""
    from distributed.dashboard.scheduler import connect

    connect(dask_scheduler.http_application, dask_scheduler.http_server, dask_scheduler)


def _memory_bytes(size: str | None, count: int) -> int:
    if size is None:
        return usable_memory() // count
    try:
        limit = int(parse_bytes(size))
    except (ValueError, OverflowError):
        limit = 0
    if limit < LEAST_MEMORY_BYTES:
        raise InputError(
            f"--memory-limit must be a size of 128MiB or more, like 2GiB, not {size!r}"
        )
    return min(limit, usable_memory())
