"""The error of approximate lists, measured against exact ones."""

import time
from collections.abc import Sequence
from math import comb, log
from typing import Any, NamedTuple

import numpy as np

from distsim.core.accuracy import list_error
from distsim.core.arrays import Floats, Ints
from distsim.core.selection import TopLists
from distsim.core.tasks import in_parallel
from distsim.solvers.chain import PANEL, Chain
from distsim.solvers.problem import Problem

PASSING_SHARE = 0.99
CONFIDENCE = 0.95
SAMPLE = 512
LEAST_SAMPLE = 16
AUDIT_SECONDS, AUDIT_TIME_SHARE = 0.15, 0.05


class Errors(NamedTuple):
    """For each source: the least tol that its list keeps (at most 1), and its precision at k."""

    error: Floats
    precision: Floats


def judging_problem(problem: Problem) -> Problem:
    """Longer and more accurate lists, which hold the true score of nearly every reported target."""
    k = min(2 * problem.selection.k + 10, problem.adjacency.vertices - 1)
    return problem._replace(tol=problem.budget.judge, selection=problem.selection._replace(k=k))


class Judge(NamedTuple):
    """The exact lists of a sample, by a solver of the judging problem."""

    exact: Chain
    sample: Ints
    truth: TopLists

    def errors(self, lists: TopLists, floors: Floats | None = None) -> Errors:
        k, true_scores = lists.targets.shape[1], self._true_scores(lists.targets)
        errors = Errors(np.zeros(len(self.sample)), np.ones(len(self.sample)))
        for row, (targets, scores) in enumerate(zip(*lists, strict=True)):
            is_listed, best = targets >= 0, self.truth.scores[row]
            omitted = best[~np.isin(self.truth.targets[row], targets)]
            column = np.r_[true_scores[row, is_listed], omitted, 0.0]
            places = np.arange(np.count_nonzero(is_listed))
            floor, everyone = 0.0 if floors is None else floors[row], np.ones(len(column), bool)
            error = list_error(places, scores[is_listed], column, everyone, k, floor)
            errors.error[row] = min(error, 1.0)
            if wanted := np.count_nonzero(best[:k] > floor):
                tie = best[wanted - 1] * (1 - 2 * self.exact.problem.tol)
                errors.precision[row] = np.count_nonzero(column[places] >= tie) / wanted
        return errors

    def known_scores(self, targets: Ints) -> Floats:
        """Zero for the targets that are not in the exact lists."""
        scores = np.zeros(targets.shape)
        for row, (known, values) in enumerate(zip(*self.truth, strict=True)):
            _, places, found = np.intersect1d(targets[row], known, return_indices=True)
            scores[row, places] = values[found]
        return scores

    def _true_scores(self, targets: Ints) -> Floats:
        scores = self.known_scores(targets)
        rows, places = np.nonzero((targets >= 0) & (scores == 0))
        missing = targets[rows, places]
        panels = np.unique(rows, return_inverse=True)[1] // PANEL
        pieces = [
            (self.sample[rows[panels == at]], missing[panels == at]) for at in np.unique(panels)
        ]
        entries = in_parallel("Solving a sample exactly", _entries, pieces, self.exact)
        scores[rows, places] = (
            np.concatenate([[], *entries]) * self.exact.problem.target_scale[missing]
        )
        return scores


def judges(exact: Chain, samples: Sequence[Ints], quick: Chain | None = None) -> list[Judge]:
    """One for each sample. `quick` is a chain that solves these samples faster, and no others.

    Every stage ends with most workers idle, so all samples are solved in one.
    """
    lists, _ = (quick or exact).top(np.concatenate(samples), "Solving a sample exactly")
    ends = np.cumsum([len(sample) for sample in samples[:-1]], dtype=int)
    truths = map(TopLists, *(np.split(array, ends) for array in lists))
    return [Judge(exact, sample, truth) for sample, truth in zip(samples, truths, strict=True)]


def _entries(pairs: tuple[Ints, Ints], solver: Chain) -> Floats:
    return solver.entries(*pairs)


def calibration_sample(sources: Ints) -> Ints:
    return np.random.default_rng(0).choice(sources, min(len(sources), SAMPLE), replace=False)


def audit_sample(sources: Ints) -> Ints:
    """Drawn afresh, with no regard to the sample that the solver was tuned on."""
    return np.random.default_rng(1).choice(sources, min(len(sources), SAMPLE), replace=False)


def audit(
    solver: Chain,
    exact: Chain,
    sources: Ints,
    tol: float,
    is_estimate: bool,
    solved: Judge | None = None,
) -> dict[str, Any]:
    """The error of the solver's lists, on a sample of `sources`.

    A solver that bounds its own error gets as large a sample as a small share of the job allows.
    """
    sample = audit_sample(sources)
    allowed = AUDIT_SECONDS + AUDIT_TIME_SHARE * len(sources) * solver.seconds_per_source
    start, batches = time.monotonic(), []
    doublings = LEAST_SAMPLE << np.arange(0 if is_estimate else 5)
    for batch in filter(len, np.split(sample, doublings)):
        judge = _judge_of(exact, batch, solved)
        batches.append(judge.errors(solver.top(batch, "Auditing a fresh sample")[0]))
        if 2 * (time.monotonic() - start) > allowed:  # the next is as large as all before it
            break
    return _report(Errors(*np.concatenate(batches, axis=1)), tol)


def audit_stored(
    exact: Chain,
    sample: Ints,
    lists: TopLists,
    floors: Floats,
    tol: float,
    solved: Judge | None = None,
) -> dict[str, Any]:
    """The error of lists that a folder holds, each of which may end at its floor (--min-score).

    Nothing is known of the solver that made them, so the whole sample is judged.
    """
    return _report(_judge_of(exact, sample, solved).errors(lists, floors), tol)


def _judge_of(exact: Chain, sample: Ints, solved: Judge | None) -> Judge:
    if solved is not None and np.array_equal(solved.sample, sample):
        return solved
    return judges(exact, [sample])[0]


def least_share(kept: int, size: int) -> float:
    """A one-sided bound on the share of all sources that keep tol, by Clopper and Pearson.

    At any lower share, a sample would do as well as this one with a chance below 1 − CONFIDENCE.
    """
    counts = np.arange(kept, size + 1)
    log_ways = np.array([log(comb(size, count)) for count in counts.tolist()])
    low, high = 0.0, 1.0
    for _ in range(40):
        share = (low + high) / 2
        chance = np.exp(log_ways + counts * log(share) + (size - counts) * log(1 - share)).sum()
        low, high = (share, high) if chance < 1 - CONFIDENCE else (low, share)
    return low


def _report(errors: Errors, tol: float) -> dict[str, Any]:
    error, precision = errors
    share = float(np.mean(error <= tol))
    return {
        "sample_size": len(error),
        "share_within_tol": share,
        "share_lower_bound": least_share(int(np.count_nonzero(error <= tol)), len(error)),
        "median_error": float(np.median(error)),
        "worst_error": float(error.max()),
        "precision_at_k": float(precision.mean()),
        "passed": share >= PASSING_SHARE,
    }
