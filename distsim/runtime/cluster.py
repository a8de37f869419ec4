"""Tasks on a Dask cluster. Every wait is watched, and every failure names its cause."""

import asyncio
import threading
import time
import warnings
from collections import Counter, defaultdict
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from concurrent.futures import Future as Outcome
from concurrent.futures import wait as wait_for
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext, suppress
from functools import cached_property, partial
from itertools import cycle
from queue import SimpleQueue
from typing import Any
from uuid import uuid4

import numpy as np
from dask.base import annotate
from distributed import Client, Future, KilledWorker, LocalCluster, Scheduler, wait

from distsim import version
from distsim.core import progress
from distsim.core.mapped import PIECE_BYTES, Bytes, in_pieces
from distsim.core.paging import keeping, start_afresh
from distsim.errors import InputError, RunError
from distsim.runtime import delivery
from distsim.runtime.adaptive import KeepWorkers
from distsim.runtime.blas import one_blas_thread
from distsim.runtime.health import WHY_WORKERS_DIE, Health, wrong_installation
from distsim.runtime.runtime import Held, Runtime, Value, Worker, WorkerLost
from distsim.runtime.sharing import Copy, OutOfReach, Packed, Sharing

CHECK_SECONDS = 0.5
POLL_SECONDS = 0.01
MOST_LOSSES = 8  # in a row, with no task finished between them
SHOWN_BACKLOG = 256  # tasks; an adaptive cluster grows by the work that it can see


class ClusterRuntime(Runtime):
    """`connect` is called at first need, so that workers can start while the input is read.

    `job` is given for a cluster that is not ours, and so may grow or shrink. It ends with the job.
    """

    is_cluster = True

    def __init__(
        self, connect: Callable[[], Client], timeout: float, job: ExitStack | None = None
    ) -> None:
        self._connect, self._timeout, self._job = connect, timeout, job
        self._sharing = Sharing(self._scatter)

    @cached_property
    def _health(self) -> Health:
        health = Health(self._connect(), self._timeout)
        health.workers()
        _watched(health.check_installations, health)
        if self._job is not None:
            self._job.enter_context(_keeping_workers(health))
        return health

    @property
    def client(self) -> Client:
        return self._health.client

    @property
    def cores(self) -> int:
        return sum(worker.threads for worker in self.workers())

    def workers(self) -> list[Worker]:
        return [
            Worker(worker["nthreads"], worker["memory_limit"] or 0, worker["host"])
            for worker in self._health.workers().values()
        ]

    def wait_for_workers(self, count: int) -> None:
        if self._job is not None:
            progress.current().stage(f"Waiting for {count} workers")
            self._health.wait_for_workers(count)

    def on_every_worker(self, function: Callable[..., Any], *arguments: Any) -> dict[str, Any]:
        answers = self.watch(
            lambda: self.client.run(_aside, function, *arguments, on_error="return")
        )
        alive = self._health.check()
        return {address: answer for address, answer in answers.items() if address in alive}

    def deal(
        self, function: Callable[..., Value], items: Sequence[Any], shared: tuple[Any, ...]
    ) -> Iterator[tuple[int, Value]]:
        """Dask runs a dead worker's tasks again. What they share comes from the client again."""
        left, losses = dict(enumerate(items)), 0
        while left:
            try:
                for place, result in self._deal(function, list(left.items()), shared):
                    del left[place]
                    losses = 0
                    yield place, result
            except (OutOfReach, WorkerLost) as loss:
                if (losses := losses + 1) == MOST_LOSSES:
                    raise RunError(f"the work was lost {losses} times in a row: {loss}") from None
                self._sharing.start_over(*loss.args if isinstance(loss, OutOfReach) else ())

    def _deal(
        self, function: Callable[..., Any], items: list[tuple[int, Any]], shared: tuple[Any, ...]
    ) -> Iterator[tuple[int, Any]]:
        """Tasks are dealt out as threads come free. Dask would run all where their inputs lie.

        While many are left, each thread has one in reserve, and so never waits for the client.
        """
        packed, sent, copies = self._sharing.pack(shared)
        for copy, memory in copies:
            self._deliver(copy, memory)
        inputs, name, waiting = [self.hold(_same, packed), *sent], _new_key(function), items[::-1]
        running: dict[Future[Any], tuple[int, str]] = {}
        finished: SimpleQueue[Future[Any] | None] = SimpleQueue()
        threads, next_look = self._threads(), time.monotonic() + CHECK_SECONDS
        backlog = self._backlog(function, len(items) - 2 * len(threads))
        try:
            while waiting or running:
                if time.monotonic() > next_look:  # workers come and go
                    threads, next_look = self._threads(), time.monotonic() + CHECK_SECONDS
                busy = Counter(worker for _, worker in running.values())
                for turn, worker in enumerate(2 * threads):
                    busy[worker] -= 1
                    if busy[worker] < 0 and len(waiting) > turn // len(threads) * len(threads):
                        place, item = waiting.pop()
                        call = _run_item, function, item, *inputs
                        future = self._start((name, place), *call, near=worker)
                        running[future] = place, worker
                        future.add_done_callback(finished.put)
                del backlog[len(waiting) :]
                done = self.watch(finished.get)
                assert done is not None
                result = self.watch(partial(self._result, done))
                done.release()
                yield running.pop(done)[0], result
        finally:
            finished.put(None)  # frees a thread that still waits
            for future in (*running, *backlog, inputs[0]):
                future.release()

    def _deliver(self, copy: Copy, memory: Bytes) -> None:
        """A piece at a time, which the workers take from each other."""
        if copy.region is None or not isinstance(file := copy.region.file, delivery.DeliveredFile):
            return
        lacking = [worker for worker in self._health.workers() if worker not in copy.deliveries]

        def on_each(function: Callable[..., None], *arguments: Any) -> list[Held]:
            tasks = self.pin(function, [(file, *arguments)] * len(lacking), lacking)
            self.fetch(tasks, lacking)
            return tasks

        if lacking:
            begun = on_each(delivery.begin, len(memory))
            offsets = range(0, len(memory), PIECE_BYTES)
            for offset, piece in zip(offsets, in_pieces(memory), strict=True):
                (sent,) = self.send([np.frombuffer(piece, np.uint8)], lacking[:1])
                on_each(delivery.receive, offset, sent, offset == offsets[-1])
            copy.deliveries |= zip(lacking, begun, strict=True)

    def _threads(self) -> list[str]:
        """A worker's address for each of its threads, in turns. Paused ones come last."""
        workers = self._health.workers()
        awake = {at: w for at, w in workers.items() if w["status"] == "running"} or workers
        turns = range(max(worker["nthreads"] for worker in awake.values()))
        return [at for turn in turns for at, worker in awake.items() if turn < worker["nthreads"]]

    def _backlog(self, function: Callable[..., Any], count: int) -> list["Future[Any]"]:
        """Tasks that no worker can run, which show the scheduler those that are not yet dealt."""
        if self._job is None or count <= 0:
            return []
        name, places = _new_key(function), range(min(count, SHOWN_BACKLOG))
        return self.client.map(int, places, key=[(name, at) for at in places], resources={name: 1})

    def _result(self, future: "Future[Any]") -> Any:
        try:
            return self.client.gather(future, direct=self._is_direct)
        except CancelledError as error:
            raise WorkerLost(f"the scheduler cancelled a task ({error})") from None

    def _scatter(self, memory: Any) -> Held:
        def scatter() -> Held:
            try:
                return self.client.scatter(memory, hash=False, direct=self._is_direct)
            except OSError as error:
                raise WorkerLost(f"an array could not be sent ({error})") from None

        self._health.workers()
        return self.watch(scatter)

    def hold(self, function: Callable[..., Any], *arguments: Any) -> Held:
        return self._start(_new_key(function), function, *arguments)

    def _start(self, key: Any, *call: Any, near: str | None = None) -> Held:
        # The arguments travel in the task, however large, so that it outlives any worker.
        place = {} if near is None else {"workers": [near], "allow_other_workers": True}
        with _large_graphs_allowed():
            return self.client.submit(_run_task, version.__version__, *call, key=key, **place)

    def hold_all(self, tasks: Sequence[Any], stage: str | None = None) -> list[Held]:
        with _large_graphs_allowed():
            futures = list(self.client.compute(list(tasks)))
        listener, keys = progress.current(), [future.key for future in futures]

        def count() -> None:
            most = 0
            while not self._are_finished(futures, CHECK_SECONDS):
                left = self.client.run_on_scheduler(_unfinished_tasks, keys)
                most = max(most, left)
                listener.advance(most - left, most)

        if stage:
            listener.stage(stage)
            with _released_on_failure(futures):
                self.watch(count)
        return futures

    def persist(self, array: Any) -> Any:
        # In turn, so that each worker has a like share of the rows as well as of the edges.
        dealt = dict(zip(array.dask, cycle(sorted(self._health.workers())), strict=False))
        with annotate(workers=dealt.get, allow_other_workers=True), _large_graphs_allowed():
            return self.client.persist(array, optimize_graph=False)

    def choose_owners(self, held: Sequence[Held], previous: Sequence[str]) -> list[str]:
        holders: dict[Any, list[str]] = {}
        while not all(holders.get(value.key) for value in held):
            self.watch(partial(self._are_finished, held))
            holders = self.watch(partial(self.client.who_has, list(held)))
        workers, load, owners = sorted(self._health.workers()), Counter[str](), []
        share = -(-len(held) // len(workers))
        for place, value in enumerate(held):
            near = (*previous[place : place + 1], *holders[value.key])
            free = (worker for worker in near if worker in workers and load[worker] < share)
            owners.append(next(free, min(workers, key=load.__getitem__)))
            load[owners[-1]] += 1
        return owners

    def pin(
        self, function: Callable[..., Any], calls: Sequence[Sequence[Any]], owners: Sequence[str]
    ) -> list[Held]:
        name = _new_key(function)

        def submit(owner: str, places: list[int]) -> list[Held]:
            columns = map(list, zip(*(calls[place] for place in places), strict=True))
            keys = [(name, place) for place in places]
            return list(self.client.map(function, *columns, key=keys, workers=[owner]))

        return _for_each_owner(submit, owners)

    def send(self, values: Sequence[Any], owners: Sequence[str]) -> list[Held]:
        def scatter(owner: str, places: list[int]) -> list[Held]:
            own = [values[place] for place in places]
            return list(self.client.scatter(own, [owner], hash=False, direct=self._is_direct))

        return self.watch(partial(_for_each_owner, scatter, owners), owners)

    def fetch(self, held: Sequence[Held], owners: Sequence[str] = ()) -> list[Any]:
        gather = partial(self.client.gather, list(held), direct=self._is_direct)
        with _released_on_failure(held):
            return list(self.watch(gather, owners))

    def watch(self, wait: Callable[[], Value], owners: Sequence[str] = ()) -> Value:
        """Make a call that waits on the workers, and fail if they can no longer answer it."""
        return _watched(wait, self._health, owners)

    @property
    def _is_direct(self) -> bool | None:
        """Other clusters' workers may be out of the client's reach, but for their scheduler."""
        return isinstance(self.client.cluster, LocalCluster) or None

    def _are_finished(self, futures: Sequence[Held], seconds: float | None = None) -> bool:
        """Waits for them that long, and raises the error of one that failed."""
        if seconds is None:
            with self.client.as_current():
                wait(list(futures))
        else:  # a `wait` that times out leaves a reference cycle, which keeps the futures' data
            deadline = time.monotonic() + seconds
            while time.monotonic() < deadline and not all(future.done() for future in futures):
                time.sleep(POLL_SECONDS)
        for future in futures:
            if future.status in ("error", "cancelled"):
                future.result()
        return all(future.done() for future in futures)

    def dashboard(self, seconds: float) -> AbstractContextManager[str | None]:
        with suppress(KeyError):  # the scheduler serves none
            return nullcontext(self.client.dashboard_link)
        return nullcontext()


@contextmanager
def _keeping_workers(health: Health) -> Iterator[None]:
    plugin = KeepWorkers(health.client)
    _watched(partial(health.client.register_plugin, plugin), health)
    try:
        yield
    finally:
        with suppress(RunError, ValueError):
            health.ask_scheduler("unregister_scheduler_plugin", name=plugin.name)


@contextmanager
def _released_on_failure(futures: Sequence[Held]) -> Iterator[None]:
    """That ends their tasks, and frees the thread that still waits for them."""
    try:
        yield
    except BaseException:
        for future in futures:
            future.release()
        raise


@contextmanager
def _large_graphs_allowed() -> Iterator[None]:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Sending large graph")
        yield


def _for_each_owner(
    start: Callable[[str, list[int]], list[Held]], owners: Sequence[str]
) -> list[Held]:
    """One call for all the places that a worker owns. The results come back in place."""
    places = defaultdict(list)
    for place, owner in enumerate(owners):
        places[owner].append(place)
    started = {owner: iter(start(owner, own)) for owner, own in places.items()}
    return [next(started[owner]) for owner in owners]


def _unfinished_tasks(keys: list[Any], dask_scheduler: Scheduler) -> int:
    """How many tasks must still run before these keys are there."""
    front, unfinished = [dask_scheduler.tasks[k] for k in keys if k in dask_scheduler.tasks], set()
    while front:
        task = front.pop()
        if task.state != "memory" and task not in unfinished:
            unfinished.add(task)
            front += task.dependencies
    return len(unfinished)


async def _aside(function: Callable[..., Value], *arguments: Any) -> Value:
    """`Client.run` calls on the worker's event loop, which a slow call would hold up."""
    return await asyncio.to_thread(function, *arguments)


def _new_key(function: Callable[..., Any]) -> str:
    return f"{getattr(function, '__name__', 'task').strip('_')}-{uuid4().hex}"


def _run_task(needed: str, function: Callable[..., Value], *arguments: Any) -> Value:
    """Checks the version again, for workers that joined after the cluster was checked."""
    if needed != version.__version__:
        raise wrong_installation("a worker that joined late", version.__version__, needed)
    with one_blas_thread():
        return function(*arguments)


def _run_item(function: Callable[..., Value], item: Any, shared: Packed, *sent: Any) -> Value:
    with keeping(shared.edges):
        try:
            return function(item, *shared.value(sent))
        finally:
            start_afresh()


def _same(value: Value) -> Value:
    return value


def _watched(wait: Callable[[], Value], health: Health, owners: Sequence[str] = ()) -> Value:
    """Wait on a daemon thread, which can be left behind, while this one checks the cluster."""
    outcome: Outcome[Value] = Outcome()

    def settle() -> None:
        try:
            outcome.set_result(wait())
        except BaseException as error:
            outcome.set_exception(error)

    threading.Thread(target=settle, daemon=True).start()
    health.start_waiting()
    while not wait_for([outcome], CHECK_SECONDS).done:
        health.check(owners)
    try:
        return outcome.result()
    except (InputError, RunError):
        raise
    except ImportError as error:
        raise RunError(f"a worker lacks a package that the job needs: {error}") from error
    except Exception as error:
        if owners and isinstance(error, CancelledError | KilledWorker | OSError):
            time.sleep(CHECK_SECONDS)  # for the scheduler to learn of the death
            raise WorkerLost(f"{type(error).__name__}: {error}") from None
        if isinstance(error, KilledWorker):
            raise RunError(
                f"{error.allowed_failures + 1} workers died while running the task {error.task}. "
                + WHY_WORKERS_DIE
            ) from error
        health.check(owners)  # a lost scheduler or owner shows as many kinds of error
        if isinstance(error, CancelledError):
            raise RunError(f"the scheduler cancelled the job: {error}") from error
        raise
