"""A graph in row blocks: the workers solve each panel of columns together, led by the client."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any, cast

import numpy as np

from distsim.core import progress
from distsim.core.adjacency import Adjacency
from distsim.core.arrays import Floats, Ints
from distsim.core.budget import ErrorBudget
from distsim.core.request import Request
from distsim.core.selection import Selection, TopLists
from distsim.errors import InputError
from distsim.graph.row_blocks import RowBlocks
from distsim.job.placed import WHOLE_COLUMNS, PlacedGraph
from distsim.job.ranker import Ranker
from distsim.job.together import JointList, joint_selection
from distsim.measures.measure import Scorer
from distsim.measures.walks import Step, degree_unit, scales, step_of, without_underflow
from distsim.runtime.machine import return_freed_memory
from distsim.runtime.runtime import Item, Value
from distsim.solvers import costs
from distsim.solvers.problem import by_source
from distsim.spread.block_jacobi import BlockJacobi, find_adjacent_twins
from distsim.spread.block_jacobi_lists import (
    Question,
    Targets,
    error_gains,
    normalized_gains,
)
from distsim.spread.block_jacobi_tasks import System

NO_VERTICES = np.empty(0, np.int64)


@dataclass(frozen=True, eq=False)
class SpreadGraph(PlacedGraph):
    matrix: RowBlocks

    is_spread = True

    @property
    def adjacency(self) -> Adjacency:
        """Only its `vertices` and `neighbors` are those of an adjacency."""
        return cast(Adjacency, self.matrix)

    def ranker(
        self, selection: Selection, sources: Ints, anew: bool = False, most_seconds: float = np.inf
    ) -> Ranker:
        scorer = BlockJacobiScorer(self, selection)
        return Ranker(scorer, selection.k, scorer.seconds_per_source, selection.min_score)

    def kept_length(self, selection: Selection) -> int:
        return 0

    def scorer(self, source_count: int) -> Scorer:
        return BlockJacobiScorer(self, Selection(1))

    def together(
        self, selection: Selection, sources: Ints, weights: Floats | None = None
    ) -> JointList:
        """One column, whose right side holds all the sources."""
        joint = joint_selection(selection, self.adjacency, sources)
        shares = np.ones(len(sources)) if weights is None else weights / weights.max()
        scorer, sides = BlockJacobiScorer(self, joint), self.scales()[1][sources] * shares
        question = Question(sources, joint.k, NO_VERTICES, weights=sides / sides.max())
        (found,) = scorer.panels.answer([question])
        scores = without_underflow(found.scores * (sides.max() / shares.sum()))
        return JointList(found.targets[scores != 0], scores[scores != 0], scorer.solver)

    def each(
        self, function: Callable[..., Value], items: Iterable[Item], *shared: Any
    ) -> Iterator[tuple[Item, Value]]:
        """In this process and one at a time, since each takes all the workers."""
        items = list(items)
        for done, item in enumerate(items):
            with progress.portion(done, 1, len(items)):
                value = function(item, *shared)
            yield item, value

    def is_from_index(self, scorer: Scorer) -> bool:
        return False

    @property
    def step(self) -> Step:
        return step_of(self.scoring, self.lambda1)

    def scales(self) -> tuple[Floats, Floats]:
        """Of the targets, and of the sources. Not kept, because the client has little memory."""
        return scales(self.scoring, self.outline.degrees, self.lambda1)


class BlockJacobiScorer(Scorer):
    """Unlike other scorers it stays in the client, and its calls deal out tasks."""

    ties_exactly = True

    def __init__(self, graph: SpreadGraph, selection: Selection) -> None:
        graph.check()
        super().__init__(graph.adjacency, Request(graph.scoring, graph.lambda1, 1, selection))
        self.graph = graph
        return_freed_memory()  # from looking up ids: the vectors need the room
        matrix, outline, alpha = graph.matrix, graph.outline, graph.step.alpha
        twins = np.zeros(matrix.vertices, bool) if outline.weighted else find_adjacent_twins(matrix)
        tol, width = ErrorBudget.of(graph.scoring.tol).solver, graph.memory.width
        targets = partial(_targets, graph, self.selection)
        system = partial(_system, graph)
        self.panels = BlockJacobi(matrix, system, alpha, tol, targets, twins, width)
        self.solver, self.width = f"block-Jacobi on {len(matrix.row_slices)} row blocks", width
        self.seconds_per_source = costs.spread_source(outline.vertices, outline.edges, alpha, width)

    @property
    def selection(self) -> Selection:
        return cast(Selection, self.request.selection)

    def columns(self, sources: Ints) -> Floats:
        raise InputError(WHOLE_COLUMNS)

    def top(self, sources: Ints) -> TopLists:
        lists = TopLists.empty(len(sources), self.selection.k)
        scale = self.graph.scales()[1][sources]
        for row, found in enumerate(self.panels.answer(self._questions(sources))):
            lists.targets[row, : len(found.targets)] = found.targets
            lists.scores[row, : len(found.targets)] = found.scores * scale[row]
        scores = without_underflow(lists.scores)
        return TopLists(np.where(scores == 0, -1, lists.targets), scores)

    def _questions(self, sources: Ints) -> list[Question]:
        k, sides, wanted = self.selection.k, self.selection.sides, [None] * len(sources)
        if sides is not None:
            wanted = (sides[sources] != self.selection.other_side).tolist()
        neighbors: list[Ints] = [NO_VERTICES] * len(sources)
        if self.selection.exclude_neighbors and self.selection.counterpart is not None:
            neighbors = [self.selection.neighbors(self.adjacency, source) for source in sources]
        elif self.selection.exclude_neighbors:
            neighbors = self.graph.matrix.neighbor_lists(sources)
        return [
            Question(source, k, np.r_[source, own], side=side)
            for source, own, side in zip(sources.tolist(), neighbors, wanted, strict=True)
        ]

    def pair_scores(self, sources: Ints, targets: Ints) -> Floats:
        groups = by_source(sources)
        questions = [
            Question(source, len(pairs), NO_VERTICES, only=targets[pairs])
            for source, pairs in groups
        ]
        scores = np.zeros(len(sources))
        for (_, pairs), found in zip(groups, self.panels.answer(questions), strict=True):
            score_of = dict(zip(found.targets.tolist(), found.scores, strict=True))
            scores[pairs] = [score_of.get(target, 0.0) for target in targets[pairs].tolist()]
        scores *= self.graph.scales()[1][sources]
        return scores


def _system(graph: SpreadGraph, rows: slice) -> System:
    degrees, unit = graph.outline.degrees[rows], degree_unit(graph.lambda1)
    if graph.step.is_normalized:
        return System(graph.step.factor / unit, degrees / unit)
    return System(graph.step.factor, np.ones_like(degrees))


def _targets(graph: SpreadGraph, selection: Selection, rows: slice) -> Targets:
    degrees, (factor, alpha, is_normalized) = graph.outline.degrees[rows], graph.step
    return Targets(
        scales(graph.scoring, degrees, graph.lambda1)[0],
        normalized_gains(len(degrees), alpha)
        if is_normalized
        else error_gains(degrees, graph.outline.weighted, factor, alpha),
        None if selection.eligible is None else selection.eligible[rows],
        None if selection.sides is None else selection.sides[rows],
    )
