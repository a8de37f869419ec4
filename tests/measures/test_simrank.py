import networkx as nx
import numpy as np
import pytest

from distsim.errors import InputError
from distsim.measures.simrank import MAX_VERTICES, SIMRANK
from distsim.solvers import simrank_series
from tests.measures.definitions import GRAPHS, all_scores, dense_simrank, matrix_of, set_up


def test_the_five_cycle_has_the_values_that_networkx_publishes():
    scores = all_scores(matrix_of(nx.cycle_graph(5)), "simrank", decay=0.9)
    np.testing.assert_allclose(scores[0], [1, 0.3951, 0.5707, 0.5707, 0.3951], atol=1.5e-4)


@pytest.mark.parametrize("weighted", [False, True])
def test_agrees_with_networkx(weighted):
    a = matrix_of(GRAPHS["karate"], weighted)
    rows = nx.simrank_similarity(nx.from_numpy_array(a), importance_factor=0.8, tolerance=1e-12)
    expected = [list(row.values()) for row in rows.values()]
    np.testing.assert_allclose(all_scores(a, "simrank"), expected, rtol=1e-4)


@pytest.mark.parametrize(("decay", "tol"), [(0.01, 1e-10), (0.6, 1e-2), (0.8, 1e-10), (0.95, 1e-7)])
def test_tiny_scores_keep_tol_at_any_decay(decay, tol):
    a = matrix_of(nx.lollipop_graph(5, 40))
    truth = dense_simrank(a, decay)
    assert truth.min() < 1e-5
    np.testing.assert_allclose(all_scores(a, "simrank", decay=decay, tol=tol), truth, rtol=tol)


def test_adjacent_vertices_of_a_bipartite_graph_score_zero_but_not_under_lhn():
    a = matrix_of(GRAPHS["grid"])
    assert np.all(all_scores(a, "simrank")[a > 0] == 0)
    assert np.all(all_scores(a, "lhn")[a > 0] > 1)


def test_recomputing_powers_to_save_memory_changes_no_bit(monkeypatch):
    a = matrix_of(GRAPHS["karate"])
    roomy = all_scores(a, "simrank")
    monkeypatch.setattr(simrank_series, "HISTORY_BYTES", 30_000)
    np.testing.assert_array_equal(all_scores(a, "simrank"), roomy)


def test_a_graph_past_the_limit_is_refused():
    path = nx.to_scipy_sparse_array(nx.path_graph(MAX_VERTICES + 1))
    with pytest.raises(InputError, match=r"up to 16,000 vertices.*has 16,001"):
        SIMRANK.prepare(*set_up(path, "simrank"))
