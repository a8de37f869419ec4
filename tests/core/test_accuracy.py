"""No check of accuracy lets a NaN pass."""

import numpy as np
import pytest

import distsim
from distsim.core.accuracy import list_error
from distsim.job.spread import SpreadGraph
from distsim.measures import walks as walks_module
from distsim.solvers.chain import Chain
from distsim.solvers.local.audit import audit
from distsim.solvers.problem import Bounded
from distsim.solvers.refinement import Refinement
from tests.solvers.cases import solved, worst_error

pytestmark = pytest.mark.parametrize("bad", [np.nan, np.inf])


@pytest.mark.parametrize("place", range(5))
def test_a_list_or_its_truth_with_such_a_value_keeps_no_tol(bad, place):
    values = np.array([3.0, 2.0, 3.0, 2.0, 1.0])
    arguments = np.arange(2), values[:2], values[2:], np.ones(3, bool), 2
    assert list_error(*arguments) == 0
    values[place] = bad
    assert list_error(*arguments) == np.inf


def test_the_audit_and_the_solvers_tests_count_it_as_a_miss(bad):
    (problem, walks), sources = solved("random"), np.arange(4)
    judge, solver = (Chain.of(Refinement(problem), problem) for _ in range(2))
    lists, served = solver.top(sources)
    lists.scores[2, 5] = bad
    solver.top = lambda some, _stage=None: (lists._make(a[some] for a in lists), served)
    report = audit(solver, judge, sources, 1e-2, True)
    assert (report["share_within_tol"], report["worst_error"], report["passed"]) == (0.75, 1, False)
    with pytest.raises(AssertionError, match="NaN"):
        worst_error(problem, walks, sources, lists)


def test_such_an_error_bound_certifies_nothing(bad):
    problem, walks = solved("random")
    solver, errors = Refinement(problem), np.zeros(len(walks))
    assert problem.list_is_settled(0, walks[:, 0], errors)
    errors[problem.rank(walks[:, :1], np.arange(1)).targets[0, 0]] = bad
    assert not problem.list_is_settled(0, walks[:, 0], errors)
    solver.bounded_entries = lambda *_: Bounded(np.array([123.0]), np.array([bad]))
    found = Chain(problem, [solver], solver, solver).entries(np.array([0]), np.array([1]))
    assert found == pytest.approx(walks[1, 0], rel=1e-5)


@pytest.mark.parametrize("method", ["exact", "block-jacobi"])
def test_a_job_fails_rather_than_drop_or_report_such_a_score(bad, method, monkeypatch):
    monkeypatch.setattr(walks_module, "scales", lambda *_: (np.ones(2), np.full(2, bad)))
    monkeypatch.setattr(SpreadGraph, "scales", walks_module.scales)
    with pytest.raises(distsim.RunError, match="NaN or infinite"):
        distsim.similar([(1, 2)], 1, method=method, alpha=0.1)
    with pytest.raises(distsim.RunError, match="NaN or infinite"):
        distsim.pairs([(1, 2)], [(1, 2)], method=method, alpha=0.1)
