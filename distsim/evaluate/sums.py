"""Every figure is made of a few sums over each source's column, so no column outlives its task."""

import numpy as np

from distsim.arrays import Floats, Ints
from distsim.evaluate.labels import Labelling
from distsim.measures.measure import Scorer
from distsim.ranking.selection import Selection, best_of, round_off_noise

# The first six are over the labelled targets but for the source itself.
SUMS = (
    SAME,  # scores within the source's label
    ACROSS,  # scores across labels
    SAME_APART,  # the same two, without the source's neighbours
    ACROSS_APART,
    SQUARES,  # score²
    TIMES_GAP,  # score × the difference of the labels
    MATCHES,  # the length of the top-k list
    AGREEING,  # how many of those share the source's label
) = range(8)


def column_sums(sources: Ints, scorer: Scorer, labelling: Labelling, k: int) -> Floats:
    """One row of sums for each source."""
    sums = np.zeros((len(sources), len(SUMS)))
    selection = Selection(k, eligible=labelling.classes >= 0)
    for block in scorer.dense_blocks(len(sources)):
        columns = scorer.columns(sources[block])
        for row, source, column in zip(sums[block], sources[block], columns.T, strict=True):
            allowed = selection.allowed(scorer.adjacency, source)
            scores = np.where(allowed, column, 0.0)
            own = labelling.classes[source]
            same = labelling.classes == own
            best = best_of(round_off_noise(scores), allowed, k)
            row[[MATCHES, AGREEING]] = len(best), np.count_nonzero(same[best])
            if labelling.numbers is not None:
                gaps = np.abs(labelling.numbers - labelling.numbers[own])[labelling.classes]
                row[[SQUARES, TIMES_GAP]] = np.sum(scores * scores), np.sum(scores * gaps)
            row[[SAME, ACROSS]] = np.sum(scores * same), np.sum(scores * ~same)
            scores[scorer.adjacency.neighbors(source)] = 0.0
            row[[SAME_APART, ACROSS_APART]] = np.sum(scores * same), np.sum(scores * ~same)
    return sums
