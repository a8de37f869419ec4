"""What a job needs from the place it runs."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any, Protocol, TypeVar

Item = TypeVar("Item")
Value = TypeVar("Value")

# A value kept where the tasks run. Passed as an argument, it reaches the task as the value.
Held = Any


class Runtime(Protocol):
    """Threads of this process, or a Dask cluster."""

    @property
    def client(self) -> Any:
        """The distributed client, or None on threads."""

    @property
    def cores(self) -> int:
        """How many tasks can run at once."""

    def hold(self, function: Callable[..., Any], *arguments: Any) -> Held:
        """Compute a value where the tasks run and keep it, with a recipe that survives faults."""

    def call(self, function: Callable[..., Value], *arguments: Any) -> Value:
        """Run one task and fetch its result."""

    def each(
        self, function: Callable[..., Value], items: Iterable[Item], *shared: Any
    ) -> Iterator[tuple[Item, Value]]:
        """Run `function(item, *shared)` for each item; yield (item, result) as they finish."""

    def persist(self, collection: Any) -> Any:
        """Persist a Dask collection."""

    def compute(self, *collections: Any) -> tuple[Any, ...]:
        """Compute Dask collections. Like the rest, it fails rather than wait for ever."""
