"""The rim, the searches and the plans of elimination, held to dense algebra."""

import networkx as nx
import numpy as np
import pytest

from distsim.core.selection import Selection
from distsim.kernels.factor import parents
from distsim.kernels.ordering import minimum_degree
from distsim.kernels.substitution import RUN
from distsim.solvers.dense_inverse import tile_bytes
from distsim.solvers.elimination.outranked import _could_be_listed
from distsim.solvers.elimination.plan import EliminationPlan, plan_elimination
from distsim.solvers.elimination.solver import Elimination
from distsim.solvers.lambda1 import find_lambda1
from distsim.solvers.problem import Problem
from distsim.solvers.rules import rules_of
from tests.graphs import SHAPES, adjacency_of
from tests.solvers.cases import SOLVERS, first_try, solved, worst_error


def problem_on(graph):
    adjacency = adjacency_of(graph)
    factor, scale = 0.97 / find_lambda1(adjacency), np.ones(len(graph))
    return Problem(adjacency, factor, 0.97, 1e-5, scale, Selection(10))


def stopped_at(problem, forest, steps, itemsize):
    order, start, members = minimum_degree(*problem.adjacency[:2], 512, 10**6, np.full(513, 10**6))
    parent = parents(order, start, members, problem.adjacency.vertices)[:forest]
    kept = order[:steps], start[: steps + 1], members[: start[steps]], parent
    return Elimination(problem, rules_of(problem), EliminationPlan(*kept, itemsize, 0.0, 0.0))


@pytest.mark.parametrize(("itemsize", "error"), [(8, 1e-12), (4, 3.1 * 2.0**-24)])
@pytest.mark.parametrize(("forest", "steps"), [(100, 101), (100, 217), (0, 299), (150, 300)])
def test_the_rim_keeps_every_entry_within_its_roundings(forest, steps, itemsize, error):
    problem = problem_on(nx.barabasi_albert_graph(300, 3, seed=0))
    solver = stopped_at(problem, forest, steps, itemsize)
    truth = np.linalg.inv(np.eye(300) - problem.factor * problem.adjacency.to_csr().toarray())
    core = solver.factor.vertex[: 300 - forest]
    found = solver.factor.inverse[:, : len(core)]
    np.testing.assert_allclose(found, truth[np.ix_(core, core)], rtol=error)
    np.testing.assert_allclose(first_try(solver, np.arange(300))[0], truth, rtol=30 * error)


@pytest.mark.parametrize(("hubs", "most"), [(1, 100), (2, 100), (3, 350)])
@pytest.mark.parametrize("power", [0, 0.5, 1])
def test_a_source_looks_at_few_of_the_leaves_of_hubs_with_uneven_weights(hubs, most, power):
    graph = nx.complete_bipartite_graph(hubs, 700)
    nx.add_path(graph, [0, 1000, 1001, 1002])
    adjacency = adjacency_of(graph, weight_seed=0)
    matrix, sources = adjacency.to_csr().toarray(), np.arange(len(graph))
    factor, scale = 0.9 / np.linalg.eigvalsh(matrix)[-1], adjacency.degrees() ** -power
    problem = Problem(adjacency, factor, 0.9, 1e-10, scale, Selection(10))
    solver, walks = (
        SOLVERS["elimination"](problem),
        np.linalg.inv(np.eye(len(graph)) - factor * matrix),
    )
    assert np.count_nonzero(solver.bounds.scale) < most
    lists, _ = solver.top(sources)
    assert worst_error(problem, walks, sources, lists) <= 1e-11
    if (hubs, power) == (1, 1):  # all leaves tie, whatever their weights
        assert set(lists.targets[500]) in (set(range(10)), set(range(1, 11)))


@pytest.mark.parametrize("hubs", [1, 2, 3, 4, 7])
@pytest.mark.parametrize("power", [0, 0.5, 1])
def test_no_leaf_is_dropped_that_some_source_would_list(hubs, power):
    random = np.random.default_rng(hubs)
    weights = random.uniform(0.1, 5, (hubs, 20_000))
    gains = weights / weights.sum(axis=0) ** power
    kept = _could_be_listed(gains, 11)
    assert hubs > 3 or kept.sum() < 600
    for spread in np.geomspace(1e-6, 10, 200):
        scores = np.exp(spread * random.normal(size=hubs)) @ gains
        np.testing.assert_allclose(np.sort(scores[kept])[-11:], np.sort(scores)[-11:], rtol=1e-10)


def test_of_many_equal_leaves_the_first_are_kept_however_many_hubs_they_have():
    assert np.flatnonzero(_could_be_listed(np.ones((30, 600)), 11)).tolist() == list(range(11))


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("core", [0, 40])
@pytest.mark.parametrize("most_alone", [0, 30])
def test_a_search_in_lanes_is_exact_and_its_bits_are_the_sources_own(shape, core, most_alone):
    problem, walks = solved(shape, weighted=True)
    sources = np.arange(len(walks))
    solver = stopped_at(problem, len(walks) - core, len(walks) - core, 8)
    solver.most_alone = most_alone
    lists, _ = solver.top(sources)
    assert worst_error(problem, walks, sources, lists) <= 1e-11
    for some in sources[::7], sources[5:6], sources[-3:]:
        for found, whole in zip(solver.top(some)[0], lists, strict=True):
            np.testing.assert_array_equal(found, whole[some])


def test_a_source_that_reads_many_rows_of_a_float32_core_keeps_its_roundings():
    problem = problem_on(nx.gnm_random_graph(500, 30_000, seed=0))
    solver, sources = stopped_at(problem, 100, 100, 4), np.arange(500)
    walks = np.linalg.inv(np.eye(500) - problem.factor * problem.adjacency.to_csr().toarray())
    assert np.diff(solver.factor.start).max() > 4 * RUN
    assert worst_error(problem, walks, sources, solver.top(sources)[0]) <= (RUN + 10) * 2.0**-24


def test_in_tight_room_a_later_stop_still_has_a_float32_core():
    problem = problem_on(nx.barabasi_albert_graph(20_000, 3, seed=0))
    roomy = plan_elimination(problem, 20_000, 2**30)
    spare = tile_bytes(20_000 - len(roomy.order)) + 16 * len(roomy.members)
    plan = plan_elimination(problem, 20_000, spare)
    assert plan.core_itemsize == 4
    assert np.diff(plan.start)[: len(plan.parent)].max() > 128
    solver = Elimination(problem, rules_of(problem), plan)
    factor, bounds = solver.factor, solver.bounds
    tables = factor.inverse, factor.earlier, factor.values, bounds.entry_gain, bounds.roots
    assert sum(table.nbytes for table in tables) <= 1.01 * solver.held_bytes <= 1.01 * spare


def test_a_large_core_has_a_rim():
    plan = plan_elimination(problem_on(nx.barabasi_albert_graph(20_000, 2, seed=0)), 20_000, 2**30)
    assert len(plan.order) > len(plan.parent)
