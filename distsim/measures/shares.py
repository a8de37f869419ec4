"""A pair's score as a sum with one term for each neighbour v of the target t.

A sum over walks has G_ts = φ Σ W_tv·G_vs wherever t ≠ s, since every walk has a last step. So the
source's own column gives the terms, each within `tol`, and a share is within about twice that.
A neighbourhood measure is such a sum by its definition. Factors common to all terms are left out.
"""

import numpy as np

from distsim.core.arrays import Floats
from distsim.core.request import ScoreSettings
from distsim.graph.nearness import Nearness
from distsim.measures.overlap_forms import DIVISORS
from distsim.measures.table import MEASURES
from distsim.measures.walks import WalkScorer, scales, step_of


def is_sum_over_walks(measure: str) -> bool:
    return MEASURES[measure].prepare is WalkScorer


def walk_terms(
    scoring: ScoreSettings, lambda1: float, near: Nearness, degrees: Floats, scores: Floats
) -> Floats:
    """`degrees` and `scores`, which the source gives, are those of the target's neighbours."""
    steps = _relative(near.target_weights)
    if step_of(scoring, lambda1).is_normalized:
        steps /= np.sqrt(_relative(degrees))
    terms: Floats = steps * _relative(_relative(scores) / scales(scoring, degrees, lambda1)[0])
    return terms


def overlap_terms(measure: str, near: Nearness, degrees: Floats) -> Floats:
    """All 0 for a measure that is no sum over shared neighbours."""
    if measure not in DIVISORS:
        return np.zeros_like(degrees)
    if measure in ("cosine", "lhn-local"):
        return _relative(near.source_weights) * _relative(near.target_weights)
    terms = _relative(np.minimum(near.source_weights, near.target_weights))
    if measure == "adamic-adar":
        terms /= np.log(np.maximum(degrees, 2))  # a leaf is not shared
    elif measure == "resource-allocation":
        terms /= degrees
    return terms


def _relative(values: Floats) -> Floats:
    """To the largest, so that no product overflows."""
    return values / (values.max() or 1.0)
