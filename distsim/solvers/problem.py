"""What every solver is given, and what it returns.

With φ the factor per step, G = (I − φA)⁻¹. Source j ranks the targets i by G_ij · target_scale_i.
A solver answers two questions: `top(sources)`, and `solve(right_sides)`, which is G·B.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import scipy.sparse as sp

from distsim.core.adjacency import Adjacency
from distsim.core.arrays import Bools, Floats, Ints
from distsim.core.budget import ErrorBudget
from distsim.core.selection import Selection, TopLists, best_of, round_off_noise, top_of_columns
from distsim.errors import RunError

if TYPE_CHECKING:
    from distsim.kernels.top_list import Rules

NEGLIGIBLE = 1e-295  # entries of G below this underflow on the way, and count as zero
TOO_CLOSE = "the system is too close to singular; use a smaller --alpha or --damping"

# Hears a right side's index, its solution and that solution's error bound.
IsSettled = Callable[[int, Floats, Floats], bool]


class Bounded(NamedTuple):
    """|values − truth| ≤ errors, entry by entry, apart from rounding.

    Rounding is relative to each entry, and so small that one with errors ≤ tol·value keeps tol.
    """

    values: Floats
    errors: Floats

    @classmethod
    def zeros(cls, size: int, count: int) -> "Bounded":
        return cls(np.zeros((count, size)).T, np.zeros((count, size)).T)  # whole columns adjoin


class NearlySingularError(RunError):
    """A set-up's own rounding swamps 1 − α. A more careful solver may still succeed."""

    def __init__(self, message: str = TOO_CLOSE) -> None:
        super().__init__(message)


class Problem(NamedTuple):
    adjacency: Adjacency
    factor: float  # φ
    alpha: float  # φ·λ1, below 1
    tol: float  # the solver's share of the job's
    target_scale: Floats  # a power of the degree
    selection: Selection  # its min_score is left to the ranker
    whole_columns: bool = False  # every entry is wanted, however small, not only the top k
    hard_sources: Ints | None = None  # a sample of those that the usual settings could not serve
    least_entry: float = 1.0  # with those: the smallest entry of G that their lists hold
    perron: Floats | None = None  # for pagerank: √degree, the eigenvector of λ1 in every component

    @property
    def budget(self) -> ErrorBudget:
        return ErrorBudget(self.tol)

    @property
    def has_tiny_scores(self) -> bool:
        """Whether scores far below a column's largest matter, which takes float64 throughout."""
        return self.whole_columns or self.hard_sources is not None

    def sample(self, count: int) -> Ints:
        """Sources to tune a solver on."""
        if self.hard_sources is not None:
            return self.hard_sources[:count]
        size = self.adjacency.vertices
        return np.random.default_rng(0).choice(size, min(size, count), replace=False)

    def rank(self, columns: Floats, sources: Ints) -> TopLists:
        """The top lists of dense columns of G."""
        scores = round_off_noise(columns * self.target_scale[:, None])
        return top_of_columns(scores, sources, self.adjacency, self.selection)

    def list_is_settled(self, source: int, column: Floats, error: Floats) -> bool:
        """Whether a column with this error bound gives a top list that keeps tol."""
        allowed = self.selection.allowed(self.adjacency, source)
        best = best_of(column * self.target_scale, allowed, self.selection.k)
        if not np.all(error[best] <= self.tol * column[best]):
            return False
        allowed[best] = False
        omitted = np.max((column + error) * self.target_scale, where=allowed, initial=0.0)
        is_full = len(best) == self.selection.k
        bar = column[best[-1]] * self.target_scale[best[-1]] if is_full else 0.0
        return bool(omitted <= bar * (1 + self.tol))

    def keeps_tol(self, values: Floats, errors: Floats) -> Bools:
        """For each entry. A NaN in either does not."""
        return errors <= np.maximum(self.tol * (values - errors), NEGLIGIBLE)

    def column_is_settled(self, index: int, column: Floats, error: Floats) -> bool:
        return bool(self.keeps_tol(column, error).all())


class Solver(ABC):
    """One way to the top lists. A source's result never depends on the others in its call."""

    name: str
    seconds_per_source: float  # from operation counts, never a clock
    locality: Ints | None = None  # sources that are close in this order are cheaper together
    tried: Bools | None = None  # the whole components whose sources it tries; None: all
    proven_on: int = 0  # the size of a sample that its set-up served without exception
    held_bytes: int = 0  # its factors and dense blocks
    scratch_per_vertex: int = 32  # the bytes that one task takes

    @abstractmethod
    def top(self, sources: Ints) -> tuple[TopLists, Bools]:
        """The lists, and which of them keep tol. The others are left to another solver."""

    def loosened_to(self, problem: Problem, rules: "Rules") -> "Solver":
        """For shorter lists at a looser tol. A solver that gains nothing by it stays as it is."""
        return self

    def solve(self, right_sides: sp.csc_array, is_settled: IsSettled) -> Bounded | None:
        """G·B for B ≥ 0. A solver of fixed effort ignores `is_settled`, and its chain asks instead.

        None: it has no way of its own, and leaves the right sides to the rest of its chain.
        """
        return None

    def bounded_entries(self, sources: Ints, targets: Ints) -> Bounded | None:
        """The same for G at each (target, source) alone."""
        return None


class LastResort(Solver):
    """A solver that serves every source, and goes on until every right side is settled."""

    problem: Problem
    width = 1  # the columns that it takes at once
    scratch_per_vertex = 160

    @abstractmethod
    def solve(self, right_sides: sp.csc_array, is_settled: IsSettled) -> Bounded: ...

    def top(self, sources: Ints) -> tuple[TopLists, Bools]:
        lists = TopLists.empty(len(sources), self.problem.selection.k)
        for start in range(0, len(sources), self.width):
            block = slice(start, start + self.width)
            units = unit_columns(self.problem.adjacency.vertices, sources[block])
            columns, _ = self.solve(units, renumbered(self.problem.list_is_settled, sources[block]))
            lists.targets[block], lists.scores[block] = self.problem.rank(columns, sources[block])
        return lists, np.ones(len(sources), bool)


def unit_columns(size: int, sources: Ints) -> sp.csc_array:
    """The columns `sources` of the identity."""
    count = len(sources)
    return sp.csc_array((np.ones(count), sources, np.arange(count + 1)), shape=(size, count))


def renumbered(is_settled: IsSettled, numbers: Ints) -> IsSettled:
    """The same test, for right sides that it knows by these numbers."""
    return lambda index, column, error: is_settled(int(numbers[index]), column, error)


def by_source(sources: Ints) -> list[tuple[int, Ints]]:
    """Each distinct source in ascending order, with the places where it stands."""
    order = np.argsort(sources, kind="stable")
    distinct, starts = np.unique(sources[order], return_index=True)
    return list(zip(distinct.tolist(), np.split(order, starts)[1:], strict=True))
