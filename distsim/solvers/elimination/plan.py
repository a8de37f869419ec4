"""Whether a graph factors cheaply, and how far to eliminate before the rest is inverted dense."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from math import inf
from typing import NamedTuple

import numpy as np

from distsim.core.arrays import Ints
from distsim.core.stages import earlier, is_kept, kept
from distsim.kernels.factor import parents, path_totals
from distsim.kernels.ordering import minimum_degree
from distsim.kernels.substitution import RUN
from distsim.solvers import costs
from distsim.solvers.dense_inverse import inverse_bytes, tile_bytes
from distsim.solvers.problem import Problem

# An expander's core hardly shrinks, while the search gets ever dearer. So at these degrees no more
# may be left than so many of the largest cores, or than this share of the graph.
CHECKPOINTS = {16: (8, 0.1), 64: (1.5, 0.01)}
DEGREE_CAP = 512
BYTES_PER_ENTRY = 40  # the most that is held for one, before there is any dense block
TABLE_ENTRY_BYTES = 24  # index, value, gain, and at most one place in a list of roots
FILL_ENTRY_BYTES = 12  # index and value, from which tasks make the tiles
FLOAT64_CORE = 2048  # a core this small stays in cache anyway
FLOAT32_ROUNDING = float(np.finfo(np.float32).eps) / 2


class EliminationPlan(NamedTuple):
    """Step t eliminates order[t], whose neighbours are then members[start[t]:start[t + 1]].

    The steps that have a `parent` make the forest. The later ones take the rim off the core: its
    rows are too long for every source to walk, but cheaper to fill in than to invert.
    """

    order: Ints
    start: Ints
    members: Ints
    parent: Ints
    core_itemsize: int
    setup_seconds: float
    seconds_per_source: float

    def key(self) -> tuple[int, ...]:
        """All that its factor depends on, since any two plans' orders start alike."""
        return len(self.order), len(self.parent), self.core_itemsize


def begin_plan(
    problem: Problem, sources: int, spare_bytes: int, seconds: float
) -> Callable[[], EliminationPlan | None]:
    """It is found on another thread, while the caller prices other solvers.

    A kept plan for as many sources or more serves, and its factor is free if that is kept too.
    """
    name, setting = "elimination plan", (problem.has_tiny_scores, spare_bytes)
    keys = [key[1:] for _, key, _ in earlier(name) if key[0] == setting]
    count, seconds = map(max, zip((sources, seconds), *keys, strict=True))
    key = setting, count, seconds
    find = partial(plan_elimination, problem, count, spare_bytes, seconds)
    aside = ThreadPoolExecutor(1)
    found = None if is_kept(name, key) else aside.submit(find)
    aside.shutdown(wait=False)

    def finish() -> EliminationPlan | None:
        plan = kept(name, key, find if found is None else found.result)
        return plan._replace(setup_seconds=0.0) if plan and is_kept("factor", plan.key()) else plan

    return finish


def plan_elimination(
    problem: Problem, sources: int, spare_bytes: int, seconds: float = inf
) -> EliminationPlan | None:
    """The cheapest stopping point that fits in memory, if there is one.

    It gives up early where the core's inverse would surely take more than `seconds`.
    """
    adjacency = problem.adjacency
    size = adjacency.vertices
    entry_cap = min(spare_bytes // BYTES_PER_ENTRY, 64 * size, 2**30)
    largest_core = min(
        (spare_bytes / inverse_bytes(1, 4)) ** 0.5, (seconds / costs.INVERSE_CUBE) ** (1 / 3)
    )
    most_left = np.full(DEGREE_CAP + 1, size)
    for degree, (cores, share) in CHECKPOINTS.items():
        most_left[degree] = min(max(cores * largest_core, share * size), size)
    order, start, members = minimum_degree(*adjacency[:2], DEGREE_CAP, entry_cap, most_left)
    if not len(order) and size > largest_core:
        return None
    parent = parents(order, start, members, size)
    largest_degree = np.maximum.accumulate(np.diff(start))
    degrees = np.geomspace(2, DEGREE_CAP, 17).round()
    stops = np.searchsorted(largest_degree, degrees, side="right")
    fills = np.r_[0, np.cumsum(np.diff(start).astype(float) ** 2)][stops]
    plans = []
    for degree, steps in zip(degrees, stops, strict=True):
        core = size - steps
        # A sum of non-negative float32 terms is off by a rounding for each term of a run, one for
        # each further run, and two for its factors. The rim adds two.
        roundings = min(degree, RUN) + (degree - 1) // RUN + 4
        float32_will_do = roundings * FLOAT32_ROUNDING <= problem.budget.elimination
        is_narrow = core > FLOAT64_CORE and float32_will_do and not problem.has_tiny_scores
        itemsize = 4 if is_narrow else 8
        if table_bytes(core, itemsize, start[steps]) > spare_bytes:
            continue
        setups = [
            (
                costs.elimination_setup(size - stop, fill, start[stop] + size)
                + costs.rim(core, stop - steps, start[stop] - start[steps]),
                stop,
            )
            for stop, fill in zip(stops, fills, strict=True)
            if stop >= steps
            and tile_bytes(size - stop) + FILL_ENTRY_BYTES * start[stop] <= spare_bytes
        ]
        if setups:
            setup, stop = min(setups)
            each = _source_seconds(size, start[: steps + 1], parent[:steps], itemsize, sources)
            steps_taken = order[:stop], start[: stop + 1], members[: start[stop]], parent[:steps]
            plans.append(EliminationPlan(*steps_taken, itemsize, float(setup), each))
    return min(
        plans, key=lambda plan: plan.setup_seconds + sources * plan.seconds_per_source, default=None
    )


def table_bytes(core: int, itemsize: int, entries: int) -> int:
    """What a worker holds of the finished solver, besides 52 bytes for each vertex."""
    return int(itemsize * core**2 + TABLE_ENTRY_BYTES * entries)


def _source_seconds(size: int, start: Ints, parent: Ints, itemsize: int, sources: int) -> float:
    core = size - len(parent)
    path, root_rows, distinct_rows = path_totals(parent, start, len(parent))
    # Rows of the core come from memory once for each group of sources, and then from the cache.
    fetched_rows = min(root_rows / size, root_rows / size / 16 + distinct_rows / sources) + 1
    return costs.elimination_source(path / size, core * itemsize, root_rows / size, fetched_rows)
