"""The least effort at which a local solver keeps tol."""

from typing import Protocol

import numpy as np

from distsim.core.arrays import Bools, Floats
from distsim.core.selection import TopLists
from distsim.kernels.local_lists import LARGEST_SHARE
from distsim.kernels.top_list import Rules
from distsim.solvers.local.audit import Judge
from distsim.solvers.local.solver import Local
from distsim.solvers.panels.sweeps import Sweeps
from distsim.solvers.problem import Problem

CALIBRATED_QUANTILE = 0.995  # the audit asks for 99%, of another sample


class Estimator(Protocol):
    """A solver that does not bound its error, which shrinks with one setting: its share."""

    problem: Problem
    seconds_per_source: float
    shares_of_tol: Floats  # the settings to try

    def attempt(self, share: float, judge: Judge) -> tuple[TopLists, Bools, float]:
        """Take this share. Returns the sample's lists, which it served, and seconds for each."""


def calibrated_local(
    problem: Problem,
    rules: Rules,
    sweeps: Sweeps,
    judge: Judge,
    rival_seconds: float,
) -> Local | None:
    """The solver, if some effort is both good enough for the judge's sample and cheap enough."""
    local = Local(problem, rules, sweeps)
    return local if tighten(local, judge, rival_seconds) else None


def tighten(local: Estimator, judge: Judge, rival_seconds: float) -> bool:
    """Raise the effort until the sample keeps tol, or until it costs as much as the rival."""
    tol = local.problem.tol
    for share in np.unique(np.minimum(tol * local.shares_of_tol, LARGEST_SHARE))[::-1]:
        lists, served, seconds = local.attempt(share, judge)
        left = float(np.mean(~served)) * judge.exact.seconds_per_source
        local.seconds_per_source = seconds + left
        if local.seconds_per_source > 0.8 * rival_seconds:
            return False
        lists.targets[~served] = -1
        errors = np.where(served, judge.errors(lists).error, 0.0)
        tail = np.quantile(errors, CALIBRATED_QUANTILE, method="higher")
        if tail <= local.problem.budget.calibration:
            return True
    return False
