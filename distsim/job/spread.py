"""A graph in row blocks: the workers solve each panel of columns together, led by the client."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from itertools import islice
from typing import Any, cast

import numpy as np

from distsim.core import progress
from distsim.core.accuracy import check_finite
from distsim.core.adjacency import Adjacency
from distsim.core.arrays import Floats, Ints
from distsim.core.budget import ErrorBudget
from distsim.core.rows import Rows
from distsim.core.selection import Selection
from distsim.errors import InputError
from distsim.graph.row_blocks import RowBlocks
from distsim.job.placed import Pairs, PairsSetup, PlacedGraph, Setup, Sources, TopkSetup, Value
from distsim.job.together import JointList, joint_selection
from distsim.measures.walks import Step, degree_unit, scales, step_of
from distsim.runtime.machine import return_freed_memory
from distsim.runtime.runtime import Held, Runtime
from distsim.solvers import costs
from distsim.solvers.problem import by_source
from distsim.spread.block_jacobi import BlockJacobi, find_adjacent_twins
from distsim.spread.block_jacobi_lists import (
    Finding,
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
    runtime: Runtime

    def set_up_topk(self, selection: Selection, sources: Ints) -> TopkSetup:
        return _SpreadTopk(self, selection)

    def set_up_pairs(self, source_count: int) -> PairsSetup:
        return _SpreadPairs(self)

    def together(self, selection: Selection, sources: Ints) -> JointList:
        """One column, whose right side holds all the sources."""
        joint = joint_selection(selection, cast(Adjacency, self.matrix), sources)
        setup, weights = _SpreadSetup(self, joint), self.scales()[1][sources]
        question = Question(sources, joint.k, NO_VERTICES, weights=weights / weights.max())
        (found,) = setup.columns.answer([question])
        return JointList(found.targets, found.scores * (weights.max() / len(sources)), setup.solver)

    def scorer(self) -> Held:
        raise InputError(
            "Whole columns need a copy of the graph on each worker, which block-jacobi does not "
            "keep. Use the exact method, on workers with enough memory for it."
        )

    def examine(self, function: Callable[..., Value], *arguments: Any) -> Value:
        return function(self.matrix, *arguments)

    def examine_each(
        self, method: Callable[..., Value], items: list[Any], kind: type[Any], *arguments: Any
    ) -> Iterator[tuple[Any, Value]]:
        examiner = kind(self.matrix, *arguments)
        return ((item, method(examiner, item)) for item in items)

    @property
    def step(self) -> Step:
        return step_of(self.scoring, self.lambda1)

    def scales(self) -> tuple[Floats, Floats]:
        """Of the targets, and of the sources. Not kept, because the client has little memory."""
        return scales(self.scoring, self.outline.degrees, self.lambda1)


class _SpreadSetup(Setup):
    def __init__(self, graph: SpreadGraph, selection: Selection | None = None) -> None:
        self.graph, self.selection = graph, selection or Selection(1)
        return_freed_memory()  # from looking up ids: the vectors need the room
        matrix, outline, alpha = graph.matrix, graph.outline, graph.step.alpha
        twins = np.zeros(matrix.vertices, bool) if outline.weighted else find_adjacent_twins(matrix)
        tol, width = ErrorBudget.of(graph.scoring.tol).solver, graph.memory.width
        targets = partial(_targets, graph, self.selection)
        system = partial(_system, graph)
        self.columns = BlockJacobi(matrix, system, alpha, tol, targets, twins, width)
        self.solver, self.advice = f"block-Jacobi on {len(matrix.row_slices)} row blocks", None
        self.seconds_per_source = costs.spread_source(outline.vertices, outline.edges, alpha, width)


class _SpreadTopk(_SpreadSetup, TopkSetup):
    def order(self, sources: Ints) -> Ints:
        return np.sort(sources)

    def each(
        self, function: Callable[..., Value], blocks: Iterable[Sources], *shared: Any
    ) -> Iterator[tuple[Sources, Value]]:
        blocks, done = list(blocks), 0
        for batch in _batches(blocks, self.columns.width):
            sources = np.concatenate([block.sources for block in batch])
            source_scales = self.graph.scales()[1][sources]
            with progress.portion(done, len(batch), len(blocks)):
                answers = self.columns.answer(self._questions(sources))
            findings, done = zip(answers, source_scales, strict=True), done + len(batch)
            solved = [(block, self._matches(block.sources, findings)) for block in batch]
            for (block, _), value in self.graph.runtime.each(_apply, solved, function, *shared):
                yield block, value

    def audit(self, sources: Ints) -> None:
        return None

    def _matches(self, sources: Ints, findings: Iterator[tuple[Finding, float]]) -> Rows:
        targets, ranks = [NO_VERTICES], [NO_VERTICES]
        scores: list[Floats] = [np.empty(0)]
        for found, source_scale in islice(findings, len(sources)):
            scaled = check_finite(found.scores * source_scale, self.solver)
            count = np.count_nonzero(scaled >= self.selection.min_score)
            targets.append(found.targets[:count])
            scores.append(scaled[:count])
            ranks.append(np.arange(1, count + 1))
        return Rows(
            np.repeat(sources, [len(rank) for rank in ranks[1:]]),
            np.concatenate(targets),
            np.concatenate(scores),
            np.concatenate(ranks).astype(np.int32),
        )

    def _questions(self, sources: Ints) -> list[Question]:
        k, sides, wanted = self.selection.k, self.selection.sides, [None] * len(sources)
        if sides is not None:
            wanted = (sides[sources] != self.selection.other_side).tolist()
        neighbors: list[Ints] = [NO_VERTICES] * len(sources)
        if self.selection.exclude_neighbors and self.selection.counterpart is not None:
            rows = cast(Adjacency, self.graph.matrix)  # only its `neighbors` is called
            neighbors = [self.selection.neighbors(rows, source) for source in sources]
        elif self.selection.exclude_neighbors:
            neighbors = self.graph.matrix.neighbor_lists(sources)
        return [
            Question(source, k, np.r_[source, own], side=side)
            for source, own, side in zip(sources.tolist(), neighbors, wanted, strict=True)
        ]


class _SpreadPairs(_SpreadSetup, PairsSetup):
    def each(
        self, function: Callable[..., Value], blocks: Iterable[Pairs], *shared: Any
    ) -> Iterator[tuple[Pairs, Value]]:
        blocks = list(blocks)
        for done, block in enumerate(blocks):
            with progress.portion(done, 1, len(blocks)):
                scores = self._scores(block.sources, block.targets)
            yield block, self.graph.runtime.call(function, block, scores, *shared)

    def _scores(self, sources: Ints, targets: Ints) -> Floats:
        groups = by_source(sources)
        questions = [
            Question(source, len(pairs), NO_VERTICES, only=targets[pairs])
            for source, pairs in groups
        ]
        scores = np.zeros(len(sources))
        for (_, pairs), found in zip(groups, self.columns.answer(questions), strict=True):
            score_of = dict(zip(found.targets.tolist(), found.scores, strict=True))
            scores[pairs] = [score_of.get(target, 0.0) for target in targets[pairs].tolist()]
        return check_finite(scores * self.graph.scales()[1][sources], self.solver)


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


def _batches(blocks: Iterable[Sources], width: int) -> Iterator[list[Sources]]:
    """As many blocks at a time as fill one panel."""
    batch: list[Sources] = []
    for block in blocks:
        if batch and sum(len(each.sources) for each in (*batch, block)) > width:
            yield batch
            batch = []
        batch.append(block)
    if batch:
        yield batch


def _apply(solved: tuple[Any, Rows], function: Callable[..., Value], *shared: Any) -> Value:
    return function(*solved, *shared)
