"""Twins share a solve and tie exactly, whichever sources are asked for together."""

import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from distsim.core.accuracy import list_error
from distsim.core.request import Request, ScoreSettings
from distsim.core.selection import Selection
from distsim.job.ranker import ranker_for
from distsim.job.twins import find_twins
from distsim.solvers.lambda1 import find_lambda1
from tests.dense import dense_lhn
from tests.graphs import adjacency_of

edge_lists = st.lists(
    st.tuples(st.integers(0, 11), st.integers(0, 11)).filter(lambda edge: edge[0] != edge[1]),
    min_size=1,
    max_size=25,
)


def ranker_of(adjacency, selection):
    scoring = ScoreSettings("lhn", "exact", 1e-8, alpha=0.97)
    return ranker_for(adjacency, Request(scoring, find_lambda1(adjacency), 1, selection))


@settings(derandomize=True, deadline=None, max_examples=60, database=None)
@given(edge_lists, st.integers(1, 12), st.booleans(), st.integers(0, 2**12 - 1))
def test_every_list_is_right(edges, k, exclude_neighbors, mask):
    adjacency = adjacency_of(nx.Graph(edges))
    vertices = np.arange(adjacency.vertices)
    selection = Selection(k, mask >> vertices & 1 == 0, exclude_neighbors=exclude_neighbors)
    matches = ranker_of(adjacency, selection).matches(vertices)
    truth = dense_lhn(adjacency.to_csr().toarray())
    for source in vertices:
        own, allowed = matches.source == source, selection.allowed(adjacency, source)
        assert list_error(matches.target[own], matches.score[own], truth[source], allowed, k) < 1e-8
        assert list(matches.rank[own]) == list(range(1, own.sum() + 1))


@settings(derandomize=True, deadline=None, database=None)
@given(edge_lists)
def test_twins_are_the_vertices_with_the_same_neighbours(edges):
    adjacency = adjacency_of(nx.Graph(edges))
    leader = find_twins(adjacency, Selection(1)).leader
    near = [set(adjacency.neighbors(vertex)) for vertex in range(adjacency.vertices)]
    for i, j in np.ndindex(len(near), len(near)):
        assert (leader[i] == leader[j]) == (near[i] - {j} == near[j] - {i})


def test_ties_go_to_the_smaller_index():
    matches = ranker_of(adjacency_of(nx.star_graph(30)), Selection(2)).matches(np.array([1, 2, 30]))
    assert list(matches.target) == [2, 3, 1, 3, 1, 2]
    assert len(set(matches.score)) == 1


@pytest.mark.parametrize(
    ("targets", "scores", "expected"),
    [
        ([0, 1], [4.0, 3.0], 0.0),
        ([0, 1], [4.4, 3.0], 0.1),
        ([0, 2], [4.0, 2.0], 0.5),
        ([0], [4.0], np.inf),
        ([0, 0], [4.0, 4.0], np.inf),
        ([3, 0], [9.0, 4.0], np.inf),
    ],
)
def test_the_error_of_a_list(targets, scores, expected):
    column, allowed = np.array([4.0, 3.0, 2.0, 9.0]), np.array([True, True, True, False])
    error = list_error(np.array(targets), np.array(scores), column, allowed, k=2)
    assert error == pytest.approx(expected)
