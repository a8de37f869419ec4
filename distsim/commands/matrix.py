"""`matrix`: all scores as a lazy Dask array."""

from typing import Any, NamedTuple
from uuid import uuid4

import dask.array as da
import numpy as np
from dask.delayed import delayed

from distsim.core.arrays import Floats
from distsim.core.keywords import split_options, takes
from distsim.core.options import ClusterOptions, ScoreOptions
from distsim.errors import InputError
from distsim.index.opening import opened
from distsim.job.job import start_job
from distsim.job.placed import WHOLE_COLUMNS
from distsim.measures.measure import DENSE_BLOCK_BYTES, Scorer
from distsim.measures.walks import asymmetry
from distsim.read.options import ReadOptions
from distsim.runtime.blas import one_blas_thread

WIDEST_BLOCK = 256


class Matrix(NamedTuple):
    """`array[i, j]` is the score that the source `ids[i]` gives the target `ids[j]`."""

    array: da.Array
    ids: list[Any]


@takes(ReadOptions, ScoreOptions, ClusterOptions)
def matrix(graph: Any, **options: Any) -> Matrix:
    """The n × n scores in blocks, and the vertices' ids: `array, ids = matrix(graph)`.

    Row i holds the scores that the source `ids[i]` gives. Symmetric scores come in blocks of
    columns, and the others in blocks of rows.

    The solver is set up now; a block is solved when something computes it. With `client`, the
    set-up stays on that client's workers, so compute the array there.
    """
    reading, scores, cluster = split_options(options, ReadOptions, ScoreOptions, ClusterOptions)
    if cluster.workers is not None or cluster.scheduler is not None:
        raise InputError("a lazy array needs a cluster that outlives this call; give client=")
    with start_job(opened(graph), reading, scores, cluster, can_page=False) as job:
        if job.graph.is_spread:
            raise InputError(WHOLE_COLUMNS)
        scorer: Any = job.graph.scorer(job.graph.outline.vertices)
        if job.runtime.is_cluster:
            scorer = job.runtime.hold(_same, scorer)
        else:
            scorer = delayed(scorer, name=f"scorer-{uuid4().hex}", traverse=False)
        ids = job.graph.outline.ids.to_pylist()
    size = len(ids)
    width = max(1, min(WIDEST_BLOCK, DENSE_BLOCK_BYTES // (8 * size)))
    blocks = [
        da.from_delayed(
            delayed(_columns)(scorer, start, stop, size), (size, stop - start), np.float64
        )
        for start in range(0, size, width)
        for stop in [min(start + width, size)]
    ]
    columns = da.concatenate(blocks, axis=1)
    return Matrix(columns.T if asymmetry(job.asked) else columns, ids)


def _same(scorer: Scorer) -> Scorer:
    return scorer


def _columns(scorer: Scorer, start: int, stop: int, size: int) -> Floats:
    with one_blas_thread():
        return scorer.columns(np.arange(start, stop))[:size]  # without a split graph's other side
