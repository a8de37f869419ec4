"""Most of every source's sums under a walk measure, from one solve for each label.

G times a label's indicator gives each source's sum over that label at once. It also holds the
source's own entry and its neighbours', which only a column gives exactly; here they are taken out
by their shortest walks. So a sample of columns need only estimate the small remainder. That keeps
the estimate unbiased, and spares it the heavy tail of the scores themselves.
"""

from collections.abc import Iterator

import numpy as np

from distsim.core.arrays import Floats, Ints
from distsim.evaluation.labels import sums
from distsim.evaluation.labels.labelling import Labelling
from distsim.measures.measure import Scorer
from distsim.measures.walks import WalkScorer

MAX_CLASSES = 64  # with more, the solves cost more than a larger sample would


def approximate_sums(scorer: Scorer, labelling: Labelling) -> Floats:
    """A row like those of `column_sums` for every vertex; zero where nothing is known."""
    adjacency, classes, numbers = scorer.adjacency, labelling.classes, labelling.numbers
    known = np.zeros((adjacency.vertices, len(sums.SUMS)))
    if not isinstance(scorer, WalkScorer) or len(labelling.sizes) > MAX_CLASSES:
        return known
    problem, source_scale = scorer.problem, scorer.source_scale()
    target_scale = problem.target_scale * (classes >= 0)
    step = problem.factor * problem.adjacency.to_csr()
    own_entry = target_scale * (1 + step.power(2).sum(axis=1))
    for label, members, walks in _solved(scorer, classes, len(labelling.sizes)):
        same = classes == label
        total = (walks - same * own_entry) * source_scale
        apart = total - (step @ members) * source_scale
        known[same, sums.SAME], known[same, sums.SAME_APART] = total[same], apart[same]
        known[:, sums.ACROSS] += total * ~same
        known[:, sums.ACROSS_APART] += apart * ~same
        if numbers is not None:
            known[:, sums.TIMES_GAP] += total * np.abs(numbers - numbers[label])[classes]
    known[:, sums.SQUARES] = step.power(2) @ target_scale**2 * source_scale**2
    return known


def _solved(scorer: WalkScorer, classes: Ints, count: int) -> Iterator[tuple[int, Floats, Floats]]:
    """(label, b, G·b). Any first try will do, since what it leaves is part of the remainder."""
    for block in scorer.dense_blocks(count):
        labels = np.arange(count)[block]
        members = (classes[:, None] == labels) * scorer.problem.target_scale[:, None]
        walks, _ = scorer.walks.solve(members, lambda *_: True)
        yield from zip(labels, members.T, walks.T, strict=True)
