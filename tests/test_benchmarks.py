"""The benchmarks reach into the package, and must keep up with it. Nothing here is timed."""

import importlib
import pkgutil

import pytest

import benchmarks
from benchmarks import dividing


@pytest.mark.parametrize("name", [each.name for each in pkgutil.iter_modules(benchmarks.__path__)])
def test_each_imports_and_says_what_it_measures(name):
    assert importlib.import_module(f"benchmarks.{name}").__doc__


def test_a_projection_shares_the_cores_among_tasks_and_counts_idle_time_in_full(monkeypatch):
    monkeypatch.setattr(dividing, "usable_cores", lambda: 2)
    projected, undivided, stages = dividing.project([("solve", 1.0, 9.0)] * 8, 10.0)
    assert (projected, undivided, stages) == (4.0, 2.0, {"solve": [2.0] * 8})
    assert dividing.makespan(stages["solve"], 3) == 6.0
