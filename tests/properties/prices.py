"""False prices, which lead the planner to the large graphs' solvers on graphs that invert densely.

A price may change which solver runs, and never whether its rows are right.
"""

import pkgutil
import threading
from contextlib import contextmanager
from importlib import import_module
from typing import NamedTuple

import pytest

from distsim import solvers
from distsim.measures.walks import WalkScorer
from distsim.solvers import costs
from distsim.solvers.chain import Chain
from distsim.solvers.choice import choose, local_plan
from distsim.solvers.panels.sweeps import Sweeps
from distsim.solvers.problem import Solver
from tests.properties.draws import FAMILIES, WALKS, WITH_HUBS


class Leaning(NamedTuple):
    """Factors on the prices in `costs`, and the jobs on which they have an effect."""

    factors: dict
    methods: tuple = ("exact", "exact", "local")
    measures: tuple = WALKS
    families: dict = FAMILIES
    has_few_targets: bool = False


COMPILED = {"LOAD_KERNELS": 0, "LOAD_LAPACK": 1e9, "target_plan": 1e9}
ITERATIVE = COMPILED | {"elimination_source": 1e6}
SWEEPS = ITERATIVE | {"sweeps_setup": 0, "gradient_step": 1e3, "push_work": 10}
UNTABLED = SWEEPS | {"HUB_TABLE_BYTE": 1e9}
AROUND_HUBS = UNTABLED | {"hub_crossing": 0}
CHEAP_LOCAL = {"local_source": 1e-3, "patch_source": 1e-3, "LOCAL_WORK": 0.01, "PATCH_WORK": 0.01}
LEANINGS = {
    "true prices": Leaning({}),
    "the paper's methods": Leaning({}, ("dsd", "block-jacobi")),
    "other measures": Leaning({}, ("exact",), ()),
    "elimination": Leaning(COMPILED | {"elimination_setup": 0, "rim": 0}),
    "push": Leaning(ITERATIVE | {"push_work": 0.03, "refinement_source": 0.01}),
    "gradients": Leaning(ITERATIVE | {"gradient_step": 0.01, "push_work": 10}),
    "sweeps": Leaning(UNTABLED),
    "hubs": Leaning(AROUND_HUBS, measures=WALKS[:2], families=WITH_HUBS),
    "table": Leaning(SWEEPS | {"HUB_TABLE_BYTE": 0, "HUB_TABLE_HUB": 0}, families=WITH_HUBS),
    "targets": Leaning(COMPILED | {"target_plan": 0, "target_panel": 1e-3}, has_few_targets=True),
    "local walks": Leaning(AROUND_HUBS | CHEAP_LOCAL, ("local",), WALKS[:2], WITH_HUBS),
    "local pushes": Leaning(UNTABLED | CHEAP_LOCAL, ("local",), WALKS[2:]),
}


@contextmanager
def priced(factors):
    with pytest.MonkeyPatch.context() as patch:
        for name, factor in factors.items():
            patch.setattr(costs, name, _times(getattr(costs, name), factor))
        if factors:
            patch.setattr(choose, "TINY_GRAPH", 0)
            patch.setattr(local_plan, "JUDGED_SOURCES", 0)
            patch.setattr(local_plan, "LOCAL_WASTE_SHARE", 1e9)
        yield


def _times(price, factor):
    return (lambda *work: factor * price(*work)) if callable(price) else factor * price


def solver_classes():
    """All that the package has, so that a new one must be reached too."""
    for module in pkgutil.walk_packages(solvers.__path__, "distsim.solvers."):
        import_module(module.name)
    return _leaves(Solver) - {Chain}


def _leaves(base):
    below = [kind for kind in base.__subclasses__() if kind.__module__.startswith("distsim.")]
    return set().union(*map(_leaves, below)) if below else {base}


def watch_solvers(patch, reached):
    """Add to `reached` each solver that serves a source of a result. Trials do not count."""
    inside = threading.local()

    def for_rows(top):
        def watched(*asked):
            inside.rows = True
            try:
                return top(*asked)
            finally:
                inside.rows = False

        return watched

    def noted(top):
        def watched(solver, sources):
            lists, served = top(solver, sources)
            if getattr(inside, "rows", False) and (lists.targets[served] >= 0).any():
                reached.add(_kind_of(solver))
            return lists, served

        return watched

    patch.setattr(WalkScorer, "top", for_rows(WalkScorer.top))
    for kind in solver_classes():
        patch.setattr(kind, "top", noted(kind.top))


def _kind_of(solver):
    if isinstance(solver, Sweeps) and solver.plan.hubs:
        return "Sweeps with a table" if solver.plan.table_bytes else "Sweeps around hubs"
    return type(solver).__name__
