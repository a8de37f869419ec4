"""The benchmarks reach into the package, and must keep up with it. Nothing here is timed."""

import importlib
import pkgutil

import pytest

import benchmarks
from benchmarks import kernel
from benchmarks.scaling import generate

NEEDED = {"measures": "sparse_dot_topn"}  # beyond what the tests install


@pytest.mark.parametrize("name", [each.name for each in pkgutil.iter_modules(benchmarks.__path__)])
def test_each_imports_and_says_what_it_measures(name):
    if name in NEEDED:
        pytest.importorskip(NEEDED[name])
    assert importlib.import_module(f"benchmarks.{name}").__doc__


def test_the_timed_sweep_solves_the_system_that_scipy_multiplies_by(tmp_path):
    row = kernel.measure(generate(tmp_path, "chung-lu", 2000), memory_rate=1.0)  # it checks that
    assert len(row) == len(kernel.HEADERS)
