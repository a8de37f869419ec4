"""-k all: every match that reaches --min-score.

The job is set up for short lists, and only a source whose list comes out full is asked again. So
memory follows the matches, apart from one bounded batch of lists or columns at a time.
"""

from dataclasses import replace

import numpy as np

from distsim.core.arrays import Floats, Ints
from distsim.core.rows import Rows
from distsim.core.selection import TopLists, round_off_noise, top_of_columns
from distsim.job.ranker import Ranker
from distsim.measures.measure import DENSE_BLOCK_BYTES, Scorer
from distsim.measures.walks import WalkScorer
from distsim.solvers.chain import LEAST_REPORTED
from distsim.solvers.problem import NEGLIGIBLE, unit_columns

FIRST_K = 32
GROWTH = 8
PLACES_AT_ONCE = DENSE_BLOCK_BYTES // 32  # a solve holds a few copies of its columns
MOST_COLUMNS = 64


def all_matches(ranker: Ranker, sources: Ints) -> Rows:
    """By ascending source."""
    rows, done = ranker.matches(sources), []
    while ranker.k < ranker.scorer.adjacency.vertices - 1:
        full = rows.source[rows.rank == ranker.k]
        if not len(full):
            break
        done.append(rows.take(np.flatnonzero(~np.isin(rows.source, full))))
        ranker = _longer(ranker)
        rows = Rows.joined([ranker.matches(batch) for batch in _batches(ranker, full)])
    rows = Rows.joined([*done, rows])
    return rows.take(np.argsort(rows.source, kind="stable"))


def _longer(ranker: Ranker) -> Ranker:
    most = ranker.scorer.adjacency.vertices - 1
    if isinstance(ranker.scorer, WalkScorer):
        return ranker._replace(scorer=_WalksAbove(ranker.scorer, ranker.min_score), k=most)
    return ranker._replace(k=min(GROWTH * max(ranker.k, FIRST_K), most))


def _batches(ranker: Ranker, sources: Ints) -> list[Ints]:
    """Twins stay together, since they share a list."""
    width = max(PLACES_AT_ONCE // ranker.k, 1)
    if isinstance(ranker.scorer, _WalksAbove):
        width = min(width, MOST_COLUMNS)
    sources = ranker.order(sources)
    firsts = np.flatnonzero(np.diff(ranker.leaders(sources), prepend=-1))
    return np.split(sources, firsts[width::width])


class _WalksAbove(Scorer):
    """Lists as long as it takes to reach `min_score`, from one solve each.

    A column is settled once every entry that its error bound lets reach `min_score` keeps tol.
    So an omitted target falls short of `min_score`, or beats it by less than tol.
    """

    def __init__(self, scorer: WalkScorer, min_score: float) -> None:
        super().__init__(scorer.adjacency, replace(scorer.request, selection=None))
        self.scorer, self.min_score = scorer, max(min_score, NEGLIGIBLE)
        self.solver, self.locality = scorer.solver, scorer.locality

    def columns(self, sources: Ints) -> Floats:
        """Scores below `min_score` are given as 0."""
        problem, source_scale = self.scorer.problem, self.scorer.source_scale(sources)
        allowed = [problem.selection.allowed(self.adjacency, source) for source in sources]

        def is_settled(index: int, column: Floats, error: Floats) -> bool:
            most = (column + error) * problem.target_scale * source_scale[index]
            open_ones = allowed[index] & ~(most < self.min_score)  # NaN is never settled
            return bool(problem.keeps_tol(column[open_ones], error[open_ones]).all())

        units = unit_columns(self.adjacency.vertices, sources)
        walks = self.scorer.walks.solve(units, is_settled).values
        scores = round_off_noise(walks * problem.target_scale[:, None]) * source_scale
        scores[(scores < self.min_score) | (walks < LEAST_REPORTED)] = 0.0
        return scores

    def top(self, sources: Ints) -> TopLists:
        scores = self.columns(sources)
        longest = max(int(np.count_nonzero(scores, axis=0).max()), 1)
        selection = self.scorer.problem.selection._replace(k=longest)
        return top_of_columns(scores, sources, self.adjacency, selection)
