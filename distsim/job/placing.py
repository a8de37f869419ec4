"""The start of every job: read the graph, plan its memory, place it, and find λ1."""

import warnings
from contextlib import suppress
from dataclasses import replace
from typing import TYPE_CHECKING, Any

from distsim.core import progress
from distsim.core.request import ScoreSettings
from distsim.errors import DistsimWarning, RunError
from distsim.graph.build import whole_graph
from distsim.graph.graph import Graph
from distsim.graph.outline import Outline
from distsim.graph.row_block import row_block_count
from distsim.job.copied import CopiedGraph, is_lost, place_of, unchanged
from distsim.job.memory import MemoryPlan, Size, in_words, may_spill, plan_memory
from distsim.job.placed import PlacedGraph
from distsim.job.reading import pieces_for_workers
from distsim.measures.table import MEASURES
from distsim.measures.walks import WalkScorer, check_walks
from distsim.read.edges import sniff_ahead
from distsim.read.options import ReadOptions
from distsim.read.pieces import Pieces
from distsim.runtime.runtime import Held, Runtime
from distsim.solvers.lambda1 import accuracy_for, find_lambda1, lambda1_of

if TYPE_CHECKING:  # row blocks bring Dask and Numba, so all that needs them is imported late
    from distsim.graph.row_blocks import RowBlocks

ESTIMATE_SLACK = 0.97  # a sampled count of edges refuses only what surely does not fit


def place_graph(
    source: Any, options: ReadOptions, scoring: ScoreSettings, runtime: Runtime
) -> PlacedGraph:
    """Refuses, before any set-up, a job that does not fit in the workers or cannot converge."""
    progress.current().stage("Reading")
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
    if MEASURES[scoring.measure].prepare is WalkScorer:
        check_walks(scoring, placed.outline.degrees, placed.lambda1)
    return placed


def _place_whole(graph: Graph, scoring: ScoreSettings, runtime: Runtime) -> PlacedGraph:
    outline = Outline.of(graph)
    memory = _plan(Size.of(outline), scoring, runtime)
    if memory.layout == "spread":
        from distsim.graph.row_blocks import RowBlocks

        return _place_blocks(outline, RowBlocks.cut(graph.adjacency, runtime), scoring, memory)
    key = ("lambda1", accuracy_for(scoring))
    if key not in graph.cache:
        graph.cache[key] = find_lambda1(graph.adjacency, runtime, accuracy_for(scoring))
    adjacency = _held_adjacency(graph, runtime)
    return CopiedGraph(outline, scoring, memory, graph.cache[key], adjacency, runtime, graph.cache)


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
    return _place_blocks(outline, matrix, scoring, _plan(Size.of(outline), scoring, runtime))


def _place_blocks(
    outline: Outline, matrix: "RowBlocks", scoring: ScoreSettings, memory: MemoryPlan
) -> PlacedGraph:
    """They stay spread, or are put together on a worker."""
    from distsim.job.spread import SpreadGraph

    if memory.layout == "spread" and scoring.method != "block-jacobi":
        warnings.warn(
            f"A copy of the graph does not fit in a worker of {in_words(memory.limit_bytes)}, so "
            "it stays spread in row blocks and the method is block-jacobi, which takes much "
            "longer for each source.",
            DistsimWarning,
            stacklevel=2,
        )
        scoring = replace(scoring, method="block-jacobi")
    lambda1 = lambda1_of(matrix.multiply, matrix.vertices, accuracy_for(scoring))
    if memory.layout == "spread":
        return SpreadGraph(outline, scoring, memory, lambda1, matrix, matrix.runtime)
    return CopiedGraph(outline, scoring, memory, lambda1, matrix.assembled(), matrix.runtime, {})


def _plan(size: Size, scoring: ScoreSettings, runtime: Runtime) -> MemoryPlan:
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


def _held_adjacency(graph: Graph, runtime: Runtime) -> Held:
    place, held = graph.cache.get("adjacency", (None, None))
    if place != place_of(runtime) or is_lost(held):
        held = runtime.hold(unchanged, graph.adjacency)
        graph.cache["adjacency"] = (place_of(runtime), held)
    return held
