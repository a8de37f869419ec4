"""Hard sources are served right, and in bulk: the last resort is far slower than the kernels."""

import networkx as nx
import numpy as np
import pytest

from distsim.core.accuracy import list_error
from distsim.core.adjacency import Adjacency
from distsim.core.request import Request, ScoreSettings
from distsim.core.selection import Selection
from distsim.measures.walks import LHN
from distsim.solvers.choice import choose
from distsim.solvers.choice.fallbacks import try_out
from distsim.solvers.lambda1 import find_lambda1
from distsim.solvers.panels.plan import Remainder, plan_sweeps, remainders
from distsim.solvers.panels.sweeps import Sweeps
from distsim.solvers.problem import Problem
from distsim.solvers.push import Push
from distsim.solvers.rules import rules_of
from tests.graphs import adjacency_of
from tests.measures.definitions import reference_columns
from tests.solvers.cases import first_try, solved, worst_error

SIZE = 3000


def with_tails():
    graph = nx.barabasi_albert_graph(SIZE, 6, seed=0)
    for root in range(15):
        nx.add_path(graph, [root, *range(len(graph), len(graph) + 50)])
    return adjacency_of(graph)


def with_uneven_weights():
    graph = nx.random_regular_graph(8, SIZE, seed=0)
    for *_, data in graph.edges(data=True):
        data["weight"] = 1.0
    graph.add_edge(0, 1, weight=1e9)
    return Adjacency.from_csr(nx.to_scipy_sparse_array(graph), weighted=True)


@pytest.mark.parametrize("make", [with_tails, with_uneven_weights])
def test_tiny_scores_of_few_targets_get_a_solver_of_their_own(make, monkeypatch):
    monkeypatch.setattr(choose, "FEW_TARGETS", 0)  # as when the lists would not fit in memory
    adjacency = make()
    vertices = np.arange(adjacency.vertices)
    selection = Selection(10, (vertices % 150 == 0) & (vertices < SIZE))
    scoring = ScoreSettings("lhn", "exact", 1e-5, alpha=0.97)
    request = Request(scoring, find_lambda1(adjacency), adjacency.vertices, selection)
    scorer = LHN.prepare(adjacency, request)
    assert any(solver.problem.hard_sources is not None for solver in scorer.walks.solvers)
    assert try_out(scorer.walks, 256).share_left < 0.02

    sources = vertices[::-181]
    columns = reference_columns(adjacency, request, sources).T
    for source, column, targets, scores in zip(sources, columns, *scorer.top(sources), strict=True):
        assert list_error(targets, scores, column, selection.allowed(adjacency, source), 10) <= 1e-5


def test_the_hub_block_is_accurate_enough_where_columns_are_flat():
    adjacency = adjacency_of(nx.random_regular_graph(6, SIZE, seed=0))
    problem = Problem(adjacency, 0.999 / 6, 0.999, 1e-2, np.ones(SIZE), Selection(10))
    plan = plan_sweeps(problem, remainders(problem, 2**30)[1])
    assert plan.hubs
    assert Sweeps(problem, rules_of(problem), plan).top(np.arange(64))[1].mean() > 0.9


@pytest.mark.parametrize("tol", [1e-3, 1e-8])
def test_sampled_sources_need_no_inward_sweep(tol):
    problem, walks = solved("random")
    problem, sources = problem._replace(tol=tol), np.arange(problem.adjacency.vertices)[::-3]
    plan = plan_sweeps(problem, Remainder(256, problem.alpha, 0))
    quick = Sweeps(problem, rules_of(problem), plan, sources).for_samples(sources)
    columns, errors = first_try(quick, sources)
    assert np.all(np.abs(columns - walks[:, sources]) <= errors + tol / 4 * columns)
    lists, served = quick.top(sources)
    assert served.mean() > 0.9
    assert worst_error(problem, walks, sources[served], [a[served] for a in lists]) <= tol
    with pytest.raises(AssertionError, match="not among the samples"):
        quick.top(sources[:1] - 1)


def test_a_push_that_leaves_a_rare_source_has_a_patient_one_behind_it():
    adjacency = adjacency_of(nx.grid_2d_graph(200, 200))
    scoring = ScoreSettings("lhn", "exact", 1e-5, alpha=0.97)
    request = Request(scoring, find_lambda1(adjacency), 40_000, Selection(10), 2**20)
    first, *others = LHN.prepare(adjacency, request).walks.solvers
    assert isinstance(first, Push) and others[-1].rival_seconds > first.rival_seconds


def test_the_push_costs_more_where_neighbours_are_numbered_far_apart():
    adjacency = adjacency_of(nx.path_graph(100_000))
    shuffled = adjacency.induced(np.random.default_rng(0).permutation(100_000))
    problems = (
        Problem(a, 0.1, 0.2, 1e-5, a.degrees(), Selection(1)) for a in (adjacency, shuffled)
    )
    near, far = (Push(problem, rules_of(problem), 1.0).work_seconds for problem in problems)
    assert far > 1.5 * near
