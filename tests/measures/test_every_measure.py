"""What holds for each measure that has a solver of its own, against its dense definition."""

import pickle

import numpy as np
import pytest

from distsim.core.accuracy import list_error
from distsim.core.selection import Selection
from distsim.job.ranker import ranker_for
from distsim.measures.table import MEASURES
from tests.measures.definitions import GRAPHS, dense_scores, matrix_of, reference_columns, set_up

FORMS = [
    (name, weighted)
    for name, measure in MEASURES.items()
    for weighted in {False, measure.weighted}
    if "dsd" not in measure.methods
]
pytestmark = pytest.mark.parametrize(("measure", "weighted"), FORMS)


def selections(size):
    rng = np.random.default_rng(size)
    yield Selection(3)
    yield Selection(size + 5)
    yield Selection(4, eligible=rng.random(size) < 0.6, exclude_neighbors=True)
    yield Selection(2, sides=rng.random(size) < 0.5, min_score=0.0513)


@pytest.mark.parametrize("graph", GRAPHS)
def test_columns_pairs_and_reference_match_the_definition(measure, weighted, graph):
    a = matrix_of(GRAPHS[graph], weighted)
    adjacency, request = set_up(a, measure)
    truth, everyone, tol = dense_scores(a, measure), np.arange(len(a)), request.scoring.tol
    scorer = pickle.loads(pickle.dumps(MEASURES[measure].prepare(adjacency, request)))
    pairs = np.random.default_rng(0).integers(len(a), size=(2, 300))
    reference = reference_columns(adjacency, request, everyone)
    np.testing.assert_allclose(scorer.columns(everyone), truth, rtol=tol, atol=1e-270)
    np.testing.assert_allclose(scorer.pair_scores(*pairs), truth[*pairs], rtol=tol, atol=1e-270)
    np.testing.assert_allclose(reference, truth, rtol=tol / 10, atol=1e-270)


@pytest.mark.parametrize("graph", GRAPHS)
def test_top_lists_keep_tol_under_every_filter(measure, weighted, graph):
    a = matrix_of(GRAPHS[graph], weighted)
    truth = dense_scores(a, measure)
    for selection in selections(len(a)):
        adjacency, request = set_up(a, measure, selection)
        rows = ranker_for(adjacency, request).matches(np.arange(len(a)))
        for source in range(len(a)):
            targets, scores = (array[rows.source == source] for array in (rows.target, rows.score))
            allowed, k = selection.allowed(adjacency, source), min(selection.k, len(a) - 1)
            error = list_error(targets, scores, truth[:, source], allowed, k, selection.min_score)
            assert error <= request.scoring.tol


def test_a_list_is_ranked_and_does_not_depend_on_its_block(measure, weighted):
    a = matrix_of(GRAPHS["tail"], weighted)
    scorer = MEASURES[measure].prepare(*set_up(a, measure, Selection(7)))
    together = scorer.top(np.arange(len(a)))
    assert np.all(np.diff(together.scores) <= 0)
    for source in range(0, len(a), 4):
        alone = scorer.top(np.array([source]))
        assert alone.targets[0].tolist() == together.targets[source].tolist()
        assert alone.scores[0].tolist() == together.scores[source].tolist()
