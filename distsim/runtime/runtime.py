"""What a job needs from the place it runs."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager
from typing import Any, NamedTuple, Protocol, TypeVar

Item = TypeVar("Item")
Value = TypeVar("Value")

DASHBOARD_SECONDS = 60  # below this, starting a dashboard would be felt

# A value kept where the tasks run. It reaches a task of `hold` or `pin` as the value itself.
Held = Any


class Worker(NamedTuple):
    threads: int
    memory_bytes: int  # 0: no limit
    host: str


class WorkerLost(Exception):
    """A worker that had pinned tasks is gone, and their results with it."""


class Runtime(Protocol):
    """Threads of this process, or a Dask cluster. No call waits for ever on a broken cluster."""

    is_cluster: bool  # known at once, while the rest may wait for workers to start

    @property
    def client(self) -> Any:
        """The distributed client, or None on threads."""

    @property
    def cores(self) -> int:
        """How many tasks can run at once."""

    def workers(self) -> list[Worker]:
        """The workers there are now. On threads, this machine is the one worker."""

    def wait_for_workers(self, count: int) -> None:
        """Ask the cluster for this many, and wait for as long as more keep coming."""

    def on_every_worker(self, function: Callable[..., Any], *arguments: Any) -> dict[str, Any]:
        """By address, what the function returned or raised there."""

    def deal(
        self, function: Callable[..., Value], items: Sequence[Any], shared: tuple[Any, ...]
    ) -> Iterator[tuple[int, Value]]:
        """Run `function(item, *shared)` for each item; yield (its place, result) as they finish.

        Nothing may change an array in `shared` any more, since it reaches the workers only once.
        """

    def each(
        self, function: Callable[..., Value], items: Iterable[Item], *shared: Any
    ) -> Iterator[tuple[Item, Value]]:
        """As `deal`, with the item in place of its place."""
        items = list(items)
        return ((items[place], value) for place, value in self.deal(function, items, shared))

    # The rest serves a graph that stays on the workers, in row blocks.

    def hold(self, function: Callable[..., Any], *arguments: Any) -> Held:
        """Compute a value where the tasks run and keep it, with a recipe that survives faults."""

    def hold_all(self, tasks: Sequence[Any], stage: str | None = None) -> list[Held]:
        """Compute delayed values and keep them. With a `stage`, show their progress."""

    def persist(self, array: Any) -> Any:
        """Keep a Dask array of row blocks, which are dealt to the workers in turn."""

    def choose_owners(self, held: Sequence[Held], previous: Sequence[str]) -> list[str]:
        """A worker for each value. It stays where it is, unless that one has over its share."""

    def pin(
        self, function: Callable[..., Any], calls: Sequence[Sequence[Any]], owners: Sequence[str]
    ) -> list[Held]:
        """Start `function(*calls[i])` on `owners[i]` and nowhere else. The result stays there."""

    def send(self, values: Sequence[Any], owners: Sequence[str]) -> list[Held]:
        """Put `values[i]` on `owners[i]`, with no recipe. Raises `WorkerLost` if one is gone."""

    def fetch(self, held: Sequence[Held], owners: Sequence[str] = ()) -> list[Any]:
        """Raises `WorkerLost` if one of the `owners` goes, as its tasks would wait for ever."""

    def dashboard(self, seconds: float) -> AbstractContextManager[str | None]:
        """The address at which to follow work of about this length, if there is one."""
