"""Each exact solver against the dense inverse. What one certifies must be right."""

import pickle

import networkx as nx
import numpy as np
import pytest
import scipy.sparse as sp
from scipy.linalg import cho_factor, cho_solve

from distsim.core.selection import Selection, TopLists
from distsim.solvers.choice.choose import choose_for_right_sides
from distsim.solvers.choice.fallbacks import with_fallbacks
from distsim.solvers.panels.solver import SINGLE
from distsim.solvers.panels.sweeps import InDouble
from distsim.solvers.problem import Problem
from distsim.solvers.rules import rules_of
from tests.graphs import SHAPES, adjacency_of
from tests.solvers.cases import SOLVERS, solved, worst_error

every_solver = pytest.mark.parametrize("name", SOLVERS)
WITH_COLUMNS = ["elimination", "hub sweeps", "tabled sweeps", "sweeps", "gradients", "small graph"]


def some_sources(problem):
    """The first are hubs, and the last lie on tails and in small components."""
    size = problem.adjacency.vertices
    return np.r_[0:4, 100 : size - 50 : 45, size - 45 : size : 3, size - 1]


def right_sides(size):
    """More than a panel: dense and sparse, huge and tiny, with one entry, and with none."""
    random = np.random.default_rng(0)
    sides = random.random((size, 20)) * (random.random((size, 20)) < np.geomspace(0.004, 1, 20))
    sides *= 10.0 ** random.integers(-60, 60, 20)
    return np.c_[sides, 7 * np.eye(size)[:, [0, size - 1]], np.eye(size)[:, -2:].sum(1), [0] * size]


def check(name, problem, walks, least_served=0.0):
    sources = some_sources(problem)
    lists, served = SOLVERS[name](problem).top(sources)
    certified = TopLists(lists.targets[served], lists.scores[served])
    assert worst_error(problem, walks, sources[served], certified) <= problem.tol
    assert served.mean() >= least_served


@every_solver
@pytest.mark.parametrize("shape", SHAPES)
def test_lists_keep_tol(name, shape):
    check(name, *solved(shape), least_served=0.6)


@every_solver
def test_weights(name):
    check(name, *solved("patchwork", weighted=True), least_served=0.5)


@every_solver
@pytest.mark.parametrize(("alpha", "tol"), [(0.01, 1e-5), (0.999, 1e-5), (0.97, 1e-10), (0.9, 0.1)])
def test_extremes_of_alpha_and_tol(name, alpha, tol):
    problem, walks = solved("patchwork", alpha)
    check(name, problem._replace(tol=tol), walks, least_served=0.25)


@every_solver
@pytest.mark.parametrize("seed", range(3))
def test_filters_apply_before_the_top_k(name, seed):
    problem, walks = solved("patchwork")
    random, size = np.random.default_rng(seed), problem.adjacency.vertices
    selection = Selection(
        k=(1, 25, size - 1)[seed],
        eligible=random.random(size) < (0.02, 0.5, 0.9)[seed],
        sides=random.random(size) < 0.5 if seed == 1 else None,
        exclude_neighbors=seed > 0,
    )
    scale = np.ones(size) if seed == 1 else problem.target_scale
    check(name, problem._replace(selection=selection, target_scale=scale), walks, 0.2)


@every_solver
def test_company_and_pickling_change_no_bit(name):
    problem, _ = solved("patchwork")
    sources = some_sources(problem)
    together, served = SOLVERS[name](problem).top(sources)
    other = pickle.loads(pickle.dumps(SOLVERS[name](problem)))
    for block in np.array_split(np.random.default_rng(0).permutation(len(sources)), 9):
        apart, served_apart = other.top(sources[block])
        assert np.array_equal(served_apart, served[block])
        assert np.array_equal(apart.targets, together.targets[block])
        assert np.array_equal(apart.scores, together.scores[block])


@pytest.mark.parametrize("name", WITH_COLUMNS)
@pytest.mark.parametrize("shape", ["patchwork", "hub with tail", "tree"])
def test_fallbacks_serve_every_source_and_entry(name, shape):
    problem, walks = solved(shape)
    sources = some_sources(problem)
    chain = with_fallbacks(problem, rules_of(problem), SOLVERS[name](problem))
    assert worst_error(problem, walks, sources, chain.top(sources)[0]) <= problem.tol

    problem = problem._replace(whole_columns=True)
    chain = with_fallbacks(problem, rules_of(problem), SOLVERS[name](problem))
    np.testing.assert_allclose(chain.columns(sources), walks[:, sources], rtol=problem.tol)
    random = np.random.default_rng(0)
    pairs = np.c_[[sources, sources], random.choice(sources, (2, 3000))]
    pairs[1, -1000:] = random.integers(len(walks), size=1000)
    np.testing.assert_allclose(chain.entries(*pairs), walks[*pairs], rtol=problem.tol)


@pytest.mark.parametrize("name", [*WITH_COLUMNS, "refinement", "dsd"])
@pytest.mark.parametrize("weighted", [False, True])
def test_general_right_sides_lie_within_a_bound_that_is_of_use(name, weighted):
    problem, walks = solved("patchwork", weighted=weighted)
    solver, sides = SOLVERS[name](problem), right_sides(len(walks))[:, :-1]
    truth = walks @ sides
    values, errors = solver.solve(sp.csc_array(sides), problem.column_is_settled)
    assert np.all(np.abs(values - truth) <= errors + 2e-6 * truth)
    assert np.all(errors.max(axis=0) <= 1e-4 * truth.max(axis=0))
    assert not errors[truth == 0].any()
    apart, _ = solver.solve(sp.csc_array(sides[:, 18:2:-5]), problem.column_is_settled)
    assert np.array_equal(apart, values[:, 18:2:-5])
    unit = np.eye(len(walks))[:, [5]]
    alone, _ = solver.solve(sp.csc_array(unit), problem.column_is_settled)
    among, _ = solver.solve(sp.csc_array(np.c_[unit, sides]), problem.column_is_settled)
    assert np.array_equal(alone, among[:, :1])


@pytest.mark.parametrize("name", [*WITH_COLUMNS, "push", 1, 10**6])
def test_a_chain_solves_every_right_side_as_far_as_is_asked(name):
    problem, walks = solved("patchwork", alpha=0.5)
    if name in SOLVERS:
        chain = with_fallbacks(problem, rules_of(problem), SOLVERS[name](problem))
    else:
        chain = choose_for_right_sides(problem, name)
        assert bool(chain.solvers) == (name > 1)
    sides, heard = right_sides(len(walks)), set()
    truth = walks @ sides
    np.testing.assert_allclose(chain.solve(sides).values, truth, rtol=problem.tol)

    def is_settled(index, column, error):
        heard.add(index)
        assert np.all(np.abs(column - truth[:, index]) <= error + 2e-6 * truth[:, index])
        return index % 2 or error.max() <= 1e-12 * column.max()

    values, errors = chain.solve(sp.coo_array(sides), is_settled)
    assert heard == set(range(sides.shape[1] - 1))
    assert np.all(errors.max(axis=0)[::2] <= 1e-12 * values.max(axis=0)[::2])
    with pytest.raises(ValueError, match="not negative"):
        chain.solve(-sides)


@pytest.mark.parametrize("name", ["hub sweeps", "tabled sweeps", "sweeps", "gradients"])
def test_a_schedule_that_is_too_short_certifies_nothing_wrong(name):
    problem, walks = solved("random")
    solver, sources = SOLVERS[name](problem), some_sources(problem)
    first, second = solver.schedule
    shares_served, sides = [], np.c_[np.eye(len(walks))[:, sources], right_sides(len(walks))]
    for share in np.linspace(0.2, 1, 9):
        solver.schedule = max(1, int(share * first)), max(1, int(share * second))
        columns, errors = solver.solve(sp.csc_array(sides), None)
        assert np.all(np.abs(columns - walks @ sides) <= errors + 2e-6 * walks @ sides)
        shares_served.append(solver.top(sources)[1].mean())
    assert shares_served[0] == 0 and shares_served[-1] > 0.7


@pytest.mark.parametrize("name", ["elimination", "small graph", "push"])
def test_scores_near_underflow_are_right_or_left_out(name):
    adjacency, factor = adjacency_of(nx.path_graph(80)), 1e-6
    problem = Problem(adjacency, factor, 2 * factor, 1e-10, np.ones(80), Selection(79))
    chain = with_fallbacks(problem, rules_of(problem), SOLVERS[name](problem))
    (targets,), (scores,) = chain.top(np.array([0]))[0]
    hops = targets[targets >= 0]
    assert list(hops[:45]) == list(range(1, 46)) and len(hops) < 49
    np.testing.assert_allclose(scores[targets >= 0], factor**hops, rtol=1e-10)


@pytest.mark.parametrize("name", ["hub sweeps", "tabled sweeps", "sweeps"])
def test_scores_below_the_floor_of_float32_are_served_in_float64(name):
    graph = nx.barabasi_albert_graph(700, 8, seed=0)
    nx.add_path(graph, range(699, 720))
    adjacency, tail, identity = adjacency_of(graph), np.arange(700, 720), np.eye(720)
    matrix = adjacency.to_csr().toarray()
    factor = 0.5 / np.linalg.eigvalsh(matrix)[-1]
    selection = Selection(10, eligible=np.arange(720) < 700)
    problem = Problem(adjacency, factor, 0.5, 1e-4, 1 / adjacency.degrees(), selection)
    walks = cho_solve(cho_factor(identity - factor * matrix), identity)
    single = SOLVERS[name](problem)
    assert single.precision == SINGLE
    assert not single.with_patience(6).top(tail)[1][-5:].any()
    lists, served = InDouble(single).top(tail)
    assert served.all()
    assert lists.scores.min() < 1e-35
    assert worst_error(problem, walks, tail, lists) <= problem.tol
