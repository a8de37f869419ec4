"""One list for several sources, by their mean score, which may be weighted.

No score is negative, so a mean of scores that each keep `tol` keeps it too.
"""

from typing import NamedTuple

import numpy as np

from distsim.core.adjacency import Adjacency
from distsim.core.arrays import Floats, Ints
from distsim.core.selection import Selection, best_of, round_off_noise
from distsim.job.twins import find_twins
from distsim.measures.measure import Scorer


class JointList(NamedTuple):
    targets: Ints  # best first; the caller applies `min_score`
    scores: Floats
    solver: str


def joint_selection(selection: Selection, adjacency: Adjacency, sources: Ints) -> Selection:
    """The targets that every one of the sources may report. With sides, all are on one side."""
    eligible = selection.allowed(adjacency, sources[0])
    eligible[sources] = False
    for source in sources[1:] if selection.exclude_neighbors else ():
        eligible[selection.neighbors(adjacency, source)] = False
    return Selection(selection.k, eligible)


def joint_list(
    scorer: Scorer, selection: Selection, sources: Ints, weights: Floats | None = None
) -> JointList:
    """`weights` has one for each of the distinct sources. None is negative, and not all are 0."""
    joint = joint_selection(selection, scorer.adjacency, sources)
    shares = np.ones(len(sources)) if weights is None else weights / weights.max()
    mean = scorer.weighted_sum(sources, shares, joint) / shares.sum()
    scores = round_off_noise(mean)[find_twins(scorer.adjacency, joint).leader]
    best = best_of(scores, np.asarray(joint.eligible), joint.k)
    return JointList(best, scores[best], scorer.solver)
