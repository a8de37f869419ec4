"""The neighbourhood measures from their definitions, one dense column at a time."""

from collections.abc import Callable

import numpy as np

from distsim.core.arrays import Floats, Ints
from distsim.core.request import ScoreSettings
from distsim.reference.matrix import Matrix, Wanted


class Overlaps:
    def __init__(self, matrix: Matrix, settings: ScoreSettings, lambda1: float) -> None:
        self.measure, self.matrix = settings.measure, matrix
        self.unit = max(window.data.max() for window in matrix.windows)  # or products may overflow
        self.degrees = self._sums(lambda weights, _: weights)
        self.lengths = np.sqrt(self._sums(lambda weights, _: weights**2))

    def _sums(self, term: Callable[[Floats, Ints], Floats]) -> Floats:
        """Over each row, of a term for each edge, given its weight and its other end."""
        return np.concatenate(
            [
                np.add.reduceat(term(window.data / self.unit, window.indices), window.indptr[:-1])
                for window in self.matrix.windows
            ]
        )

    def column(self, source: int, wanted: Wanted) -> Floats:
        degrees, own = self.degrees, self.matrix.row(source) / self.unit
        if self.measure == "adamic-adar":
            own /= np.log(np.maximum(degrees, 2))
        elif self.measure == "resource-allocation":
            own /= degrees
        join = np.minimum if self.measure in ("jaccard", "overlap") else np.multiply
        shared = self._sums(lambda weights, ends: join(weights, own[ends]))
        divisors = {
            "jaccard": degrees + degrees[source] - shared,
            "overlap": np.minimum(degrees, degrees[source]),
            "cosine": self.lengths * self.lengths[source],
            "lhn-local": degrees * degrees[source],
        }
        scores: Floats = shared / divisors.get(self.measure, 1.0)
        return scores
