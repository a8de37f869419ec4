"""How a job's `tol` is dealt out among its sources of error. Every share is relative to a score.

For `lhn`, `katz` and `pagerank`, with each line's parts adding up to at most its whole:

    tol      =  lambda1 + scaling + solver
    solver   =  iteration + rounding      an iteration on panels; hub_block is part of iteration
             =  push + last_digits        the bounded push
             =  underflow + elimination   a direct solve, whose only other error is rounding
"""

from typing import NamedTuple, Self

SOLVER = 0.8
LOOSEST_JUDGE, STRICTEST_JUDGE = 1e-4, 1e-8
ROUNDING_PER_STEP = 3e-7  # in float32, for each step of a walk that is summed there


class ErrorBudget(NamedTuple):
    """It holds the solver's share, since a solver may be given one that no job's `tol` led to."""

    solver: float  # the most that a solver's answer may be off, by all causes

    @classmethod
    def of(cls, tol: float) -> Self:
        return cls(SOLVER * tol)

    @property
    def tol(self) -> float:
        return self.solver / SOLVER

    @property
    def lambda1(self) -> float:
        """What the error of λ1 does to a score."""
        return self.tol / 100

    @property
    def scaling(self) -> float:
        """For the rounding of weights, degrees and scales, which nothing measures."""
        return 0.19 * self.tol

    @property
    def iteration(self) -> float:
        """What an iteration's certificate may leave."""
        return 0.75 * self.solver

    @property
    def rounding(self) -> float:
        """Of an iteration, which takes float32 only where an estimate of its rounding fits here."""
        return self.solver - self.iteration

    def allows_single(self, radius: float) -> bool:
        """Whether float32 will do for walks whose terms fall by `radius` a step."""
        return ROUNDING_PER_STEP * (2 + 2 * radius / (1 - radius)) <= self.rounding

    @property
    def hub_block(self) -> float:
        """The set-up's aim for each of the two ways in which its error reaches a certificate."""
        return self.solver / 16

    @property
    def push(self) -> float:
        """The push works in float64 and follows short walks, so it rounds little."""
        return 0.99 * self.solver

    @property
    def last_digits(self) -> float:
        return self.solver - self.push

    @property
    def underflow(self) -> float:
        """What elimination's float32 core may lose to it."""
        return 0.01 * self.solver

    @property
    def elimination(self) -> float:
        return self.solver - self.underflow

    # `local` bounds nothing, so these are aims, and the audit measures what they lead to.

    @property
    def calibration(self) -> float:
        """Errors have a long tail, so a sample must keep much less than tol."""
        return 0.5 * self.solver

    @property
    def hub_scores(self) -> float:
        """The most that the last sweep of a hub's column may move a score."""
        return 0.3 * self.solver

    @property
    def judge(self) -> float:
        """The `solver` share of the exact lists that estimates are compared with."""
        return max(min(0.01 * self.solver, LOOSEST_JUDGE), min(self.solver, STRICTEST_JUDGE))

    # The other measures have their own sources of error.

    @property
    def eigenvector(self) -> float:
        """Blondel's score is a product of two entries, each projected and normalised."""
        return self.tol / 4

    @property
    def series_tail(self) -> float:
        """The terms of SimRank's series that are left out."""
        return self.tol / 2

    @property
    def series_diagonal(self) -> float:
        """SimRank's correction of the diagonal."""
        return 0.45 * self.tol
