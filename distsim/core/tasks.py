"""How set-up code has its long stages run as tasks, without knowing where they run."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar, cast

from distsim.core import progress

Item = TypeVar("Item")
Value = TypeVar("Value")

# Takes (function, items, shared), and yields (place, result) as the tasks finish.
Dispatch = Callable[[Callable[..., Any], Sequence[Any], tuple[Any, ...]], Iterator[tuple[int, Any]]]

_dispatch: ContextVar[Dispatch | None] = ContextVar("dispatch", default=None)
_share: ContextVar[Callable[[Any], Any] | None] = ContextVar("share", default=None)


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
    dispatch, listener = _dispatch.get(), progress.current()
    finished: Iterator[tuple[int, Value]]
    if dispatch is None or len(items) <= 1:
        finished = ((place, function(item, *shared)) for place, item in enumerate(items))
    else:
        finished = dispatch(function, items, shared)
    if stage:
        listener.stage(stage)
    for count, result in enumerate(finished, 1):
        if stage:
            listener.advance(count, len(items))
        yield result


def held_once(value: Value) -> Value:
    """An equal value for tasks to share, which nothing may change any more.

    Other processes read a copy of it. A caller that takes this in its place reads the same one.
    """
    share = _share.get()
    return value if share is None else cast(Value, share(value))


@contextmanager
def dispatching_to(
    dispatch: Dispatch | None, share: Callable[[Any], Any] | None = None
) -> Iterator[None]:
    """For the calling thread only, so a stage within one of the tasks runs in that task.

    Without a `dispatch`, the caller runs the stages itself.
    """
    tokens = _dispatch.set(dispatch), _share.set(share)
    try:
        yield
    finally:
        _dispatch.reset(tokens[0])
        _share.reset(tokens[1])
