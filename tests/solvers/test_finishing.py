"""Valid jobs finish: what one solver cannot certify or set up goes to another."""

import networkx as nx
import numpy as np
import pytest
from scipy.stats import beta

import distsim
from distsim.core.selection import Selection
from distsim.solvers import small_graph
from distsim.solvers.dense_inverse import invert, tile_of
from distsim.solvers.few_targets.plan import plan_targets
from distsim.solvers.few_targets.solver import FewTargets, trial_seconds
from distsim.solvers.lambda1 import find_lambda1
from distsim.solvers.local.audit import least_share
from distsim.solvers.problem import Problem
from distsim.solvers.rules import rules_of
from tests.graphs import adjacency_of
from tests.solvers.cases import SOLVERS, solved


def with_twenty_targets(problem):
    eligible = np.random.default_rng(0).permutation(problem.adjacency.vertices) < 20
    return problem._replace(selection=Selection(10, eligible))


@pytest.mark.parametrize(
    ("graph", "weight_seed"),
    [
        (nx.grid_2d_graph(50, 50), 1),
        (nx.random_labeled_tree(2500, seed=1), 2),
        (nx.random_geometric_graph(4000, 0.025, seed=1), None),
    ],
    ids=["mesh", "tree", "geometric"],
)
def test_columns_that_fall_steeply_settle(graph, weight_seed):
    adjacency = adjacency_of(graph, weight_seed)
    factor, scale = 0.97 / find_lambda1(adjacency), 1 / adjacency.degrees()
    problem = with_twenty_targets(Problem(adjacency, factor, 0.97, 1e-5, scale, Selection(10)))
    solver = FewTargets(problem, plan_targets(problem, rules_of(problem), 2**30), 1e-3)
    sources = np.arange(0, adjacency.vertices, 50)
    lists, served = solver.top(sources)
    assert served.mean() > 0.9
    expected = SOLVERS["elimination"](problem).top(sources)[0]
    np.testing.assert_allclose(lists.scores[served], expected.scores[served], 1e-5, 1e-270)


def test_columns_that_do_not_settle_serve_no_source():
    problem = with_twenty_targets(solved("lattice")[0])
    plan = plan_targets(problem, rules_of(problem), 2**30)
    plan = plan._replace(relaxing=plan.relaxing._replace(most_sweeps=3))
    assert trial_seconds(plan, 1.0) == np.inf
    assert not FewTargets(problem, plan, 1e-3).served.any()


@pytest.mark.parametrize("method", ["exact", "local"])
@pytest.mark.parametrize("targets", [0, 1])
def test_filters_that_leave_one_target_or_none(method, targets):
    graph = nx.barabasi_albert_graph(20_000, 4, seed=0)
    graph.add_edges_from(
        (-1, leaf) for leaf in range(-1001, -1)
    )  # the target, in its own component
    result = distsim.topk(np.array(graph.edges), min_degree=1001 - targets, method=method)
    assert result.to_pandas().target.tolist() == [-1] * 1000 * targets


def test_elimination_lists_no_target_beyond_underflow():
    adjacency, targets = adjacency_of(nx.path_graph(2500)), np.array([225, 1795, 1833, 2277])
    selection, sources = Selection(10, np.isin(np.arange(2500), targets)), np.arange(2500)
    problem = Problem(adjacency, 0.25, 0.5, 1e-5, np.ones(2500), selection)
    (listed, scores), _ = SOLVERS["elimination"](problem).top(sources)
    hops = np.abs(listed - sources[:, None])[scores > 1e-280]
    # Away from the ends, G falls by 2 − √3 a step.
    np.testing.assert_allclose(scores[scores > 1e-280], (2 - 3**0.5) ** hops * 2 / 3**0.5, rtol=0.1)


def test_the_audit_passes_lists_that_end_near_underflow():
    edges, targets = np.array(nx.path_graph(2500).edges), [225, 1795, 1833, 2277]
    result = distsim.topk(edges, targets=targets, method="local", measure="katz", alpha=0.5)
    assert result.summary["audit"]["share_within_tol"] == 1


def test_a_set_up_that_rounding_defeats_leaves_the_job_to_scipy(monkeypatch):
    def singular(_, size, dtype):
        return invert(lambda *spans: tile_of(np.ones((size, size)), *spans), size, dtype)

    edges = np.array(nx.karate_club_graph().edges)
    expected = distsim.topk(edges).to_pandas()
    monkeypatch.setattr(small_graph, "invert", singular)
    result = distsim.topk(edges)
    assert result.summary["solver"] == "conjugate gradients"
    np.testing.assert_allclose(result.to_pandas().score, expected.score, rtol=1e-5)


@pytest.mark.parametrize(("kept", "size"), [(512, 512), (507, 512), (16, 16), (1, 3), (0, 5)])
def test_the_audits_bound_is_clopper_and_pearsons(kept, size):
    expected = beta.ppf(0.05, kept, size - kept + 1) if kept else 0.0
    assert least_share(kept, size) == pytest.approx(expected, abs=1e-9)


@pytest.mark.parametrize("together", [False, True])
def test_scores_that_underflow_in_their_scaling_are_not_listed(together):
    graph = nx.path_graph(200)
    nx.set_edge_attributes(graph, 1e60, "weight")
    options = {"measure": "katz", "beta": 1e-64, "degree_power": 1, "together": together}
    scores = distsim.similar(graph, 0, k=150, weight="weight", **options).to_arrow()["score"]
    np.testing.assert_allclose(scores, 0.5e-60 * 1e-4 ** np.arange(1, 59), rtol=1e-5)
