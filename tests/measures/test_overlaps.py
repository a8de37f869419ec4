import tracemalloc
from fractions import Fraction
from itertools import combinations

import networkx as nx
import numpy as np
import pytest

import distsim
from distsim.core.selection import Selection
from distsim.job.ranker import ranker_for
from tests.measures.definitions import GRAPHS, all_scores, matrix_of, set_up

NETWORKX = {
    "jaccard": nx.jaccard_coefficient,
    "adamic-adar": nx.adamic_adar_index,
    "resource-allocation": nx.resource_allocation_index,
    "common-neighbors": lambda graph, pairs: (
        (i, j, len(nx.common_neighbors(graph, i, j))) for i, j in pairs
    ),
}


@pytest.mark.parametrize("measure", NETWORKX)
def test_agrees_with_networkx(measure):
    graph = GRAPHS["power-law"]
    sources, targets, expected = zip(
        *NETWORKX[measure](graph, list(combinations(graph, 2))), strict=True
    )
    scores = all_scores(matrix_of(graph), measure)
    np.testing.assert_allclose(scores[sources, targets], expected, rtol=1e-12)


EXACT_RANKS = {
    "common-neighbors": lambda shared, one, other: shared,
    "jaccard": lambda shared, one, other: Fraction(shared, one + other - shared),
    "cosine": lambda shared, one, other: Fraction(shared**2, other),
    "overlap": lambda shared, one, other: Fraction(shared, min(one, other)),
    "lhn-local": lambda shared, one, other: Fraction(shared, other),
}


@pytest.mark.parametrize("measure", EXACT_RANKS)
@pytest.mark.parametrize("k", [1, 6, 40])
def test_equal_scores_tie_exactly_and_go_to_the_smaller_id(measure, k):
    shuffled = np.random.default_rng(k).permutation(120)
    a = matrix_of(nx.dual_barabasi_albert_graph(120, 1, 4, 0.5, seed=k))[shuffled][:, shuffled]
    shared, degrees = (a @ a).astype(int).tolist(), a.sum(axis=1).astype(int).tolist()
    rows = ranker_for(*set_up(a, measure, Selection(k))).matches(np.arange(120))
    for source, counts in enumerate(shared):
        ranking = sorted(
            (-EXACT_RANKS[measure](count, degrees[source], degrees[other]), other)
            for other, count in enumerate(counts)
            if count and other != source
        )
        assert rows.target[rows.source == source].tolist() == [other for _, other in ranking[:k]]


def test_the_leaves_of_a_big_star_all_score_one():
    star = nx.to_scipy_sparse_array(nx.star_graph(20_000))
    rows = ranker_for(*set_up(star, "jaccard", Selection(10))).matches(np.arange(20_001))
    assert len(rows.score) == 200_000
    assert np.all(rows.score == 1.0)
    assert rows.target[:10].tolist() == list(range(2, 12))


def test_a_hub_without_twins_costs_no_memory_for_its_pairs():
    wheel = nx.to_scipy_sparse_array(nx.wheel_graph(4000))  # 16 million pairs share the hub
    ranker = ranker_for(*set_up(wheel, "jaccard", Selection(2)))
    ranker.matches(np.arange(2))  # compile first
    tracemalloc.start()
    rows = ranker.matches(np.arange(4000))
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert rows.target[rows.source == 100].tolist() == [98, 102]
    assert peak < 8e6


def test_a_lone_edge_has_no_rows():
    ranker = ranker_for(*set_up(matrix_of(GRAPHS["edge"]), "jaccard", Selection(10)))
    assert len(ranker.matches(np.arange(2)).score) == 0


@pytest.mark.parametrize("measure", ["jaccard", "cosine", "overlap", "lhn-local"])
@pytest.mark.parametrize("weight", [1e-200, 3.0, 1e200])
def test_equal_weights_of_any_size_give_the_unweighted_scores(measure, weight):
    a = matrix_of(GRAPHS["karate"])
    np.testing.assert_allclose(all_scores(a * weight, measure), all_scores(a, measure), rtol=1e-12)


@pytest.mark.parametrize("measure", ["cosine", "lhn-local"])
def test_weights_whose_products_underflow_are_refused_rather_than_lost(measure):
    def matches(weight):
        edges = [(1, 2, weight), (2, 3, weight), (4, 5, 1.0)]
        return distsim.similar(edges, 1, measure=measure, weight=3).to_arrow()

    assert matches(1e-130)["score"].to_pylist() == [pytest.approx(1.0)]
    with pytest.raises(distsim.InputError, match="--min-weight"):
        matches(1e-200)
