"""A cluster inside this process: the same threads and memory, with Dask's dashboard."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any
from uuid import uuid4

from distsim.runtime.cluster import ClusterRuntime
from distsim.runtime.connect import loopback_cluster
from distsim.runtime.runtime import Item, Runtime, Value

NO_TIMEOUT = 1e6  # nothing here can die on its own, and a busy process is slow to answer itself

_calls: dict[str, Callable[[int], Any]] = {}


@contextmanager
def in_process_cluster(cores: int) -> Iterator[Runtime]:
    # With a memory limit the worker would count the whole process against it, and pause.
    with loopback_cluster(
        processes=False, n_workers=1, threads_per_worker=cores, memory_limit=0
    ) as client:
        yield ClusterRuntime(lambda: client, NO_TIMEOUT)


def each_by_reference(
    runtime: Runtime, function: Callable[..., Value], items: list[Item], shared: tuple[Any, ...]
) -> Iterator[tuple[Item, Value]]:
    """Tasks look their arguments up by name; sent through the scheduler they would be copied."""
    name = uuid4().hex
    _calls[name] = lambda index: function(items[index], *shared)
    try:
        for index, value in runtime.each(block, range(len(items)), name):
            yield items[index], value
    finally:
        del _calls[name]


def block(index: int, name: str) -> Any:
    """The dashboard labels tasks with this function's name."""
    return _calls[name](index)
