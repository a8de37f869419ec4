"""A graph on a runtime, and the solvers that it has or sets up for a question.

The client leads every set-up, and deals its long stages out as tasks.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, TypeVar

import numpy as np

from distsim.core import progress
from distsim.core.adjacency import Adjacency
from distsim.core.arrays import Floats, Ints
from distsim.core.paging import Edges, keeping
from distsim.core.request import Request, ScoreSettings
from distsim.core.selection import Selection
from distsim.core.stages import SOLVERS, Result, Stages, keeping_in
from distsim.graph.graph import Graph
from distsim.graph.outline import Outline
from distsim.job.memory import MemoryPlan
from distsim.job.ranker import Ranker, ranker_for
from distsim.job.together import JointList, joint_list
from distsim.measures.measure import Scorer
from distsim.measures.table import MEASURES
from distsim.measures.walks import WalkScorer, check_walks
from distsim.runtime.runtime import Item, Runtime, Value

Ready = TypeVar("Ready", Ranker, Scorer)

REUSE_FACTOR = 16  # a set-up for this many times fewer sources or longer lists may not suit
FEW_SOURCES = 256  # not worth another set-up, or a second core
WHOLE_COLUMNS = (
    "Whole columns need a copy of the graph on each worker, which block-jacobi does not keep. "
    "Use the exact method, on workers with enough memory for it."
)


@dataclass(frozen=True, eq=False)
class PlacedGraph:
    """Every worker has the graph, copied or paged, and a task solves its columns alone.

    λ1 and the memory plan are found at first need, since a question may need neither.
    """

    outline: Outline
    scoring: ScoreSettings  # the method is block-jacobi where the planner went over to it
    runtime: Runtime
    edges: Edges
    find_memory: Callable[[], MemoryPlan]
    find_lambda1: Callable[[], float]
    find_whole: Callable[[], Graph]
    reading_bytes: float = field(default=0, kw_only=True)  # the peak of a worker that read it

    is_spread = False

    @cached_property
    def memory(self) -> MemoryPlan:
        return self.find_memory()

    @cached_property
    def lambda1(self) -> float:
        return self.find_lambda1()

    @cached_property
    def whole(self) -> Graph:
        return self.find_whole()

    @cached_property
    def stages(self) -> Stages:
        return self.whole.kept.stages(self.scoring)

    @property
    def adjacency(self) -> Adjacency:
        return self.whole.adjacency

    def take_lambda1(self, value: float) -> None:
        """From a finished result of the same job, which spares finding it."""
        vars(self)["lambda1"] = value

    def check(self) -> None:
        """Refuses scores that diverge, or that float64 cannot hold."""
        if MEASURES[self.scoring.measure].prepare is WalkScorer:
            check_walks(self.scoring, self.outline.degrees, self.lambda1)

    def ranker(
        self, selection: Selection, sources: Ints, anew: bool = False, most_seconds: float = np.inf
    ) -> Ranker:
        """For these lists. With `anew` it is tuned on these very sources."""

        def suits(request: Request, ranker: Ranker) -> bool:
            assert request.selection is not None
            longest = np.inf if len(sources) <= FEW_SOURCES else REUSE_FACTOR * selection.k
            return (
                not anew
                and selection.k <= request.selection.k <= longest
                and _filter_alike(request.selection, selection)
                and (not ranker.scorer.is_estimate or _are_among(sources, request.sources))
            )

        def request() -> Request:
            is_tuned = self.scoring.method == "local" and len(sources) < len(self.outline.ids)
            tuned_on = np.sort(sources) if is_tuned else None
            asked = self._request(len(sources), selection._replace(min_score=0.0), tuned_on)
            return replace(asked, most_seconds=most_seconds)

        ranker = self._ready(Ranker, len(sources), suits, request, ranker_for)
        return ranker._replace(k=selection.k, min_score=selection.min_score)

    def kept_length(self, selection: Selection) -> int:
        """The largest k for which the graph has a set-up with these filters, or 0."""
        kept = (each.key.selection for each in self.stages.named(SOLVERS))
        return max((own.k for own in kept if own and _filter_alike(own, selection)), default=0)

    def scorer(self, source_count: int) -> Scorer:
        """For whole columns, and for given pairs."""
        prepare = MEASURES[self.scoring.measure].prepare
        return self._ready(
            Scorer,  # type: ignore[type-abstract]
            source_count,
            lambda *_: True,
            lambda: self._request(source_count),
            prepare,
        )

    def together(
        self, selection: Selection, sources: Ints, weights: Floats | None = None
    ) -> JointList:
        """One list for all the sources, by their mean score."""
        return joint_list(self.scorer(1), selection, sources, weights)

    def each(
        self, function: Callable[..., Value], items: Iterable[Item], *shared: Any
    ) -> Iterator[tuple[Item, Value]]:
        """As `Runtime.each`, for functions that use the graph or a solver of it."""
        return self.runtime.each(function, items, *shared)

    def is_from_index(self, scorer: Scorer) -> bool:
        solvers = (each.value for each in self.stages.stored if each.name == SOLVERS)
        return any(getattr(solver, "scorer", solver) is scorer for solver in solvers)

    def _ready(
        self,
        kind: type[Ready],
        count: int,
        suits: Callable[[Request, Ready], bool],
        make_request: Callable[[], Request],
        prepare: Callable[[Adjacency, Request], Ready],
    ) -> Ready:
        def suitable() -> Ready | None:
            for _, request, solver in sorted(self.stages.named(SOLVERS), key=_most_sources):
                is_outgrown = count > REUSE_FACTOR * request.source_count
                if isinstance(solver, kind) and not is_outgrown and suits(request, solver):
                    return solver
            return None

        if (solver := suitable()) is not None:
            return solver
        with self.stages.lock, keeping_in(self.stages):
            if (solver := suitable()) is None:  # or another thread has made it meanwhile
                self.check()
                progress.current().stage("Setting up the solver")
                with keeping(Edges.PAGED if self.memory.layout == "paged" else self.edges):
                    solver = prepare(self.adjacency, request := make_request())
                if not isinstance(solver, Ranker) or solver.has_passed:
                    self.stages.add(Result(SOLVERS, request, solver))
            return solver

    def _request(
        self, count: int, selection: Selection | None = None, sources: Ints | None = None
    ) -> Request:
        spare, task = self.memory.spare_bytes, self.memory.task_bytes
        return Request(self.scoring, self.lambda1, count, selection, spare, sources, task)


def _most_sources(result: Result) -> int:
    """The more sources a solver was set up for, the faster it is on each."""
    return -int(result.key.source_count)


def _filter_alike(one: Selection, other: Selection) -> bool:
    flags = [(each.exclude_neighbors, each.other_side, each.sides is None) for each in (one, other)]
    if flags[0] != flags[1] or one.eligible is None or other.eligible is None:
        return flags[0] == flags[1] and one.eligible is other.eligible
    return np.array_equal(one.eligible, other.eligible)


def _are_among(sources: Ints, ascending: Ints | None) -> bool:
    if ascending is None:
        return True
    places = np.searchsorted(ascending, sources).clip(max=len(ascending) - 1)
    return bool(np.all(ascending[places] == sources))
