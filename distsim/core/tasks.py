"""How set-up code has its long stages run as tasks, without knowing where they run."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar

from distsim.core import progress

Item = TypeVar("Item")
Value = TypeVar("Value")

# A runtime's `deal`.
Dealer = Callable[[Callable[..., Any], Sequence[Any], tuple[Any, ...]], Iterator[tuple[int, Any]]]


def one_by_one(
    function: Callable[..., Value], items: Sequence[Any], shared: tuple[Any, ...]
) -> Iterator[tuple[int, Value]]:
    """The dealer that does everything in the calling thread."""
    return ((place, function(item, *shared)) for place, item in enumerate(items))


_dealer: ContextVar[Dealer] = ContextVar("dealer", default=one_by_one)


def in_parallel(
    stage: str | None, function: Callable[..., Value], items: Sequence[Item], *shared: Any
) -> list[Value]:
    """`function(item, *shared)` for each item, in order.

    `stage` is shown with the progress; without one, the caller reports its own.

    The function must be importable and change no argument, since a task may run elsewhere, and
    twice. Cut the items by the graph and never by the cores, so that results do not depend on them.
    """
    results = dict(as_finished(stage, function, items, *shared))
    return [results[place] for place in range(len(items))]


def as_finished(
    stage: str | None, function: Callable[..., Value], items: Sequence[Item], *shared: Any
) -> Iterator[tuple[int, Value]]:
    """As `in_parallel`, for results too large to hold together: yields (place, result)."""
    deal, listener = _dealer.get() if len(items) > 1 else one_by_one, progress.current()
    if stage:
        listener.stage(stage)
    for count, result in enumerate(deal(function, items, shared), 1):
        if stage:
            listener.advance(count, len(items))
        yield result


@contextmanager
def dealing_by(dealer: Dealer) -> Iterator[None]:
    """For the calling thread only, so a stage within one of the tasks runs in that task."""
    token = _dealer.set(dealer)
    try:
        yield
    finally:
        _dealer.reset(token)
