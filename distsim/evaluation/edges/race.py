"""Every candidate's recall and NDCG, source by source, on no more sources than the choice needs.

All candidates take the same sources in the same order, so any two can be compared in pairs. The
sample doubles in rounds, and after each the walk measures that are clearly behind are left out.
The rounds depend on counts of operations, never on a clock, so a run can be repeated.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from distsim.core import progress
from distsim.core.arrays import Floats, Ints
from distsim.core.request import ScoreSettings
from distsim.core.rows import Rows
from distsim.evaluation.edges.held_out import HeldOut
from distsim.evaluation.edges.recall import recall_and_ndcg, standard_error
from distsim.evaluation.edges.series import Series, seconds_per_source
from distsim.job.blocks import counted, cut, ranked
from distsim.job.placed import PlacedGraph
from distsim.kernels.lanes import WIDTH

FIRST_SOURCES, LEAST_SOURCES, MOST_SOURCES = 128, 512, 2**14
FIRST_SECONDS, MOST_SECONDS = 3.0, 60.0  # on one core
CLEARLY_BEHIND = 3.0  # standard errors of the difference
FINE_ENOUGH = 0.005  # a standard error of every difference, as a share of the leader's figure
TASK_SECONDS = 0.2


class Gap(NamedTuple):
    """By how much one candidate trails another, on the sources that both have had."""

    mean: float
    error: float


class _Task(NamedTuple):
    places: Ints  # in the sample, by ascending source
    sources: Ints
    candidates: list[ScoreSettings]


class Race:
    def __init__(
        self, placed: PlacedGraph, held_out: HeldOut, sources: Ints, k: int, figure: int
    ) -> None:
        self.placed, self.held_out, self.sources = placed, held_out, sources
        self.k, self.figure = k, figure
        self.values: dict[ScoreSettings, Floats] = {}  # for the first so many sources

    def run(self, candidates: Sequence[ScoreSettings], may_stop: bool) -> ScoreSettings:
        """Fill `values`, and return the best. Of equals, that is the first."""
        if may_stop:
            self.sources = self.sources[:MOST_SOURCES]
        for candidate in candidates:
            if _alpha(candidate) is None:  # cheap for each source, or dear to set up
                progress.current().stage(f"Trying {candidate.measure}")
                self.values[candidate] = values_of_job(
                    replace(self.placed, scoring=candidate), self.held_out, self.sources, self.k
                )
        progress.current().stage("Setting up the walks")
        series = {matrix: self._series(own) for matrix, own in _by_matrix(candidates).items()}
        running, done, spent, total = list(candidates), 0, 0.0, len(self.sources)
        affordable = int(FIRST_SECONDS / max(self._seconds(running), 1e-9))
        count = min(max(affordable, FIRST_SOURCES), total) if may_stop else total
        while True:
            progress.current().stage(f"Comparing {len(running)} candidates on {count:,} sources")
            for matrix, own in _by_matrix(running).items():
                self._extend(series[matrix], own, done, count)
            spent, done = spent + (count - done) * self._seconds(running), count
            leader = max(running, key=lambda each: self._standing(each, count))
            gaps = {each: self.gap(each, leader, count) for each in running}
            close = [each for each, gap in gaps.items() if gap.mean <= CLEARLY_BEHIND * gap.error]
            running = [each for each in running if each in close or _alpha(each) is None]
            count = min(2 * done, total)
            worst_error = max(gaps[each].error for each in close)
            is_fine = worst_error < FINE_ENOUGH * self._standing(leader, done)[0]
            is_dear = spent + (count - done) * self._seconds(running) > MOST_SECONDS
            if done == total or (done >= LEAST_SOURCES and (is_fine or is_dear)):
                self.values = {each: self.values[each][:done] for each in candidates}
                return leader

    def gap(self, candidate: ScoreSettings, leader: ScoreSettings, count: int) -> Gap:
        ahead, own = (self.values[each][:count, self.figure] for each in (leader, candidate))
        links = self.held_out.among(self.sources[:count])
        return Gap(float(np.mean(ahead - own)), standard_error(ahead - own, links))

    def _standing(self, candidate: ScoreSettings, count: int) -> tuple[float, float]:
        """The other figure settles a tie."""
        means = self.values[candidate][:count].mean(axis=0).round(12)
        return means[self.figure], means[1 - self.figure]

    def _series(self, candidates: list[ScoreSettings]) -> Series:
        placed, selection = self.placed, self.held_out.selection(self.k)
        far = selection.sides if selection.eligible is None else ~selection.eligible
        return Series(placed.adjacency, candidates, placed.lambda1, selection, far)

    def _seconds(self, candidates: Sequence[ScoreSettings]) -> float:
        """For each source."""
        adjacency, graph = self.held_out.graph.adjacency, self.held_out.graph
        sides = 1 if graph.sides is None and graph.split is None else 2
        alphas = [[_alpha(each) or 0.0 for each in own] for own in _by_matrix(candidates).values()]
        size = adjacency.vertices, adjacency.edges
        return sum(seconds_per_source(own, *size) for own in alphas) / sides

    def _extend(
        self, series: Series, candidates: list[ScoreSettings], done: int, count: int
    ) -> None:
        for candidate in candidates:
            so_far = self.values.get(candidate, np.zeros((0, 2)))
            self.values[candidate] = np.r_[so_far, np.zeros((count - done, 2))]
        tasks = list(self._tasks(candidates, np.arange(done, count)))
        for task, lists in counted(self.placed.runtime.each(_rows, tasks, series), len(tasks)):
            for candidate, rows in zip(task.candidates, lists, strict=True):
                values = recall_and_ndcg(self.held_out.links, task.sources, rows, self.k)
                self.values[candidate][task.places] = values

    def _tasks(self, candidates: list[ScoreSettings], places: Ints) -> Iterator[_Task]:
        """Each α holds a panel, so they go in turns if memory is short. That changes no list."""
        vertices = self.held_out.graph.adjacency.vertices
        threads = max(worker.threads for worker in self.placed.runtime.workers())
        panel_bytes = WIDTH * vertices * (8 if self.placed.outline.weighted else 4)
        at_once = max(int(self.placed.memory.spare_bytes // (threads * panel_bytes)) - 2, 1)
        alphas = list(dict.fromkeys(map(_alpha, candidates)))
        places = places[self.sources[places] < vertices]  # the others have lost every edge
        places = places[np.argsort(self.sources[places])]
        length = WIDTH * max(int(TASK_SECONDS / (WIDTH * self._seconds(candidates))), 1)
        for first in range(0, len(alphas), at_once):
            turn = [each for each in candidates if _alpha(each) in alphas[first:][:at_once]]
            for start in range(0, len(places), length):
                own = places[start : start + length]
                yield _Task(own, self.sources[own], turn)


def values_of_job(placed: PlacedGraph, held_out: HeldOut, sources: Ints, k: int) -> Floats:
    """Recall and NDCG of the very lists that `topk` gives these sources."""
    values = np.zeros((held_out.links.shape[0], 2))
    listed = sources[sources < placed.outline.vertices]
    if len(listed):
        ranker = placed.ranker(held_out.selection(k), listed)
        count = int(len(listed) * min(ranker.seconds_per_source / TASK_SECONDS, 1 / WIDTH)) + 1
        for block, rows in ranked(placed, ranker, cut(ranker.order(listed), count)):
            values[block.sources] = recall_and_ndcg(held_out.links, block.sources, rows, k)
    return values[sources]


def _alpha(candidate: ScoreSettings) -> float | None:
    """The weight of long walks. None if it is no walk measure."""
    return candidate.alpha or candidate.damping


def _by_matrix(candidates: Sequence[ScoreSettings]) -> dict[bool, list[ScoreSettings]]:
    """The walk measures: `pagerank` has one matrix, and `lhn` and `katz` share another."""
    groups: dict[bool, list[ScoreSettings]] = {}
    for candidate in filter(_alpha, candidates):
        groups.setdefault(candidate.damping is None, []).append(candidate)
    return groups


def _rows(task: _Task, series: Series) -> list[Rows]:
    panels = np.split(task.sources, range(WIDTH, len(task.sources), WIDTH))
    joined = []
    for pieces in zip(*(series.top(panel, task.candidates) for panel in panels), strict=True):
        targets, scores = map(np.vstack, zip(*pieces, strict=True))
        row, place = np.nonzero(targets >= 0)
        joined.append(Rows(task.sources[row], targets[row, place], scores[row, place], place + 1))
    return joined
