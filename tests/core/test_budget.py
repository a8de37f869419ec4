"""The shares of tol add up to no more than the whole."""

import pytest

from distsim.core.budget import ErrorBudget

pytestmark = pytest.mark.parametrize("tol", [1e-10, 1e-5, 1e-2, 0.9])


@pytest.mark.parametrize(
    ("whole", "parts"),
    [
        ("tol", ["lambda1", "scaling", "solver"]),
        ("solver", ["iteration", "rounding"]),
        ("solver", ["push", "last_digits"]),
        ("solver", ["elimination", "underflow"]),
        ("solver", ["calibration", "hub_scores"]),
        ("solver", ["judge"]),
        ("iteration", ["hub_block"] * 4),  # two ways, each counted twice by the certificate
        ("tol", ["eigenvector"] * 4),
        ("tol", ["series_tail", "series_diagonal"]),
    ],
)
def test_the_parts_fit_in_their_whole(tol, whole, parts):
    budget = ErrorBudget.of(tol)
    shares = [getattr(budget, part) for part in parts]
    assert budget.tol == pytest.approx(tol, rel=1e-15, abs=0)
    assert min(shares) > 0
    assert sum(shares) <= getattr(budget, whole) * (1 + 1e-15)
