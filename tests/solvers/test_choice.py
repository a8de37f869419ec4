"""The choice follows the graph's shape and the job's size, and every choice is right."""

import networkx as nx
import numpy as np
import pytest
import scipy.sparse as sp

from distsim.core.accuracy import list_error
from distsim.core.adjacency import Adjacency
from distsim.core.request import Request, ScoreSettings
from distsim.core.selection import Selection
from distsim.measures.walks import LHN
from distsim.solvers.choice import choose
from distsim.solvers.lambda1 import find_lambda1
from distsim.solvers.local.audit import audit_sample
from tests.graphs import adjacency_of, hub_with_tail
from tests.measures.definitions import reference_columns


def power_law(size=30_000):
    weights = (np.arange(size) + 1.0) ** (-2 / 3)
    ends = np.random.default_rng(0).choice(size, (2, 5 * size), p=weights / weights.sum())
    arcs = sp.triu(sp.coo_array((np.ones(5 * size), np.sort(ends, axis=0)), (size, size)), 1)
    matrix = sp.csr_array(arcs + arcs.T)
    kept = np.flatnonzero(np.diff(matrix.indptr))
    return Adjacency.from_csr(matrix[kept][:, kept], weighted=False)


def set_up(adjacency, method="exact", sources=None, alpha=0.97, **settings):
    scoring = ScoreSettings("lhn", method, 1e-2 if method == "local" else 1e-5, alpha=alpha)
    count = sources or adjacency.vertices
    request = Request(scoring, find_lambda1(adjacency), count, Selection(10), **settings)
    return LHN.prepare(adjacency, request)


def assert_keeps_tol(scorer):
    adjacency, request = scorer.adjacency, scorer.request
    sources = np.linspace(0, adjacency.vertices - 1, 7).astype(int)
    columns = reference_columns(adjacency, request, sources).T
    for source, column, targets, scores in zip(sources, columns, *scorer.top(sources), strict=True):
        allowed = request.selection.allowed(adjacency, source)
        assert list_error(targets, scores, column, allowed, 10) <= request.scoring.tol


@pytest.mark.parametrize(
    ("make", "settings", "solver"),
    [
        (power_law, {"sources": 2}, "conjugate gradients"),
        (power_law, {}, "sweeps around"),
        (power_law, {"method": "local"}, "local walks"),
        (lambda: power_law(60_000), {"method": "local", "alpha": 0.5}, "local walks"),
        (lambda: adjacency_of(hub_with_tail(1000)), {}, "dense inverse"),
        (lambda: adjacency_of(hub_with_tail(5000)), {}, "elimination"),
        (lambda: adjacency_of(nx.random_labeled_tree(5000, seed=0)), {}, "elimination"),
        (lambda: adjacency_of(nx.grid_2d_graph(200, 200)), {"spare_bytes": 2**20}, "bounded push"),
    ],
)
def test_the_solver_suits_the_job(make, settings, solver):
    scorer = set_up(make(), **settings)
    assert scorer.solver.startswith(solver)
    assert_keeps_tol(scorer)


@pytest.mark.parametrize(
    "graph", [nx.random_regular_graph(6, 5000, seed=0), nx.grid_2d_graph(60, 60)]
)
def test_local_leaves_graphs_without_hubs_to_an_exact_solver(graph):
    scorer = set_up(adjacency_of(graph), "local")
    report = scorer.audit(np.arange(len(graph)))
    assert not scorer.is_estimate
    assert report["passed"] and report["worst_error"] <= 1e-2


def test_what_the_local_solver_leaves_is_solved_no_more_strictly_than_asked():
    scorer = set_up(power_law(), "local")
    sweeps = [solver for solver in scorer.walks.solvers if "sweeps" in solver.name]
    assert {(s.problem.tol, s.problem.selection.k) for s in sweeps} == {(scorer.problem.tol, 10)}
    assert scorer.judge.problem.tol <= scorer.problem.tol / 100


def test_the_audit_takes_the_lists_that_the_set_up_solved_for_it():
    scorer, sources = set_up(power_law(), "local"), np.arange(power_law().vertices)
    np.testing.assert_array_equal(scorer.solved.sample, audit_sample(sources))
    anew = scorer.judge.top(scorer.solved.sample)[0]
    np.testing.assert_allclose(scorer.solved.truth.scores, anew.scores, rtol=2e-4)
    scorer.judge.top = None  # any further solve would fail
    assert scorer.audit(sources)["passed"]


def test_a_long_exact_job_is_told_of_local(monkeypatch):
    assert set_up(power_law()).advice is None
    monkeypatch.setattr(choose, "LONG_JOB_SECONDS", 1.0)
    monkeypatch.setattr(choose, "WORTH_ADVICE", 1.5)
    assert "--method local" in set_up(power_law()).advice
    assert set_up(adjacency_of(nx.random_regular_graph(6, 5000, seed=0))).advice is None
