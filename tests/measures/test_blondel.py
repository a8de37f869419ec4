import networkx as nx
import numpy as np
import pytest

import distsim
from distsim.commands.verify import verify
from distsim.errors import RunError
from tests.graphs import hub_with_tail
from tests.measures.definitions import all_scores, dense_blondel, matrix_of


def test_is_the_limit_of_the_even_iterates():
    a = matrix_of(nx.balanced_tree(2, 3))  # bipartite, so the odd iterates have another limit
    scores = np.ones_like(a)
    for _ in range(400):
        scores = a @ scores @ a
        scores /= np.linalg.norm(scores)
    np.testing.assert_allclose(all_scores(a, "blondel"), scores, rtol=1e-5)


def test_is_the_product_of_networkx_eigenvector_centralities():
    graph = nx.florentine_families_graph()
    centrality = list(nx.eigenvector_centrality_numpy(graph).values())
    expected = np.outer(centrality, centrality)
    np.testing.assert_allclose(all_scores(matrix_of(graph), "blondel"), expected, rtol=1e-5)


def test_only_the_components_that_attain_lambda1_have_scores():
    graph = nx.disjoint_union_all([nx.cycle_graph(5), nx.star_graph(4), nx.path_graph(60)])
    scores = all_scores(matrix_of(graph), "blondel")
    np.testing.assert_allclose(scores[:10, :10], 0.1, rtol=1e-5)
    assert not scores[10:].any()


def test_verify_drops_a_component_that_only_just_misses_lambda1(tmp_path):
    graph = nx.disjoint_union(nx.lollipop_graph(30, 3), nx.complete_graph(30))
    assert len(distsim.topk(graph, tmp_path, measure="blondel", k=1)) == 33
    assert verify(graph, tmp_path, sample=4)["worst_error"] < 1e-5


@pytest.mark.parametrize("tol", [1e-2, 1e-5, 1e-10])
def test_scores_far_below_rounding_keep_tol(tol):
    a = matrix_of(hub_with_tail(100, 60))
    truth = dense_blondel(a)
    assert truth.min() < 1e-100
    np.testing.assert_allclose(all_scores(a, "blondel", tol=tol), truth, rtol=tol)


def test_two_equal_cores_far_apart_share_the_vector():
    scores = all_scores(matrix_of(nx.barbell_graph(12, 30)), "blondel")
    np.testing.assert_allclose(scores, scores[::-1], rtol=1e-5)


@pytest.mark.parametrize(("clique", "tol"), [(12, 1e-7), (12, 1e-10), (300, 1e-5)])
def test_two_equal_cores_fail_at_a_tol_that_rounding_could_break(clique, tol):
    with pytest.raises(RunError, match="too close"):
        all_scores(matrix_of(nx.barbell_graph(clique, 30)), "blondel", tol=tol)


def test_equal_components_keep_a_tight_tol():
    a = matrix_of(nx.disjoint_union(nx.cycle_graph(5), nx.star_graph(4)))
    np.testing.assert_allclose(all_scores(a, "blondel", tol=1e-10), 0.1, rtol=1e-10)


@pytest.mark.parametrize(
    ("graph", "weight"),
    [
        (nx.path_graph(3000), None),
        (nx.Graph([(0, 1, {"w": 1e4}), (1, 2, {"w": 1e4}), (0, 2, {"w": 1e-7})]), "w"),
    ],
    ids=["a small gap", "nearly bipartite"],
)
def test_verify_passes_where_the_plain_iterates_crawl(graph, weight, tmp_path):
    distsim.topk(graph, tmp_path, measure="blondel", weight=weight)
    assert verify(graph, tmp_path, sample=3)["worst_error"] < 1e-6


def test_eigenvalues_too_close_to_separate_fail_rather_than_mislead():
    a = matrix_of(nx.barbell_graph(12, 30))
    a[:12, :12] *= 1 + 1e-10
    with pytest.raises(RunError, match="too close"):
        all_scores(a, "blondel")
