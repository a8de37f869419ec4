"""A graph that was read once keeps its λ1 and its set-up."""

import pickle

import networkx as nx
import numpy as np
import pytest

import distsim
from tests.running import stages_of

pytestmark = pytest.mark.filterwarnings("ignore:the vertex .* stands in")

SETTING_UP = "Setting up the solver"


def test_further_questions_repeat_no_set_up():
    graph = distsim.read_graph(nx.karate_club_graph())
    assert {"Finding λ1", SETTING_UP} <= stages_of(distsim.similar, graph, 0)
    for vertex, question in ((5, {}), (33, {"k": 3}), (2, {"min_score": 5})):
        assert not {"Finding λ1", SETTING_UP} & stages_of(
            distsim.similar, graph, vertex, **question
        )


@pytest.mark.parametrize(
    "change",
    [
        *({"alpha": 0.5}, {"k": 2}, {"k": 20}, {"targets": [4, 6]}, {"targets": None}),
        *({"exclude_neighbors": True}, {"min_score": 30}, {"max_degree": 9}),
    ],
    ids=str,
)
def test_another_question_is_not_given_the_old_answer(change):
    club = nx.karate_club_graph()
    graph, first = distsim.read_graph(club), {"targets": [1, 2, 9]}
    distsim.similar(graph, 0, **first)
    again, fresh = (distsim.similar(each, 0, **first | change) for each in (graph, club))
    assert again.to_arrow().equals(fresh.to_arrow())


def test_a_much_larger_job_gets_a_set_up_of_its_own():
    graph = distsim.read_graph(nx.karate_club_graph())
    distsim.similar(graph, 0)
    assert SETTING_UP in stages_of(distsim.topk, graph)


def test_the_tables_serve_other_k_filters_and_sources():
    tree = nx.barabasi_albert_graph(3000, 2, seed=1)
    graph = distsim.read_graph(tree)
    assert any("Inverting" in stage for stage in stages_of(distsim.topk, graph, k=3))
    for question in ({"k": 12}, {"exclude_neighbors": True}, {"source": [5, 9], "max_degree": 4}):
        assert not any("Inverting" in stage for stage in stages_of(distsim.topk, graph, **question))
    kept, fresh = (distsim.similar(each, 7, k=30, min_degree=3) for each in (graph, tree))
    assert kept.summary["solver"].startswith("elimination")
    assert fresh.summary["solver"] == "conjugate gradients"
    np.testing.assert_allclose(kept.to_arrow()["score"], fresh.to_arrow()["score"], rtol=2e-5)


def test_a_graph_can_be_pickled_after_a_question():
    graph = distsim.read_graph(nx.karate_club_graph())
    rows = distsim.similar(graph, 0).to_arrow()
    assert distsim.similar(pickle.loads(pickle.dumps(graph)), 0).to_arrow().equals(rows)
