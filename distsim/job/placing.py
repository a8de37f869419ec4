"""The start of every job: read the graph, plan its memory, and place it."""

import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

from distsim.core import progress
from distsim.core.request import ScoreSettings
from distsim.core.stages import SOLVERS, Kept
from distsim.errors import DistsimWarning, RunError
from distsim.graph.build import whole_graph
from distsim.graph.graph import Graph
from distsim.graph.outline import Outline
from distsim.graph.row_block import row_block_count
from distsim.job.memory import (
    MemoryPlan,
    Size,
    as_solved,
    copied_plan,
    in_words,
    may_spill,
    plan_memory,
    with_client,
)
from distsim.job.placed import PlacedGraph
from distsim.job.reading import pieces_for_workers
from distsim.read.edges import sniff_ahead
from distsim.read.options import ReadOptions
from distsim.read.pieces import Pieces
from distsim.runtime.machine import usable_memory
from distsim.runtime.runtime import Runtime
from distsim.solvers.lambda1 import accuracy_for, find_lambda1, lambda1_of

if TYPE_CHECKING:  # row blocks bring Dask and Numba, so all that needs them is imported late
    from distsim.graph.row_blocks import RowBlocks

ESTIMATE_SLACK = 0.97  # a sampled count of edges refuses only what surely does not fit


def place_graph(
    source: Any, options: ReadOptions, scoring: ScoreSettings, runtime: Runtime
) -> PlacedGraph:
    """Refuses, before any set-up, a job that does not fit in the workers."""
    progress.current().stage("Reading")
    pieces = None
    if not isinstance(source, Graph):
        source = sniff_ahead(source, options)
        pieces = pieces_for_workers(source, options, scoring, runtime)
    if pieces is None:
        placed = _place_whole(whole_graph(source, options), scoring, runtime)
    else:
        placed = _place_pieces(pieces, options, scoring, runtime)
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


def _place_whole(graph: Graph, scoring: ScoreSettings, runtime: Runtime) -> PlacedGraph:
    outline, size = graph.outline, Size.of(graph.outline)
    lambda1 = partial(lambda1_for, graph, accuracy_for(scoring), runtime)
    if not runtime.is_cluster and graph.kept.stages(scoring).named(SOLVERS):  # it has fitted here
        return PlacedGraph(
            outline,
            scoring,
            runtime,
            lambda: copied_plan(as_solved(size, scoring), runtime.workers()),
            lambda1,
            lambda: graph,
        )
    memory = _plan(size, scoring, runtime)
    if memory.layout == "spread":
        from distsim.graph.row_blocks import RowBlocks

        matrix = RowBlocks.cut(graph.adjacency, runtime)
        return _spread(outline, matrix, scoring, memory, graph.kept, lambda: graph)
    return PlacedGraph(outline, scoring, runtime, lambda: memory, lambda1, lambda: graph)


def _place_pieces(
    pieces: Pieces, options: ReadOptions, scoring: ScoreSettings, runtime: Runtime
) -> PlacedGraph:
    from distsim.spread.build import build_spread, count_pieces

    numbering, tally = count_pieces(pieces, options, runtime)
    least_edges = int(ESTIMATE_SLACK * tally.edges)
    estimate = Size(tally.vertices, least_edges, options.weight is not None, tally.id_bytes)
    if not (options.mutual or options.largest_component):  # these may drop most of the graph
        _plan(estimate, scoring, runtime)
    outline, matrix = build_spread(pieces, numbering, tally, options, runtime)
    del numbering
    for assumption in outline.reading.assumptions:
        warnings.warn(assumption, DistsimWarning, stacklevel=2)
    memory, kept = _plan(Size.of(outline), scoring, runtime), Kept()

    def assemble() -> Graph:
        return Graph(outline, matrix.assembled(), kept)

    if memory.layout == "spread":
        return _spread(outline, matrix, scoring, memory, kept, assemble)
    return _place_whole(assemble(), scoring, runtime)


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
            f"A copy of the graph does not fit in a worker of {in_words(memory.limit_bytes)}, so "
            "it stays spread in row blocks and the method is block-jacobi, which takes much "
            "longer for each source.",
            DistsimWarning,
            stacklevel=2,
        )
        scoring = replace(scoring, method="block-jacobi")
    find = partial(lambda1_of, matrix.multiply, matrix.vertices)
    lambda1 = partial(_kept_lambda1, kept, accuracy_for(scoring), find)
    return SpreadGraph(
        outline, scoring, matrix.runtime, lambda: memory, lambda1, find_whole, matrix
    )


def _plan(size: Size, scoring: ScoreSettings, runtime: Runtime) -> MemoryPlan:
    plan = _plan_workers(size, scoring, runtime)
    return with_client(plan, size, scoring, usable_memory()) if runtime.is_cluster else plan


def _plan_workers(size: Size, scoring: ScoreSettings, runtime: Runtime) -> MemoryPlan:
    """A job that would be refused, but fits on more workers, first asks the cluster for them."""
    workers = runtime.workers()
    with suppress(RunError):
        return plan_memory(size, scoring, workers)
    most = row_block_count(2 * size.edges)
    for count in range(len(workers) + 1, most + 1):
        try:
            plan = plan_memory(size, scoring, workers + workers[:1] * (count - len(workers)))
        except RunError:
            continue
        if count == most or not may_spill(plan):
            runtime.wait_for_workers(count)
            break
    return plan_memory(size, scoring, runtime.workers())
