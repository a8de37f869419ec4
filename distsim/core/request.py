"""What a job asks of a measure."""

from dataclasses import dataclass
from math import inf

from distsim.core.arrays import Ints
from distsim.core.selection import Selection


@dataclass(frozen=True)
class ScoreSettings:
    """The score options once checked, with defaults filled in. None: does not apply."""

    measure: str
    method: str
    tol: float
    alpha: float | None = None
    beta: float | None = None
    decay: float | None = None
    damping: float | None = None
    degree_power: float | None = None  # None stands for 0 too


@dataclass(frozen=True)
class Request:
    """All that a measure knows of a job when it sets itself up."""

    scoring: ScoreSettings
    lambda1: float
    source_count: int  # how many columns will be asked for: it decides what set-up pays
    selection: Selection | None = None  # None: `top` will not be called
    spare_bytes: int = 2**30  # what the set-up may hold on top of the graph
    sources: Ints | None = None  # which columns, if not all: an approximate method tunes on them
    task_bytes: int = 2**62  # the scratch space that one task may take
    most_seconds: float = inf  # of one core, for a solver other than a local one
