"""A task that leads others: it runs set-up code on a worker, and hands out the long stages.

What the stages share lives on the leader's own worker. So if another worker dies, Dask runs its
tasks again; and if the leader's dies, Dask runs the leader again, which gives the same bits.
"""

import copy
import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import ExitStack, suppress
from functools import cached_property
from typing import Any
from uuid import uuid4

from distributed import Client, Future, as_completed, get_worker, secede

from distsim.core import progress
from distsim.core.tasks import dispatching_to
from distsim.errors import RunError
from distsim.runtime.blas import one_blas_thread
from distsim.runtime.sharing import Packed, Segment
from distsim.runtime.turns import turn_at_a_core

MOST_LOSSES = 4


def lead(
    topic: str, folder: str | None, keep: bool, function: Callable[..., Any], *arguments: Any
) -> Any:
    """`function(*arguments)`, packed if it is to `keep`. Its progress is logged under `topic`."""
    own_folder = folder and os.path.join(folder, uuid4().hex)  # two copies of a task may run
    if own_folder is not None:
        with suppress(OSError):  # then the bytes travel, and no turns are taken
            os.makedirs(own_folder, 0o700)
    with ExitStack() as stack:
        stack.enter_context(progress.reporting_to(_Reporter(topic)))
        leader = _Leader(own_folder, stack)
        stack.enter_context(dispatching_to(leader.dispatch, leader.share))
        value = function(*arguments)
    if keep:
        value = Packed(value, own_folder)
        value.map_segments()
    if own_folder is not None:
        with suppress(OSError):
            for entry in os.scandir(own_folder):
                if not keep or entry.path not in value.segments:
                    os.remove(entry)
    return value


def follow(client: Client) -> str:
    """The topic under which leaders report to the caller's display."""
    topic, listener = f"distsim-{client.id}", progress.current()

    def relay(event: tuple[float, dict[str, Any]]) -> None:
        getattr(listener, event[1]["call"])(*event[1]["arguments"])

    client.subscribe_topic(topic, relay)
    return topic


class _Reporter(progress.Progress):
    def __init__(self, topic: str) -> None:
        self.topic, self.worker = topic, get_worker()

    def stage(self, name: str) -> None:
        self.worker.log_event(self.topic, {"call": "stage", "arguments": [name]})

    def advance(self, done: int, total: int) -> None:
        self.worker.log_event(self.topic, {"call": "advance", "arguments": [done, total]})


class _Leader:
    def __init__(self, folder: str | None, stack: ExitStack) -> None:
        self.folder, self.stack, self.worker = folder, stack, get_worker()
        self.sent: dict[str, Future[Segment]] = {}  # so that a segment reaches a worker once

    @cached_property
    def client(self) -> Client:
        """Not `worker_client`, which would become the default client of the worker's process."""
        secede()
        settings = {"set_as_default": False, "direct_to_workers": True}
        security: Any = copy.copy(self.worker.security)  # a worker may have no certificate but this
        security.tls_client_cert = security.tls_worker_cert
        security.tls_client_key = security.tls_worker_key
        client = Client(self.worker.scheduler.address, security=security, **settings)
        self.stack.callback(client.close)
        self.stack.callback(lambda: self.sent.clear())
        return client

    def share(self, value: Any) -> Any:
        packed = Packed(value, self.folder)
        packed.map_segments()
        return packed.value

    def dispatch(
        self,
        function: Callable[..., Any],
        items: Sequence[Any],
        shared: tuple[Any, ...],
    ) -> Iterator[tuple[int, Any]]:
        left = dict(enumerate(items))
        for _ in range(MOST_LOSSES):
            try:
                for place, result in self._run(function, list(left.items()), shared):
                    del left[place]
                    yield place, result
                return
            except CancelledError:  # Dask had moved the only copy to a worker that then died
                self.sent.clear()
        raise RunError(f"the set-up was lost {MOST_LOSSES} times, as workers keep dying")

    def _run(
        self, function: Callable[..., Any], items: list[tuple[int, Any]], shared: tuple[Any, ...]
    ) -> Iterator[tuple[int, Any]]:
        """Tasks are dealt out as threads come free. Dask would run all where their inputs lie.

        While many are left, each thread has one in reserve, and so never waits for the leader.
        """
        inputs, waiting = self._send(Packed(shared, self.folder)), items[::-1]
        name = f"{function.__name__.strip('_')}-{uuid4().hex}"
        counts = self.client.nthreads()
        threads = [w for turn in range(max(counts.values())) for w in counts if turn < counts[w]]
        running: dict[Future[Packed], tuple[int, int]] = {}
        finishing, dealt = as_completed(loop=self.client.loop), [0] * len(threads)

        def deal(thread: int) -> None:
            if len(waiting) > (len(threads) if dealt[thread] else 0):
                place, item = waiting.pop()
                call: tuple[Any, ...] = _run_item, function, item, self.folder, *inputs
                future = self.client.submit(
                    *call, key=(name, place), workers=[threads[thread]], allow_other_workers=True
                )
                running[future] = place, thread
                dealt[thread] += 1
                finishing.add(future)

        for thread in [*range(len(threads))] * 2:
            deal(thread)
        for future in finishing:
            place, thread = running.pop(future)
            dealt[thread] -= 1
            deal(thread)
            yield place, future.result().value

    def _send(self, packed: Packed) -> list["Future[Any]"]:
        segments = packed.detach_segments()
        new = [name for name in segments if name not in self.sent]
        values = [packed, *(segments[name] for name in new)]
        first, *futures = self.client.scatter(values, workers=[self.worker.address], hash=False)
        known = self.sent | dict(zip(new, futures, strict=True))
        self.sent = {name: known[name] for name in segments}
        return [first, *self.sent.values()]


def _run_item(
    function: Callable[..., Any], item: Any, folder: str | None, shared: Packed, *_: Segment
) -> Packed:
    with turn_at_a_core(folder), one_blas_thread():
        return Packed(function(item, *shared.value), folder)
