"""From the ids or names that a user gives to vertices."""

import warnings
from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
import pyarrow as pa

from distsim.core.arrays import Ints
from distsim.core.arrow import taken
from distsim.errors import DistsimWarning, InputError
from distsim.graph.ids import LACKING, find, locate
from distsim.job.job import Job
from distsim.read.companions.id_lists import place_of_id
from distsim.read.ids import as_ids

Asked: TypeAlias = Sequence[Any] | pa.ChunkedArray


def check_unknown(unknown: str) -> None:
    if unknown not in ("refuse", "skip"):
        raise InputError(f"--unknown must be refuse or skip, not {unknown!r}")


def find_vertices(job: Job, asked: Asked) -> Ints:
    """−1 for what is unknown."""
    return find(job.graph.outline.ids, asked) if job.names is None else job.names.find(asked)


def locate_vertices(
    job: Job, asked: Asked, what: str, unknown: str = "refuse", origin: Any = None
) -> Ints:
    """What is unknown is refused, or with "skip" is −1 and gets a warning, unless all is.

    `what` names their role. If they come from a file, that is the `origin`.
    """
    found = find_vertices(job, asked)
    if found.min(initial=0) >= 0:
        return found
    missing = np.flatnonzero(found < 0)
    lacking = taken(as_ids(asked, what), missing)
    if unknown == "refuse" or len(missing) == len(found):
        raise refusal(job, lacking, what, origin, int(missing[0]))
    warnings.warn(
        f"{len(missing):,} of the {len(found):,} {'vertices' if what == 'vertex' else what + 's'} "
        f"are not in the graph or have no {LACKING[job.graph.outline.direction]}, such as "
        f"{lacking[0].as_py()!r}, and are left out",
        DistsimWarning,
        stacklevel=3,
    )
    return found


def refusal(job: Job, lacking: pa.ChunkedArray, what: str, origin: Any, row: int) -> InputError:
    """For unknown ids, the first of which stands in this row of its origin."""
    outline, first = job.graph.outline, lacking[0].as_py()
    try:
        locate(outline.ids, lacking, what, outline.direction)
    except InputError as plain:
        error = plain if job.names is None else job.names.with_suggestions(plain, first)
    place = place_of_id(origin, job.reading.encoding, row, first)
    return InputError(f"{place}: {error}") if place else error


def known_texts(job: Job) -> pa.Array:
    """By which the readers tell a file's column of vertices."""
    return job.graph.outline.ids if job.names is None else job.names.with_ids()
