"""The named results of a set-up, which a graph keeps between questions and an index stores.

Set-up code wraps each costly stage in `kept`, and need not know where the result then lies.
"""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, NamedTuple, TypeVar, cast

from distsim.core.options import ScoreOptions
from distsim.core.request import ScoreSettings

Value = TypeVar("Value")

SOLVERS = "solvers"  # the last stage: solvers that are ready for some kind of question
MOST_SOLVERS = 4


class Result(NamedTuple):
    name: str
    key: Any  # all that the value depends on, besides the graph and the score options
    value: Any


class Stages:
    """The results for one graph and one set of score options.

    Readers take no lock, since `made` is replaced and never changed. Whoever sets up holds `lock`.
    """

    def __init__(self, stored: tuple[Result, ...] = ()) -> None:
        self.stored = stored  # by an index. They cost no memory, and so are never dropped
        self.made: tuple[Result, ...] = ()  # the latest first
        self.lock = threading.RLock()
        self.on_new: Callable[[], None] | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        return Stages, (self.stored,)

    def named(self, name: str) -> list[Result]:
        return [result for result in (*self.stored, *self.made) if result.name == name]

    def drop(self, name: str) -> None:
        """Before its successor takes the memory. The solvers go too, as they hold on to it."""
        if any(result.name == name for result in self.made):
            self.made = tuple(each for each in self.made if each.name not in (name, SOLVERS))

    def add(self, result: Result) -> None:
        solvers = [each for each in self.made if each.name == SOLVERS]
        tables = [each for each in self.made if each.name != SOLVERS]
        self.made = (result, *solvers[: MOST_SOLVERS - (result.name == SOLVERS)], *tables)
        if self.on_new is not None:
            self.on_new()


class IndexedFor(NamedTuple):
    """What a graph that comes from an index brings along."""

    options: ScoreOptions  # as they were given
    scoring: ScoreSettings
    stages: Stages
    check_graph: Callable[[], None]  # against its files' checksums; it raises an error


class Kept:
    """All that a graph keeps: λ1, its index's stages, and those of the latest other scores."""

    def __init__(self, index: IndexedFor | None = None) -> None:
        self.index = index
        self.lambda1: tuple[float, float] | None = None  # its accuracy, and its value
        self._latest: tuple[ScoreSettings, Stages] | None = None

    def stages(self, scoring: ScoreSettings) -> Stages:
        if self.index is not None and self.index.scoring == scoring:
            return self.index.stages
        latest = self._latest
        if latest is None or latest[0] != scoring:
            latest = self._latest = scoring, Stages()
        return latest[1]


_stages: ContextVar[Stages | None] = ContextVar("stages", default=None)


@contextmanager
def keeping_in(stages: Stages | None) -> Iterator[None]:
    """For the calling thread only."""
    token = _stages.set(stages)
    try:
        yield
    finally:
        _stages.reset(token)


def earlier(name: str) -> list[Result]:
    stages = _stages.get()
    return [] if stages is None else stages.named(name)


def is_kept(name: str, key: Any) -> bool:
    return any(result.key == key for result in earlier(name))


def kept(name: str, key: Any, build: Callable[[], Value]) -> Value:
    """The earlier result of this stage, or else a new one. Nothing may change it afterwards."""
    for result in earlier(name):
        if result.key == key:
            return cast(Value, result.value)
    if (stages := _stages.get()) is None:
        return build()
    stages.drop(name)
    value = build()
    stages.add(Result(name, key, value))
    return value
