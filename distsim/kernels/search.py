"""Searching a graph, with no copy of it."""

import numpy as np

from distsim.core.arrays import Ints, Pages
from distsim.kernels.jit import borrowing_kernel
from distsim.kernels.lanes import prefetch
from distsim.kernels.pages import fetch

UNSEEN = -1
AHEAD = 8  # vertices between a prefetch and its use


@borrowing_kernel
def breadth_first(
    indptr: Ints, pages: Pages, indices: Ints, starts: Ints, label: Ints, order: Ints
) -> None:
    """Search from each of `starts` in turn, through the vertices whose label is UNSEEN.

    `order` lists them as they are reached, and `label` becomes the number of their search.
    """
    done = found = searches = 0
    for start in starts:
        if label[start] != UNSEEN:
            continue
        label[start], order[found] = searches, start
        found += 1
        while done < found:
            prefetch(indptr, order[min(done + 2 * AHEAD, found - 1)])
            prefetch(indices, indptr[order[min(done + AHEAD, found - 1)]])
            first, stop = fetch(pages, indices, None, indptr[order[done]], indptr[order[done] + 1])
            for entry in range(first, stop):
                other = np.uint32(indices[entry])
                if label[other] == UNSEEN:
                    label[other], order[found] = searches, other
                    found += 1
            done += 1
        searches += 1
