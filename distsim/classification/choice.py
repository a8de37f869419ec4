"""Choose and fit a classifier by cross-validation.

A held-out vertex's clues come from the other folds' labels only, or the fit would learn to read
its own. The weights that judge it are fitted without it too, in a second round of folds.
"""

import math
from typing import NamedTuple

import numpy as np
import scipy.sparse as sp
from scipy.sparse.csgraph import connected_components

from distsim.classification.evidence import BLEND_WEIGHTS, reader
from distsim.classification.model import Clues, Model, Prior, fit, softmax
from distsim.classification.walks import Walks, strongest
from distsim.core import progress
from distsim.core.adjacency import Adjacency
from distsim.core.arrays import Bools, Floats, Ints
from distsim.job.blocks import counted
from distsim.job.placed import PlacedGraph

CANDIDATES = {  # the first stands unless another is clearly better
    "blend": Prior(BLEND_WEIGHTS, 0.4, 0.35, 0.3),
    "fitted": Prior((1, 0, 0, 0, 0, 0, 0, 0), 0, 1.5, 0.5),
    "lhn": Prior((0.5, 2), 1, 0.1, 0),
}
CLEARLY = 2  # standard errors
LEAST_HELD_OUT, MOST_HELD_OUT = 1000, 20_000
MOST_CELLS = 800_000  # held-out vertices × classes, unless that is too few vertices
CHEAP = 10**7  # entries of the adjacency × classes
FITS = 5
ENOUGH_JUDGED = 3000  # more held-out vertices still improve the weights


class Fold(NamedTuple):
    members: sp.csr_array  # the labels that it may use
    held_out: Ints


class Classifier(NamedTuple):
    name: str
    model: Model
    trust: float  # the chance that a vertex's class is among those given
    several: Model | None  # where vertices have several labels, chances need not add up to 1

    def confidence(self, chances: Floats) -> Floats:
        if self.several is None:
            return self.trust * chances
        return self.several.chances(_as_clues(chances))[:, 0].reshape(chances.shape)


class Choice(NamedTuple):
    classifier: Classifier
    walks: Walks  # that it needs
    accuracies: dict[str, float]
    held_out: int
    folds: int


def choose(graph: PlacedGraph, members: sp.csr_array, seed: int) -> Choice:
    adjacency, runtime = graph.adjacency, graph.runtime
    folds = make_folds(members, len(adjacency.indices), seed)
    solves, sizes = (len(folds) + 1) * members.shape[1], members.sum(axis=0)
    clues = {}
    # The smallest scores of lhn cost as much as all the rest, and can wait until it is chosen.
    for name, lambda1, settled in ("lhn", graph.lambda1, 0.9), ("blend", None, 0.99):
        progress.current().stage(f"Cross-validating {name}")
        walks, pieces = Walks(adjacency, members, lambda1, solves, settled), {}
        for fold, packed in strongest(walks, [fold.members for fold in folds], runtime):
            used, asked = folds[fold]
            read = reader(name, adjacency, used, sizes, packed, runtime)
            pieces[fold] = read(asked, packed[asked])
        in_order = (pieces[fold] for fold in range(len(folds)))
        clues[name] = Clues(*map(np.concatenate, zip(*in_order, strict=True)))
    clues["fitted"] = clues["blend"]

    truth = np.vstack([members[fold.held_out].toarray() for fold in folds]).astype(np.float32)
    is_seen = np.concatenate([members[f.held_out] @ f.members.sum(axis=0) > 0 for f in folds])
    component = components(adjacency)
    is_reached = np.concatenate([reached(component, f.members)[f.held_out] for f in folds])
    fair = np.flatnonzero(is_seen & is_reached)  # the others count as wrong, and teach nothing
    fair = fair[np.argsort(truth[fair].argmax(axis=1), kind="stable")]
    clues, truth, held_out = {n: clues[n].take(fair) for n in clues}, truth[fair], len(truth)

    progress.current().stage("Choosing")
    parts = min(math.ceil(FITS * ENOUGH_JUDGED / held_out), FITS)
    tries = [(name, part) for name in CANDIDATES for part in range(parts)]
    found = dict(counted(runtime.each(_tried, tries, clues, truth), len(tries)))
    chances = {name: np.vstack([found[name, part] for part in range(parts)]) for name in CANDIDATES}
    judged = np.vstack([truth[part::FITS] for part in range(parts)])
    hits = {name: judged[np.arange(len(judged)), chances[name].argmax(axis=1)] for name in chances}
    best = "blend"
    for name in CANDIDATES:
        gains = hits[name] - hits[best]
        if gains.sum() > CLEARLY * np.sqrt(gains @ gains):
            best = name
    if best == "lhn":
        walks = Walks(adjacency, members, graph.lambda1, solves)

    model = _fitted(best, clues, truth)
    sharpness = _sharpness(chances[best], judged)
    model = Model(sharpness * model.shared, sharpness * model.crossed)
    # Good and Turing's estimate, tempered: one example of each class is likely a full list of them.
    trust = 1 - np.count_nonzero(~is_seen) / (held_out * (1 + len(sizes) / sizes.sum()))
    several = None
    if np.diff(members.indptr).max() > 1:
        several = _calibrated(softmax(sharpness * np.log(chances[best])), judged)
    tested = len(judged) + (held_out - len(fair)) * parts // FITS
    accuracies = {name: int(hits[name].sum()) / tested for name in hits}
    return Choice(Classifier(best, model, trust, several), walks, accuracies, tested, len(folds))


def make_folds(members: sp.csr_array, entries: int, seed: int) -> list[Fold]:
    """Each has its share of every class. A fold costs solves, so only enough of them are made."""
    labelled, classes = np.flatnonzero(np.diff(members.indptr)), members.shape[1]
    labelled = np.random.default_rng(seed).permutation(labelled)
    labelled = labelled[np.argsort(members.indices[members.indptr[labelled]], kind="stable")]
    most = int(np.clip(MOST_CELLS // classes, LEAST_HELD_OUT, MOST_HELD_OUT))
    count, wanted = (10, most) if entries * classes <= CHEAP else (5, LEAST_HELD_OUT)
    count = min(max(count, math.ceil(len(labelled) / most)), len(labelled))
    folds = []
    for fold in range(min(count, math.ceil(wanted * count / len(labelled)))):
        held_out, is_used = labelled[fold::count], np.ones((members.shape[0], 1))
        is_used[held_out] = 0
        used = sp.csr_array(members * is_used)
        used.eliminate_zeros()
        folds.append(Fold(used, held_out))
    return folds


def components(adjacency: Adjacency) -> Ints:
    # On a symmetric matrix the strong ones are the same, and need no transpose.
    return np.asarray(connected_components(adjacency.to_csr(), connection="strong")[1])


def reached(component: Ints, members: sp.csr_array) -> Bools:
    return np.isin(component, component[np.diff(members.indptr) > 0])


def _fitted(name: str, clues: dict[str, Clues], truth: Floats, without: int = -1) -> Model:
    used = np.arange(len(truth)) % FITS != without
    return fit(clues[name].take(used), truth[used], CANDIDATES[name])


def _tried(attempt: tuple[str, int], clues: dict[str, Clues], truth: Floats) -> Floats:
    name, part = attempt
    judged = clues[name].take(np.arange(part, len(truth), FITS))
    return _fitted(name, clues, truth, part).chances(judged)


def _sharpness(chances: Floats, truth: Floats) -> float:
    """The factor on the log odds that would have suited the held-out labels best."""
    clues = Clues(np.log(chances)[:, None], chances[:, :0])
    return max(float(fit(clues, truth, Prior((1,), 0, 0.25, 0)).shared[0]), 0.1)


def _calibrated(chances: Floats, truth: Floats) -> Model:
    """Platt's scaling, on each vertex's three likeliest labels."""
    best = np.argsort(-chances, axis=1, kind="stable")[:, :3]
    chances, truth = (np.take_along_axis(each, best, 1).ravel() for each in (chances, truth))
    return fit(_as_clues(chances), np.c_[truth, 1 - truth], Prior((1,), 0, 0.3, 1))


def _as_clues(chances: Floats) -> Clues:
    """Two classes, right and wrong, each with the logarithm of its chance."""
    both = np.log(np.c_[chances.ravel(), 1 - chances.ravel()] + 1e-6)
    return Clues(both[:, None, :], np.ones((chances.size, 1), np.float32))
