"""SimRank in panels of columns, by its linear form (Kusumoto, Maehara and Kawarabayashi).

With degrees K, decay c and B = √c·K^(−½)·A·K^(−½), S = K^(−½)·(Σₜ Bᵗ·Y·Bᵗ)·K^(−½) keeps SimRank's
recurrence off the diagonal for any diagonal Y. Its own diagonal is K⁻¹·H·y, with H = Σₜ Bᵗ∘Bᵗ.
A score is a non-negative combination of those diagonal entries, so if each is within ε of 1, every
score is within ε of the truth, relatively. The terms from t = T on add at most cᵀ/(1 − c) to any.
"""

from typing import NamedTuple

import numpy as np

from distsim.core.adjacency import Adjacency
from distsim.core.arrays import Floats, Ints
from distsim.core.tasks import in_parallel
from distsim.errors import RunError
from distsim.kernels.lanes import WIDTH, aligned_zeros
from distsim.kernels.panel_product import (
    Sparse,
    multiply,
    multiply_and_add,
    multiply_and_sum_squares,
)

HISTORY_BYTES = 2**26


class SimRankSeries(NamedTuple):
    decay: float
    degrees: Floats
    scale: Floats
    step: Sparse
    correction: Floats  # y

    @classmethod
    def of(cls, adjacency: Adjacency, decay: float, tol: float) -> "SimRankSeries":
        """Finds y so that the diagonal is within `tol` of 1."""
        degrees = adjacency.degrees()
        scale = degrees**-0.5
        rows = np.repeat(scale, np.diff(adjacency.indptr))
        values = decay**0.5 * rows * adjacency.to_csr().data * scale[adjacency.indices]
        series = cls(decay, degrees, scale, Sparse(*adjacency[:2], values), degrees[:0])
        firsts = range(0, adjacency.vertices, WIDTH)
        strips = in_parallel(
            "Correcting SimRank's diagonal", _strip, firsts, series, series.terms_for(tol / 2)
        )
        return series._replace(correction=series._solve_correction(strips, tol / 2))

    def terms_for(self, error: float) -> int:
        """How many terms leave at most this absolute error."""
        return int(np.log(error * (1 - self.decay)) / np.log(self.decay)) + 1

    def columns(self, sources: Ints, terms: int) -> Floats:
        """Up to WIDTH columns of S, from the first `terms` terms."""
        start = self.units(sources)
        total = self._horner(start, terms, np.zeros_like(start))[:, : len(sources)]
        columns: Floats = total * self.scale[:, None] * self.scale[sources]
        return columns

    def units(self, sources: Ints) -> Floats:
        panel = aligned_zeros((len(self.degrees), WIDTH), np.float64)
        panel[sources, np.arange(len(sources))] = 1.0
        return panel

    def _horner(self, start: Floats, terms: int, rest: Floats) -> Floats:
        """Σ_{t < terms} Bᵗ·Y·Bᵗ·start + B^terms·rest. It needs the powers in reverse order."""
        if terms > 1 and terms * start.nbytes > HISTORY_BYTES:  # so compute some twice
            half = terms // 2
            rest = self._horner(self._advance(start, half), terms - half, rest)
            return self._horner(start, half, rest)
        powers = aligned_zeros((terms, start.size), np.float64).reshape(terms, *start.shape)
        powers[0] = start
        for index in range(1, terms):
            multiply(self.step, powers[index - 1], powers[index])
        for power in powers[::-1]:
            multiply_and_add(self.step, rest, self.correction, power)
            rest = power
        return rest.copy()

    def _advance(self, panel: Floats, steps: int) -> Floats:
        panel, spare = panel.copy(), np.empty_like(panel)
        for _ in range(steps):
            multiply(self.step, panel, spare)
            panel, spare = spare, panel
        return panel

    def _solve_correction(self, strips: list[Floats], tol: float) -> Floats:
        """H·y = K·1 by Richardson's iteration. The spectrum of H is in [1/(1 + c), 1/(1 − c)]."""
        correction = (1 - self.decay) * self.degrees
        for _ in range(100 + 4 * self.terms_for(tol)):
            residual = self.degrees - _symmetric_product(strips, correction)
            if np.all(np.abs(residual) <= tol * self.degrees):
                return correction
            correction += (1 - self.decay**2) * residual
        raise RunError("simrank did not reach --tol; use a larger --tol or a smaller --decay")


def _symmetric_product(strips: list[Floats], vector: Floats) -> Floats:
    """In einsum, which unlike BLAS gives the same bits for any number of threads."""
    product = np.zeros_like(vector)
    for strip in strips:
        stop = strip.shape[1]
        start = stop - len(strip)
        product[start:stop] += np.einsum("ij,j->i", strip, vector[:stop])
        product[:start] += np.einsum("ij,i->j", strip[:, :start], vector[start:stop])
    return product


def _strip(first: int, series: SimRankSeries, terms: int) -> Floats:
    """WIDTH rows of H, up to the diagonal block: it is symmetric."""
    sources = np.arange(first, min(first + WIDTH, len(series.degrees)))
    panel, spare, sums = (series.units(sources) for _ in range(3))
    for _ in range(1, terms):
        multiply_and_sum_squares(series.step, panel, spare, sums)
        panel, spare = spare, panel
    return np.ascontiguousarray(sums[: sources[-1] + 1, : len(sources)].T)
