"""Tasks on the threads of this process. The kernels release the GIL, so every core is busy."""

import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from queue import SimpleQueue
from typing import Any
from uuid import uuid4

from distsim.core import progress
from distsim.core.paging import current_edges, keeping
from distsim.core.tasks import one_by_one
from distsim.runtime.machine import usable_cores, usable_memory
from distsim.runtime.runtime import DASHBOARD_SECONDS, Held, Runtime, Value, Worker

NO_TIMEOUT = 1e6  # nothing here can die on its own, and a busy process is slow to answer itself

_calls: dict[str, Callable[[int], Any]] = {}


class ThreadRuntime(Runtime):
    """Dask is imported only once there are several tasks, and cores for them."""

    is_cluster = False

    def __init__(self, cores: int | None = None) -> None:
        self._cores, self._is_alone = cores or usable_cores(), cores == 1
        self._with_dashboard: Runtime | None = None

    @property
    def client(self) -> None:
        return None

    @property
    def cores(self) -> int:
        return self._cores

    def workers(self) -> list[Worker]:
        return [Worker(self.cores, usable_memory(), "localhost")]

    def wait_for_workers(self, count: int) -> None:
        pass

    def on_every_worker(self, function: Callable[..., Any], *arguments: Any) -> dict[str, Any]:
        return {}

    def deal(
        self, function: Callable[..., Value], items: Sequence[Any], shared: tuple[Any, ...]
    ) -> Iterator[tuple[int, Value]]:
        edges = current_edges()

        def run(place: int) -> Value:
            with keeping(edges):
                return function(items[place], *shared)

        if self._with_dashboard is not None:
            return _by_reference(self._with_dashboard, run, len(items))
        if min(len(items), self.cores) <= 1:
            return one_by_one(function, items, shared)
        return _as_finished(run, len(items), self.cores)

    def hold(self, function: Callable[..., Any], *arguments: Any) -> Held:
        return function(*arguments)

    def hold_all(self, tasks: Sequence[Any], stage: str | None = None) -> list[Held]:
        from dask.base import compute

        def count(key: Any, result: Any, graph: Any, state: dict[str, Any], thread: Any) -> None:
            done, *left = (len(state[name]) for name in ("finished", "running", "ready", "waiting"))
            progress.current().advance(done, done + sum(left))

        if stage:
            progress.current().stage(stage)
        callbacks = [(None, None, None, count, None)] if stage else None
        values = compute(*tasks, scheduler="threads", num_workers=self.cores, callbacks=callbacks)
        return list(values)

    def persist(self, array: Any) -> Any:
        return array.persist(scheduler="threads", num_workers=self.cores, optimize_graph=False)

    def choose_owners(self, held: Sequence[Held], previous: Sequence[str]) -> list[str]:
        return ["localhost"] * len(held)

    def pin(
        self, function: Callable[..., Any], calls: Sequence[Sequence[Any]], owners: Sequence[str]
    ) -> list[Held]:
        results = dict(self.each(lambda place: function(*calls[place]), range(len(calls))))
        return [results[place] for place in range(len(calls))]

    def send(self, values: Sequence[Any], owners: Sequence[str]) -> list[Held]:
        return list(values)

    def fetch(self, held: Sequence[Held], owners: Sequence[str] = ()) -> list[Any]:
        return list(held)

    @contextmanager
    def dashboard(self, seconds: float) -> Iterator[str | None]:
        """Long work goes through a cluster inside this process, unless one thread was asked for."""
        if seconds < DASHBOARD_SECONDS or self._is_alone:
            yield None
            return
        from distsim.runtime.cluster import ClusterRuntime
        from distsim.runtime.connect import loopback_cluster

        # With a memory limit the worker would count the whole process against it, and pause.
        with loopback_cluster(
            processes=False, n_workers=1, threads_per_worker=self.cores, memory_limit=0
        ) as client:
            self._with_dashboard = ClusterRuntime(lambda: client, NO_TIMEOUT)
            try:
                with self._with_dashboard.dashboard(seconds) as address:
                    yield address
            finally:
                self._with_dashboard = None


def _by_reference(
    runtime: Runtime, run: Callable[[int], Value], count: int
) -> Iterator[tuple[int, Value]]:
    """Tasks look their arguments up by name; sent through the scheduler they would be copied."""
    name = uuid4().hex
    _calls[name] = run
    try:
        yield from runtime.deal(_block, range(count), (name,))
    finally:
        del _calls[name]


def _block(place: int, name: str) -> Any:
    """The dashboard labels tasks with this function's name."""
    return _calls[name](place)


def _as_finished(
    run: Callable[[int], Value], count: int, cores: int
) -> Iterator[tuple[int, Value]]:
    """Dask's threaded scheduler returns only at the end, so it runs aside and tasks report here."""
    from dask.threaded import get

    finished: SimpleQueue[tuple[int, Value] | None] = SimpleQueue()
    abandoned = threading.Event()

    def task(place: int) -> None:
        if not abandoned.is_set():
            finished.put((place, run(place)))

    graph = {("task", place): (partial(task, place),) for place in range(count)}
    with ThreadPoolExecutor(cores) as pool, ThreadPoolExecutor(1) as aside:
        try:
            schedule = aside.submit(get, graph, list(graph), pool=pool)
            schedule.add_done_callback(lambda _: finished.put(None))
            yield from iter(finished.get, None)
            schedule.result()
        finally:
            abandoned.set()
