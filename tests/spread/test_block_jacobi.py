"""Block-Jacobi on threads, against dense algebra. test_on_workers.py has the cluster's tests."""

from dataclasses import replace

import networkx as nx
import numpy as np
import pytest
import scipy.sparse as sp

import distsim
from distsim.core.accuracy import list_error
from distsim.core.request import ScoreSettings
from distsim.core.selection import Selection
from distsim.errors import InputError
from distsim.job.placing import place_graph
from distsim.read.options import ReadOptions
from distsim.runtime.threads import ThreadRuntime
from tests.graphs import SHAPES, adjacency_of
from tests.solvers.cases import solved


def spread(adjacency, measure="lhn", tol=1e-5, alpha=0.97):
    options = ReadOptions(weight=None if adjacency.weights is None else "weight")
    scoring = ScoreSettings(measure, "block-jacobi", tol, alpha)
    return place_graph(sp.csr_array(adjacency.to_csr()), options, scoring, ThreadRuntime(1))


def matches(graph, sources, selection):
    return graph.ranker(selection, sources).matches(sources)


def lists_of(found, sources):
    return [(s, found.target[found.source == s], found.score[found.source == s]) for s in sources]


def case(shape, alpha=0.97, weighted=False):
    """The adjacency, its lhn scores, and sources from both ends, where hubs and tails are."""
    problem, walks = solved(shape, alpha, weighted)
    degrees, size = problem.adjacency.degrees(), len(walks)
    scores = degrees.sum() * alpha / problem.factor * walks / np.outer(degrees, degrees)
    return (
        problem.adjacency,
        scores,
        np.r_[0:3, 20 : size - 32 : 111, size - 32 : size : 3, size - 1],
    )


def worst_error(found, sources, adjacency, scores, selection):
    k, least = selection.k, selection.min_score
    return max(
        list_error(*rows, scores[:, source], selection.allowed(adjacency, source), k, least)
        for source, *rows in lists_of(found, np.unique(sources))
    )


@pytest.mark.parametrize(
    ("shape", "alpha", "weighted", "tol"),
    [
        *((shape, 0.97, False, 1e-5) for shape in SHAPES),
        ("patchwork", 0.97, True, 1e-5),
        ("patchwork", 0.999, False, 1e-10),
        ("hub with tail", 0.001, False, 1e-8),  # the tenth score is near 1e-44
    ],
)
def test_lists_keep_their_tolerance(shape, alpha, weighted, tol):
    adjacency, scores, sources = case(shape, alpha, weighted)
    sources = np.unique(sources)
    found = matches(spread(adjacency, tol=tol, alpha=alpha), sources, Selection(10))
    assert worst_error(found, sources, adjacency, scores, Selection(10)) <= tol


@pytest.mark.parametrize(
    "rules",
    [
        lambda marks: Selection(5, exclude_neighbors=True),
        lambda marks: Selection(700, sides=marks < 0.5),
        lambda marks: Selection(10, sides=marks < 0.5, other_side=True),
        lambda marks: Selection(10, eligible=marks < 0.01),
        lambda marks: Selection(10, eligible=marks < 0),
        lambda marks: Selection(50, min_score=100.0),
    ],
)
def test_filters_apply_before_the_top_k(rules):
    adjacency, scores, sources = case("patchwork")
    selection, sources = rules(np.random.default_rng(0).random(len(scores))), np.unique(sources)
    found = matches(spread(adjacency), sources, selection)
    assert worst_error(found, sources, adjacency, scores, selection) <= 1e-5
    assert np.all(found.score >= selection.min_score)


def test_katz_scores_are_the_walks_themselves():
    (problem, walks), sources = solved("random"), np.arange(5)
    found = matches(spread(problem.adjacency, "katz"), sources, Selection(10))
    assert worst_error(found, sources, problem.adjacency, walks, Selection(10)) <= 1e-5


def test_twins_in_different_blocks_tie_exactly_and_in_order():
    graph = nx.path_graph(90)
    leaves, clique = range(90, 120, 2), range(91, 120, 2)
    graph.add_edges_from([(v, 3) for v in leaves] + [(v, 5) for v in clique])
    graph.add_edges_from(nx.complete_graph(clique).edges)
    number = np.random.default_rng(0).permutation(120)
    shuffled = nx.empty_graph(120)
    shuffled.add_edges_from(number[np.array(graph.edges)].tolist())
    sources = np.sort(number[[4, 90, 91]])
    found = matches(spread(adjacency_of(shuffled)), sources, Selection(119))
    for _, targets, scores in lists_of(found, sources):
        for twins in (leaves, clique):
            places = np.isin(targets, number[twins])
            assert len(set(scores[places])) == 1
            assert list(targets[places]) == sorted(targets[places])


def test_a_sources_bits_depend_neither_on_the_width_nor_on_its_company():
    adjacency, _, sources = case("patchwork")
    graph, sources = spread(adjacency), np.unique(sources)
    together = matches(graph, sources, Selection(10))
    narrow = replace(graph, find_memory=lambda: graph.memory._replace(width=8))
    apart = matches(narrow, sources[::-1], Selection(10))
    np.testing.assert_equal(lists_of(apart, sources), lists_of(together, sources))


def test_pairs():
    adjacency, scores, _ = case("patchwork")
    pairs = np.array([[571, 0], [3, 3], [571, 100], [3, 575], [571, 0], [573, 574]]).T
    graph = spread(adjacency)
    found = graph.scorer(3).pair_scores(*pairs)
    np.testing.assert_allclose(found, scores[*pairs], rtol=1e-5)


@pytest.mark.parametrize("together", [False, True])
def test_no_score_that_underflows_is_listed(together):
    path = [(vertex, vertex + 1, 1e200) for vertex in range(70)]
    job = {"weight": 3, "measure": "katz", "alpha": 0.01, "degree_power": 1, "together": together}
    found, exact = (
        distsim.similar(path, 0, k=70, method=method, **job).to_arrow()
        for method in ("block-jacobi", "exact")
    )
    assert found["target"] == exact["target"] and 30 < len(found) < 60


def test_whole_columns_are_refused():
    with pytest.raises(InputError, match="copy of the graph"):
        distsim.matrix([(1, 2)], method="block-jacobi")
