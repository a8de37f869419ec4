"""Exact lists that are kept whole. The largest hubs reach too far for any local solver."""

import numpy as np

from distsim.core.arrays import Bools, Ints
from distsim.core.selection import TopLists
from distsim.solvers.problem import Problem, Solver

LISTED_HUBS = 64


def largest_hubs(problem: Problem) -> Ints:
    """By the graph's own degrees, in the order that the panels have."""
    degrees = problem.adjacency.degrees() if problem.perron is None else problem.perron
    return np.argsort(-degrees, kind="stable")[:LISTED_HUBS]


class Listed(Solver):
    name, seconds_per_source = "kept lists", 0.0

    def __init__(self, sources: Ints, lists: TopLists) -> None:
        """`sources` ascend."""
        self.sources, self.lists = sources, lists

    def top(self, sources: Ints) -> tuple[TopLists, Bools]:
        lists = TopLists.empty(len(sources), self.lists.targets.shape[1])
        places = np.searchsorted(self.sources, sources)
        served: Bools = places < np.searchsorted(self.sources, sources, side="right")
        lists.targets[served], lists.scores[served] = (own[places[served]] for own in self.lists)
        return lists, served
