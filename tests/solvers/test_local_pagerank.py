"""The local method for pagerank, forced to run on graphs small enough for the dense inverse."""

import copy
from functools import cache

import networkx as nx
import numpy as np
import pytest

import distsim
from distsim.core.selection import Selection
from distsim.solvers import costs
from distsim.solvers.choice import choose
from distsim.solvers.choice.fallbacks import with_fallbacks
from distsim.solvers.choice.local_plan import LocalPlan
from distsim.solvers.local.audit import audit, calibration_sample, judges, judging_problem
from distsim.solvers.local_pagerank.hub_scores import most_sensitive
from distsim.solvers.local_pagerank.solver import calibrated_pagerank, with_panel_mates
from distsim.solvers.panels.neighborhoods import by_neighborhood
from distsim.solvers.panels.plan import Remainder, plan_sweeps
from distsim.solvers.problem import Problem
from distsim.solvers.rules import rules_of
from tests.graphs import SHAPES, adjacency_of
from tests.solvers.cases import SOLVERS, worst_error

GRAPHS = SHAPES | {"two kinds": lambda: nx.bipartite.gnmk_random_graph(200, 300, 2000, seed=1)}


def problem_of(adjacency, damping=0.85, power=0.0, **selection):
    perron = np.sqrt(adjacency.degrees() / adjacency.degrees().max())
    settings = damping, damping, 1e-2, perron ** (1 - 2 * power), Selection(**{"k": 10} | selection)
    return Problem(adjacency.normalized(), *settings, perron=perron)


def dense_walks(problem):
    steps = problem.factor * problem.adjacency.to_csr().toarray()
    return np.linalg.inv(np.eye(len(steps)) - steps)


def tuned(problem, hubs=40, sources=None, rival_seconds=1.0):
    judging, rules = judging_problem(problem), rules_of(problem)
    sweeps = SOLVERS["sweeps"](judging)
    exact = with_fallbacks(judging, sweeps.rules, sweeps)
    exact.seconds_per_source = rival_seconds
    chosen, _ = most_sensitive(problem, rules, hubs)
    sources = np.arange(problem.adjacency.vertices) if sources is None else sources
    (judge,) = judges(
        exact, [with_panel_mates(calibration_sample(sources), sweeps.ordering, sources)]
    )
    return calibrated_pagerank(chosen, problem, rules, sweeps, judge, sources, rival_seconds), exact


@cache
def usual():
    problem = problem_of(adjacency_of(GRAPHS["patchwork"]()))
    return problem, *tuned(problem)


def errors_of(problem, sources, lists):
    walks, rows = dense_walks(problem), zip(sources, *lists, strict=True)
    return np.array([worst_error(problem, walks, [j], ([t], [s])) for j, t, s in rows])


@pytest.mark.parametrize(
    ("shape", "weight_seed", "settings"),
    [
        ("patchwork", None, {}),
        ("patchwork", 7, {"k": 25}),
        ("patchwork", None, {"damping": 0.5, "exclude_neighbors": True}),
        ("patchwork", None, {"power": 1.0, "eligible": np.arange(602) % 3 == 0}),
        ("hub with tail", None, {"power": 0.25}),
        ("lattice", None, {}),
        ("two kinds", None, {"sides": np.arange(500) >= 200, "other_side": True}),
    ],
)
def test_the_lists_that_it_serves_keep_tol(shape, weight_seed, settings):
    graph = GRAPHS[shape]()
    nx.add_path(graph, [0, *nx.isolates(graph)] if shape == "two kinds" else [])
    problem = problem_of(adjacency_of(graph, weight_seed), **settings)
    sources = np.arange(problem.adjacency.vertices)
    lists, served = tuned(problem)[0].top(sources)
    assert served.mean() > 0.95
    assert np.mean(errors_of(problem, sources, lists)[served] <= problem.tol) >= 0.99
    assert np.all(np.diff(lists.scores) <= 0)


def test_the_table_holds_each_sources_best_hubs():
    problem, local, _ = usual()
    hubs, _ = most_sensitive(problem, local.rules, 40)
    scores = (dense_walks(problem) * problem.target_scale * (1 - np.eye(602)))[:, hubs]
    assert len(hubs) == 40
    best = np.sort(scores[local.sources])[:, -10:]
    np.testing.assert_allclose(np.sort(local.table.scores), best, atol=1e-5, rtol=1e-3)


def test_each_hub_lowers_the_sensitivity_that_is_left():
    problem, local, _ = usual()
    hubs, left = most_sensitive(problem, local.rules, 20)
    degrees = problem.perron**2
    largest_left = [np.delete(degrees, hubs[:count]).max() for count in range(21)]
    np.testing.assert_allclose(left, largest_left / np.median(degrees))


def test_a_source_does_not_depend_on_its_company():
    _, local, _ = usual()
    together, _ = local.top(np.arange(602))
    for block in np.array_split(np.random.default_rng(0).choice(602, 90), 5):
        assert np.array_equal(local.top(block)[0].scores, together.scores[block])


def test_it_serves_only_the_sources_that_it_was_set_up_for():
    chosen = np.arange(0, 602, 11)
    local, _ = tuned(usual()[0], sources=chosen)
    assert np.array_equal(np.flatnonzero(local.top(np.arange(602))[1]), chosen)


def test_a_panel_that_outgrows_its_patch_is_left_to_the_exact_solver():
    problem, local, exact = usual()
    local = copy.copy(local)  # without the patches that it has used
    local.patch_entries = 300
    sources = np.arange(602)
    assert local.top(sources)[1].mean() < 0.2
    lists, _ = exact.led_by(local, problem).top(sources)
    assert np.mean(errors_of(problem, sources, lists) <= problem.tol) >= 0.99


def test_the_audit_fails_an_effort_that_is_too_low():
    problem = problem_of(adjacency_of(GRAPHS["lattice"]()))
    local, exact = tuned(problem)
    chain, sources = exact.led_by(local, problem), np.arange(600)
    assert audit(chain, exact, sources, 1e-2, is_estimate=True)["passed"]
    local.effort = local.effort._replace(share=10.0, weights=0 * local.effort.weights)
    assert not audit(chain, exact, sources, 1e-2, is_estimate=True)["passed"]


def test_it_gives_up_where_it_would_cost_more_than_the_exact_solver():
    assert tuned(usual()[0], rival_seconds=1e-7)[0] is None


def test_the_work_for_a_source_does_not_grow_with_the_graph():
    small, large = (
        tuned(problem_of(adjacency_of(nx.circulant_graph(size, [1, 2, 5]))))[0].seconds_per_source
        for size in (1000, 8000)
    )
    assert large < 1.5 * small


def test_the_order_keeps_communities_together():
    cliques = nx.relabel_nodes(nx.ring_of_cliques(9, 6), lambda vertex: vertex * 7 % 54)
    graph = nx.empty_graph(54)
    graph.add_edges_from(cliques.edges)
    problem = problem_of(adjacency_of(graph))
    order = by_neighborhood(problem.adjacency, problem.perron)
    assert all(graph.subgraph(six.tolist()).size() == 15 for six in order.reshape(9, 6))


@pytest.mark.parametrize("name", ["elimination", "sweeps", "hub sweeps", "gradients", "push"])
def test_the_exact_solvers_take_the_same_problem(name):
    problem, sources = usual()[0]._replace(tol=1e-5), np.arange(0, 560, 20)
    lists, served = SOLVERS[name](problem).top(sources)
    assert served.mean() > 0.75
    assert errors_of(problem, sources, lists)[served].max() <= 1e-5


def test_a_job_takes_it_only_where_it_is_faster(monkeypatch, tmp_path):
    graph = distsim.read_graph(nx.powerlaw_cluster_graph(2500, 2, 0.5, seed=1))
    options = {"measure": "pagerank", "method": "local", "exclude_neighbors": True}
    assert "local" not in distsim.topk(graph, **options).summary["solver"]
    rest = Remainder(0, 0.8, 2 * graph.adjacency.edges)

    def forced(problem, exact):
        sweeps = plan_sweeps(judging_problem(problem), rest)
        return LocalPlan(sweeps, 0.0, most_sensitive(problem, exact.rules, 50)[0])

    monkeypatch.setattr(choose, "plan_local", forced)
    monkeypatch.setattr(costs, "PATCH_WORK", 1e-13)
    summary = distsim.topk(graph, tmp_path, damping=0.8, **options).summary
    assert summary["solver"] == "local pushes with 50 exact hubs"
    assert (summary["audit"]["passed"], summary["audit"]["sample_size"]) == (True, 512)
