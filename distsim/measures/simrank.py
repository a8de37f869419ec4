"""SimRank (Jeh and Widom): s(i, j) is `decay` times the mean of s over their neighbours' pairs."""

from functools import partial

import numpy as np

from distsim.core.accuracy import SMALLEST_SCORE
from distsim.core.adjacency import Adjacency
from distsim.core.arrays import Floats, Ints
from distsim.core.budget import ErrorBudget
from distsim.core.request import Request
from distsim.core.selection import Selection, TopLists, round_off_noise, top_of_columns
from distsim.core.stages import kept
from distsim.errors import InputError, RunError
from distsim.measures.measure import Measure, Scorer
from distsim.measures.parity import even_walk_classes
from distsim.solvers import costs

# The set-up holds half an n × n matrix (1 GB at the limit), and takes time in proportion to n·m.
MAX_VERTICES = 16_000
MAX_EDGES = 1_000_000
USUAL_SCORE = 1e-3  # the first try serves the sources whose smallest wanted score is above this


def check_size(vertices: int, edges: int) -> None:
    if vertices > MAX_VERTICES or edges > MAX_EDGES:
        raise InputError(
            f"simrank takes graphs of up to {MAX_VERTICES:,} vertices and {MAX_EDGES:,} edges, "
            f"since it must look at every pair; this one has {vertices:,} and {edges:,}. "
            "lhn and the neighbourhood measures have no such limit"
        )


class SimRankScorer(Scorer):
    solver = "SimRank's series on column panels"

    def __init__(self, adjacency: Adjacency, request: Request) -> None:
        check_size(adjacency.vertices, adjacency.edges)
        if (needed := 4 * adjacency.vertices**2) > request.spare_bytes:
            raise RunError(
                f"simrank needs {needed / 2**20:,.0f} MiB beside the graph, and a worker can spare "
                f"{request.spare_bytes / 2**20:,.0f} MiB; give the workers more memory"
            )
        from distsim.solvers.simrank_series import SimRankSeries

        super().__init__(adjacency, request)
        decay, self.budget = request.scoring.decay, ErrorBudget.of(request.scoring.tol)
        assert decay is not None
        self.classes = even_walk_classes(adjacency)
        self.series = kept(
            "series", None, lambda: SimRankSeries.of(adjacency, decay, self.budget.series_diagonal)
        )
        self.first_terms = self.series.terms_for(self.budget.series_tail * USUAL_SCORE)
        self.seconds_per_source = costs.simrank_source(
            adjacency.vertices, adjacency.edges, self.first_terms
        )

    def columns(self, sources: Ints) -> Floats:
        return self._columns(sources, None)

    def top(self, sources: Ints) -> TopLists:
        selection = self.request.selection
        assert selection is not None
        lists = TopLists.empty(len(sources), selection.k)
        for block in self.dense_blocks(len(sources)):
            scores = round_off_noise(self._columns(sources[block], selection))
            ranked = top_of_columns(scores, sources[block], self.adjacency, selection)
            lists.targets[block], lists.scores[block] = ranked
        return lists

    def _columns(self, sources: Ints, selection: Selection | None) -> Floats:
        """Double a column's terms until what they leave out is small beside its wanted scores."""
        from distsim.kernels.lanes import WIDTH

        least = partial(_least_wanted, self.adjacency, self.classes, selection)
        columns = np.empty((self.adjacency.vertices, len(sources)), order="F")
        unsettled, terms = list(range(len(sources))), self.first_terms
        while unsettled:
            for start in range(0, len(unsettled), WIDTH):
                panel = unsettled[start : start + WIDTH]
                columns[:, panel] = self.series.columns(sources[panel], terms)
            errors = [
                self.budget.series_tail * least(sources[at], columns[:, at]) for at in unsettled
            ]
            is_short = [self.series.terms_for(error) > terms for error in errors]
            unsettled, terms = np.compress(is_short, unsettled).tolist(), 2 * terms
        columns[sources, np.arange(len(sources))] = 1.0
        return columns


def _least_wanted(
    adjacency: Adjacency, classes: Ints, selection: Selection | None, source: int, column: Floats
) -> float:
    """The k-th best score, or with no selection the least; true zeros do not count."""
    wanted = classes == classes[source]
    if selection is not None:
        wanted &= selection.allowed(adjacency, source)
    scores = column[wanted]
    if not len(scores):
        return 1.0
    place = 0 if selection is None else max(len(scores) - selection.k, 0)
    return max(float(np.partition(scores, place)[place]), SMALLEST_SCORE)


SIMRANK = Measure(SimRankScorer, frozenset({"decay", "tol"}), weighted=True)
