"""The local method, forced to run on graphs small enough for the dense inverse."""

import numpy as np
import pytest

from distsim.core.selection import Selection, TopLists
from distsim.kernels.local_walks import estimate_column, pull
from distsim.solvers.chain import Chain
from distsim.solvers.choice.fallbacks import with_fallbacks
from distsim.solvers.local.audit import audit, judges, judging_problem
from distsim.solvers.local.calibration import tighten
from distsim.solvers.local.listed import LISTED_HUBS
from distsim.solvers.local.solver import Local
from distsim.solvers.refinement import Refinement
from distsim.solvers.rules import rules_of
from tests.solvers.cases import SOLVERS, solved, worst_error


def tuned_local(problem, rival_seconds=1.0):
    judging = judging_problem(problem)
    sweeps = SOLVERS["hub sweeps"](judging)
    exact = with_fallbacks(judging, sweeps.rules, sweeps)
    exact.seconds_per_source = rival_seconds
    local = Local(problem, rules_of(problem), sweeps)
    sample = np.arange(0, problem.adjacency.vertices, 2)
    return local, exact, tighten(local, judges(exact, [sample])[0], rival_seconds)


def errors_of(problem, walks, sources, lists):
    rows = zip(sources, *lists, strict=True)
    return np.array([worst_error(problem, walks, [j], ([t], [s])) for j, t, s in rows])


@pytest.mark.parametrize(
    ("shape", "weighted", "tol", "k"),
    [
        ("patchwork", False, 1e-2, 10),
        ("patchwork", False, 1e-3, 40),
        ("patchwork", True, 1e-2, 10),
        ("random", False, 1e-2, 10),
        ("hub with tail", False, 1e-2, 10),
    ],
)
def test_it_tightens_until_tol_holds_beyond_its_sample(shape, weighted, tol, k):
    problem, walks = solved(shape, weighted=weighted)
    problem = problem._replace(tol=tol, selection=Selection(k))
    local, exact, is_tuned = tuned_local(problem)
    sources = np.arange(problem.adjacency.vertices)
    lists, _ = exact.led_by(local, problem).top(sources)
    assert is_tuned
    assert local.top(sources)[1].mean() > 0.75
    assert np.mean(errors_of(problem, walks, sources, lists) <= tol) >= 0.99


@pytest.mark.parametrize(
    ("shape", "least_share"), [("patchwork", 0.5), ("random", 0.3), ("hub with tail", 0.0)]
)
def test_of_tiny_scores_it_serves_those_that_are_not_rounding(shape, least_share):
    """The weights run from 1e-8 to 1e8."""
    problem, walks = solved(shape, weighted=True, weight_power=4)
    problem = problem._replace(tol=1e-2)
    local, sources = tuned_local(problem)[0], np.arange(problem.adjacency.vertices)
    (targets, scores), served = local.top(sources)
    is_tiny = (scores[:, -1] > 0) & (scores[:, -1] < 1e-16 * problem.target_scale.max())
    assert np.mean(served & is_tiny) >= least_share
    assert worst_error(problem, walks, sources[served], (targets[served], scores[served])) <= 2e-2


def test_the_shortest_pull_counts_the_walks_that_return_to_a_pushed_vertex():
    """Only the source is pushed, and the hubs give nothing."""
    local, too_large = tuned_local(solved("random")[0]._replace(tol=1e-2))[0], 1e9
    (tables, weights), walks = local._for_fetching(), local._walks(2**11)
    rows, step = tables.rows, tables.rows.factor
    near = [set(rows.indices[a:b]) for a, b in zip(rows.past_hubs, rows.start[1:], strict=True)]
    source = max(range(rows.hubs, len(near)), key=lambda vertex: len(near[vertex]))
    estimate_column(tables, weights, walks, source, 0.0, too_large, too_large, 10**6)
    walks.on_hubs[:] = 0
    assert len(near[source]) > 1
    for target in near[source]:
        returns, shared = len(near[source]) * step**3, len(near[source] & near[target]) * step**2
        found = pull(tables, weights, walks, source, int(target), too_large)
        assert found == pytest.approx(step + shared + returns, rel=1e-5)


def test_filters_and_katz():
    problem, walks = solved("patchwork")
    size = problem.adjacency.vertices
    selection = Selection(5, np.arange(size) % 3 == 0, exclude_neighbors=True)
    problem = problem._replace(tol=1e-2, selection=selection, target_scale=np.ones(size))
    local, exact, _ = tuned_local(problem)
    lists, _ = exact.led_by(local, problem).top(np.arange(size))
    assert np.mean(errors_of(problem, walks, np.arange(size), lists) <= 1e-2) >= 0.99


def test_a_source_does_not_depend_on_its_company():
    problem = solved("patchwork")[0]._replace(tol=1e-2)
    local, sources = tuned_local(problem)[0], np.arange(problem.adjacency.vertices)
    together, _ = local.top(sources)
    for block in np.array_split(np.random.default_rng(0).permutation(sources), 7):
        assert np.array_equal(local.top(block)[0].scores, together.scores[block])


def test_the_largest_hubs_and_sources_past_the_budget_are_left():
    problem = solved("patchwork")[0]._replace(tol=1e-2)
    local, sources = tuned_local(problem)[0], np.arange(problem.adjacency.vertices)
    assert not local.top(local.modes.vertex[:LISTED_HUBS])[1].any()
    local.effort = local.effort._replace(budget=10)
    assert not local.top(sources)[1].any()


def test_it_gives_up_where_it_would_cost_more_than_the_exact_solver():
    problem = solved("lattice")[0]._replace(tol=1e-3)
    assert not tuned_local(problem, rival_seconds=1e-5)[2]


def test_the_judge_measures_what_the_dense_inverse_does():
    problem, walks = solved("random")
    judging, sources = judging_problem(problem), np.arange(6)
    lists, _ = Refinement(problem).top(sources)
    lists.scores[1, 3] *= 1.05
    lists.targets[2, 0] = far = walks[:, 2].argmin()
    lists.scores[2, 0] = walks[far, 2] * problem.target_scale[far]
    lists.targets[3, 9], lists.scores[3, 9] = -1, 0.0
    errors = judges(Chain.of(Refinement(judging), judging), [sources])[0].errors(TopLists(*lists))
    expected = np.minimum(errors_of(problem, walks, sources, lists), 1)
    np.testing.assert_allclose(errors.error, expected, atol=1e-6)
    assert list(errors.error > 0.01) == [False, True, True, True, False, False]
    np.testing.assert_allclose(errors.precision, [1, 1, 0.9, 0.9, 1, 1])


def test_the_audit_fails_an_effort_that_is_too_low():
    problem = solved("random")[0]._replace(tol=1e-3)
    local, exact, _ = tuned_local(problem)
    chain, sources = exact.led_by(local, problem), np.arange(problem.adjacency.vertices)
    assert audit(chain, exact, sources, 1e-3, is_estimate=True)["passed"]
    local.effort = local.effort._replace(first_threshold=1.0, share=0.9)
    report = audit(chain, exact, sources, 1e-3, is_estimate=True)
    assert not report["passed"]
    assert report["worst_error"] > report["median_error"] > 1e-3
