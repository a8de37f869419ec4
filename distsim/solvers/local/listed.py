"""Exact lists that are kept whole. The largest hubs reach too far for any local solver."""

import numpy as np

from distsim.core.arrays import Bools, Ints
from distsim.core.selection import TopLists, mask_of
from distsim.solvers.problem import Problem, Solver

LISTED_HUBS = 64


def largest_hubs(problem: Problem, sources: Ints) -> Ints:
    """Those of the graph's largest, by its own degrees, that are among the sources. Ascending."""
    degrees = problem.adjacency.degrees() if problem.perron is None else problem.perron
    largest = np.argsort(-degrees, kind="stable")[:LISTED_HUBS]
    return np.sort(largest[mask_of(sources, len(degrees))[largest]])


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
