"""Reading the arrays that have a number for each edge, in a process that is smaller than they are.

Dask counts a worker's mapped pages as its memory, and one touch can map two megabytes. So a paged
job reads such an array in two ways only. A pass goes through `windows`, which lets go of the pages
behind it. A kernel that jumps from row to row copies each one out of the host's cache, by `pread`.
Neither changes a bit of any result.
"""

import ctypes
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from enum import Enum, auto
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from distsim.core.arrays import IN_PLACE, Ints, Pages
from distsim.core.mapped import let_go, let_go_of_all, region_of
from distsim.errors import InputError

WINDOW_ENTRIES = 2**20
PADDING = 64  # entries past a row's end, which kernels read in order to prefetch


class Edges(Enum):
    """Where a job keeps the arrays that it makes with a number for each edge."""

    IN_MEMORY = auto()
    IN_FILES = auto()
    PAGED = auto()  # in files, and never resident


_edges: ContextVar[Edges] = ContextVar("edges", default=Edges.IN_MEMORY)


@contextmanager
def keeping(edges: Edges) -> Iterator[None]:
    """For the calling thread, and for the tasks that it deals out."""
    token = _edges.set(edges)
    try:
        yield
    finally:
        _edges.reset(token)


def current_edges() -> Edges:
    return _edges.get()


def is_paged() -> bool:
    return _edges.get() is Edges.PAGED


def row_ranges(start: Ints, entries: int | None = None) -> list[slice]:
    """All rows, in ranges of about so many entries. Row i has those from start[i] on."""
    cuts = np.arange(start[0], start[-1], entries or WINDOW_ENTRIES, dtype=start.dtype)[1:]
    bounds = sorted({0, *np.searchsorted(start, cuts).tolist(), len(start) - 1})
    return [slice(*rows) for rows in pairwise(bounds)]


def windows(start: Ints, *arrays: NDArray[Any] | None) -> Iterator[slice]:
    """One pass over the rows of these arrays."""
    for rows in row_ranges(start):
        yield rows
        passed(slice(start[rows.start], start[rows.stop]), *arrays)


def passed(entries: slice, *arrays: NDArray[Any] | None) -> None:
    if is_paged():
        let_go(*(array[entries] for array in arrays if array is not None))


def start_afresh() -> None:
    """Before work that reads other arrays than the work before it did."""
    if is_paged():
        let_go_of_all()


def sampled(array: NDArray[Any], places: Ints) -> NDArray[Any]:
    """array[places], for a few places that lie far apart."""
    if not is_paged():
        return array[places]
    found = np.empty(len(places), array.dtype)
    for number, place in enumerate(places):
        found[number] = array[place]
        let_go(array[place : place + 1])
    return found


def for_fetching(first: Any, second: Any, longest: int) -> tuple[Pages, Any, Any]:
    """What `kernels.pages.fetch` takes, for one thread and rows of at most this length.

    The second array may be None or empty. If they are paged, buffers stand in their place.
    """
    if not is_paged() or sys.platform == "win32":
        return IN_PLACE, first, second
    places, buffers = [], [first, second]
    for number, array in enumerate([first] if second is None or not len(second) else buffers):
        if (region := region_of(array)) is None:
            return IN_PLACE, first, second
        try:
            places += [region.descriptor(), region.start]
        except InputError:  # its index has been replaced, and only the mapping still has the file
            return IN_PLACE, first, second
        buffers[number] = np.zeros((longest + PADDING, *array.shape[1:]), array.dtype)
    reader = ctypes.cast(ctypes.CDLL(None).pread, ctypes.c_void_p).value
    return Pages(reader or 0, *places), buffers[0], buffers[1]
