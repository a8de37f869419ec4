"""Lists merged from the targets' columns: right under every filter, and chosen where they pay."""

import pickle

import networkx as nx
import numpy as np
import pytest

import distsim
from distsim.core.selection import Selection, TopLists
from distsim.core.tasks import dealing_by
from distsim.solvers import costs
from distsim.solvers.choice import choose
from distsim.solvers.few_targets import plan as planning
from distsim.solvers.few_targets.plan import plan_targets
from distsim.solvers.few_targets.solver import FewTargets
from distsim.solvers.problem import Problem
from distsim.solvers.rules import rules_of
from tests.graphs import SHAPES, adjacency_of
from tests.solvers.cases import solved, worst_error


def with_targets(problem, share, tol=1e-5, **filters):
    eligible = np.random.default_rng(0).random(problem.adjacency.vertices) < share
    return problem._replace(tol=tol, selection=Selection(**{"k": 10} | filters, eligible=eligible))


def solver_of(problem, seconds=1e-3):
    return FewTargets(problem, plan_targets(problem, rules_of(problem), 2**30), seconds)


def check(problem, walks, least_served=1.0):
    sources = np.arange(problem.adjacency.vertices)
    lists, served = solver_of(problem).top(sources)
    certified = TopLists(lists.targets[served], lists.scores[served])
    assert worst_error(problem, walks, sources[served], certified) <= problem.tol
    assert served.mean() >= least_served


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize(("share", "tol"), [(0.01, 1e-5), (0.05, 1e-2), (0.3, 1e-2)])
def test_every_list_keeps_tol(shape, share, tol):
    problem, walks = solved(shape)
    check(with_targets(problem, share, tol), walks)


@pytest.mark.parametrize(("alpha", "tol"), [(0.01, 1e-5), (0.999, 1e-5), (0.97, 1e-10), (0.9, 0.9)])
def test_extremes_of_alpha_and_tol(alpha, tol):
    problem, walks = solved("patchwork", alpha)
    check(with_targets(problem, 0.1, tol), walks)


@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize(
    "filters",
    [
        {"k": 1},
        {"k": 500},
        {"exclude_neighbors": True},
        {"sides": np.arange(600) % 3 == 0},
        {"sides": np.arange(600) % 3 == 0, "other_side": True, "exclude_neighbors": True},
    ],
    ids=["one", "all", "no neighbours", "same side", "other side"],
)
def test_filters_apply_before_the_top_k(filters, weighted):
    problem, walks = solved("random", weighted=weighted)
    if "sides" in filters:
        filters = filters | {"sides": filters["sides"][: problem.adjacency.vertices]}
    check(with_targets(problem, 0.2, **filters), walks, least_served=0.95)


def test_a_source_is_not_served_when_its_bound_is_too_wide(monkeypatch):
    monkeypatch.setattr(planning, "OUTLIER", 0.002)
    problem, walks = solved("lattice")
    problem = with_targets(problem, 0.1, 1e-2)
    assert not solver_of(problem).served.all()
    check(problem, walks, least_served=0.0)


def test_scores_that_underflow_count_as_zero():
    adjacency, factor = adjacency_of(nx.path_graph(300)), 0.005
    selection = Selection(3, np.arange(300) == 0)
    problem = Problem(adjacency, factor, 2 * factor, 1e-5, np.ones(300), selection)
    lists, served = solver_of(problem).top(np.arange(300))
    decay = 2 * factor / (1 + np.sqrt(1 - 4 * factor**2))  # G on a half-line falls by this a step
    assert served.all()
    assert lists.scores[1:115, 0] == pytest.approx(
        decay ** np.arange(2, 116) / factor, rel=1e-5, abs=0
    )
    assert (lists.targets[130:] == -1).all()


def test_tasks_and_their_order_change_no_bit():
    problem = with_targets(solved("hub with tail")[0], 0.3, 1e-2)
    sources, counts = np.arange(problem.adjacency.vertices), []

    def backwards(function, items, shared):
        counts.append(len(items))
        for place in reversed(range(len(items))):
            yield place, function(items[place], *pickle.loads(pickle.dumps(shared)))

    with dealing_by(backwards):
        apart, _ = solver_of(problem, seconds=1.0).top(sources)
    together, _ = solver_of(problem, seconds=1e-9).top(sources)
    assert counts[0] > 5
    assert np.array_equal(apart.targets, together.targets)
    assert np.array_equal(apart.scores, together.scores)


def test_lists_that_would_not_fit_are_not_planned():
    problem = with_targets(solved("random")[0], 0.1)
    assert plan_targets(problem, rules_of(problem), 50_000) is None


@pytest.fixture
def graph_with_twins():
    graph = nx.barabasi_albert_graph(6000, 5, seed=0)
    graph.add_edges_from((7, leaf) for leaf in range(6000, 6040))
    return np.array(graph.edges)


TARGETS = [*range(0, 6000, 100), *range(6000, 6040, 2)]


@pytest.mark.parametrize(
    "options",
    [{}, {"method": "local"}, {"measure": "pagerank", "exclude_neighbors": True}],
    ids=["exact", "local", "pagerank"],
)
def test_a_job_with_few_targets_takes_their_columns(graph_with_twins, options):
    result = distsim.topk(graph_with_twins, targets=TARGETS, **options)
    assert result.summary["solver"].startswith("columns of")
    assert_as_when_asked_alone(result, graph_with_twins, options)


def test_sources_that_it_leaves_go_to_a_second_solver(graph_with_twins, monkeypatch):
    monkeypatch.setattr(planning, "OUTLIER", 0.002)
    monkeypatch.setattr(costs, "PUSH_WORK", 1.0)  # so that the push gives up at once
    trials, second = [], choose.with_second_setup
    monkeypatch.setattr(
        choose, "with_second_setup", lambda *given: trials.append(given[2]) or second(*given)
    )
    result = distsim.topk(graph_with_twins, targets=TARGETS)
    assert isinstance(trials[0].useful[0], FewTargets) and trials[0].share_left > 0.01
    assert_as_when_asked_alone(result, graph_with_twins, {})


def assert_as_when_asked_alone(result, graph, options):
    asked = [7, 100, 2345, 5999, 6000, 6001, 6038]
    alone = distsim.similar(graph, asked, targets=TARGETS, **options | {"method": "exact"})
    assert alone.summary["solver"] == "conjugate gradients"
    rows, expected = result.to_pandas(), alone.to_pandas()
    rows = rows[rows.source.isin(asked)]
    assert rows.target.tolist() == expected.target.tolist()
    tol = 1e-2 if options.get("method") else 2e-5
    assert rows.score.tolist() == pytest.approx(expected.score.tolist(), rel=tol, abs=0)
    if "exclude_neighbors" not in options:
        assert rows[rows.source == 6001].score.nunique() == 1  # twins tie exactly
