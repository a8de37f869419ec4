"""The start of every job: read the graph, plan its memory, and place it."""

import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

from distsim.core import progress
from distsim.core.paging import Edges, keeping
from distsim.core.request import ScoreSettings
from distsim.core.stages import SOLVERS, Kept
from distsim.errors import DistsimWarning, RunError
from distsim.graph.build import whole_graph
from distsim.graph.graph import Graph
from distsim.graph.outline import Outline
from distsim.graph.row_block import row_block_count
from distsim.job.memory import (
    BASE_BYTES,
    READER_BYTES,
    USABLE_SHARE,
    MemoryPlan,
    Size,
    Work,
    in_words,
    may_spill,
    paged_plan,
    plan_memory,
    reading_plan,
)
from distsim.job.placed import PlacedGraph
from distsim.job.reading import pieces_for_workers
from distsim.read.edges import sniff_ahead
from distsim.read.options import ReadOptions
from distsim.read.pieces import Pieces
from distsim.runtime.machine import return_freed_memory, usable_memory
from distsim.runtime.runtime import Runtime
from distsim.solvers.lambda1 import accuracy_for, find_lambda1, lambda1_of

if TYPE_CHECKING:  # row blocks bring Dask and Numba, so all that needs them is imported late
    from distsim.graph.row_blocks import RowBlocks

ESTIMATE_SLACK = 0.97  # a sampled count of edges refuses only what surely does not fit


def place_graph(
    source: Any,
    options: ReadOptions,
    scoring: ScoreSettings,
    runtime: Runtime,
    can_page: bool = False,
    has_panels: bool = True,
) -> PlacedGraph:
    """Refuses, before any set-up, a job that does not fit in the workers.

    With `can_page` the caller must run the job within `keeping(placed.edges)`.
    """
    progress.current().stage("Reading")
    pieces, work = None, Work(scoring, can_page, has_panels)
    if not isinstance(source, Graph):
        source = sniff_ahead(source, options)
        pieces = pieces_for_workers(source, options, scoring, runtime)
    if pieces is None:
        placed = _place_whole(whole_graph(source, options), work, runtime)
    else:
        placed = _place_pieces(pieces, options, work, runtime)
    if runtime.is_cluster and may_spill(placed.memory):
        warnings.warn(
            f"Workers of {in_words(placed.memory.limit_bytes)} may spill this job to disk, which "
            f"is slow. It needs {in_words(placed.memory.needed_bytes)} a worker to stay in memory.",
            DistsimWarning,
            stacklevel=2,
        )
    return placed


def lambda1_for(graph: Graph, accuracy: float, runtime: Runtime | None = None) -> float:
    return _kept_lambda1(graph.kept, accuracy, partial(find_lambda1, graph.adjacency, runtime))


def _kept_lambda1(kept: Kept, accuracy: float, find: Callable[[float], float]) -> float:
    known = kept.lambda1
    if known is None or known[0] > accuracy:
        known = kept.lambda1 = accuracy, find(accuracy)
    return known[1]


def _place_whole(graph: Graph, work: Work, runtime: Runtime) -> PlacedGraph:
    outline, size, scoring = graph.outline, Size.of(graph.outline), work.scoring
    lambda1 = partial(lambda1_for, graph, accuracy_for(scoring), runtime)
    if not runtime.is_cluster and graph.kept.stages(scoring).named(SOLVERS):  # it has fitted here
        plan = partial(_plan_for_more, size, work, runtime)
        return PlacedGraph(outline, scoring, runtime, Edges.IN_MEMORY, plan, lambda1, lambda: graph)
    memory = _plan(size, work, runtime)
    if memory.layout == "spread":
        from distsim.graph.row_blocks import RowBlocks

        matrix = RowBlocks.cut(graph.adjacency, runtime)
        return _spread(outline, matrix, scoring, memory, graph.kept, lambda: graph)
    edges = memory.edges(size, runtime.is_cluster)
    return PlacedGraph(outline, scoring, runtime, edges, lambda: memory, lambda1, lambda: graph)


def _place_pieces(
    pieces: Pieces, options: ReadOptions, work: Work, runtime: Runtime
) -> PlacedGraph:
    from distsim.spread.build import build_runs, count_pieces

    work = work._replace(base_bytes=BASE_BYTES + READER_BYTES)
    numbering, tally = count_pieces(pieces, options, runtime)
    least_edges = int(ESTIMATE_SLACK * tally.edges)
    estimate = Size(tally.vertices, least_edges, options.weight is not None, tally.id_bytes)
    if not (options.mutual or options.largest_component):  # these may drop most of the graph
        _plan(estimate, work, runtime)
    outline, runs = build_runs(pieces, numbering, tally, options, runtime)
    del numbering
    for assumption in outline.reading.assumptions:
        warnings.warn(assumption, DistsimWarning, stacklevel=2)
    size, kept = Size.of(outline), Kept()
    memory = _plan(size, work, runtime)

    def assemble() -> Graph:
        with keeping(memory.edges(size, runtime.is_cluster)):
            return Graph(outline, runs.assembled(), kept)

    if memory.layout == "spread":
        return _spread(outline, runs.spread(), work.scoring, memory, kept, assemble)
    reading = reading_plan(pieces.estimated_rows // len(pieces.tasks()), runtime.workers())
    placed = _place_whole(assemble(), work, runtime)
    runtime.on_every_worker(return_freed_memory)
    return replace(placed, reading_bytes=USABLE_SHARE * reading.needed_bytes)


def _spread(
    outline: Outline,
    matrix: "RowBlocks",
    scoring: ScoreSettings,
    memory: MemoryPlan,
    kept: Kept,
    find_whole: Callable[[], Graph],
) -> PlacedGraph:
    from distsim.job.spread import SpreadGraph

    if scoring.method != "block-jacobi":
        warnings.warn(
            f"The solvers' tables do not fit in a worker of {in_words(memory.limit_bytes)}, so the "
            "graph stays spread in row blocks and the method is block-jacobi, which takes much "
            "longer for each source.",
            DistsimWarning,
            stacklevel=2,
        )
        scoring = replace(scoring, method="block-jacobi")
    find = partial(lambda1_of, matrix.multiply, matrix.vertices)
    lambda1 = partial(_kept_lambda1, kept, accuracy_for(scoring), find)
    edges = memory.edges(Size.of(outline), True)
    return SpreadGraph(
        outline, scoring, matrix.runtime, edges, lambda: memory, lambda1, find_whole, matrix
    )


def _plan_for_more(size: Size, work: Work, runtime: Runtime) -> MemoryPlan:
    """For another set-up on a graph that has one, and so is neither spread nor refused."""
    with suppress(RunError):
        if (plan := _plan(size, work, runtime)).layout != "spread":
            return plan
    return paged_plan(size, work, runtime.workers())


def _plan(size: Size, work: Work, runtime: Runtime) -> MemoryPlan:
    """A job that would be refused, but fits on more workers, first asks the cluster for them."""
    workers, plan_on = runtime.workers(), partial(plan_memory, size, work, client=usable_memory())
    with suppress(RunError):
        return plan_on(workers)
    most = row_block_count(2 * size.edges)
    for count in range(len(workers) + 1, most + 1):
        try:
            plan = plan_on(workers + workers[:1] * (count - len(workers)))
        except RunError:
            continue
        if count == most or not may_spill(plan):
            runtime.wait_for_workers(count)
            break
    return plan_on(runtime.workers())
