"""The start of every job: read the graph, plan its memory, place it, and find λ1."""

from dataclasses import asdict
from typing import Any

from distsim import progress
from distsim.commands.read_graph import read_graph
from distsim.graph.graph import Graph
from distsim.graph.outline import Outline
from distsim.measures.measure import Scoring
from distsim.measures.table import MEASURES
from distsim.measures.walks import check_degrees, katz_factor
from distsim.options import ReadOptions
from distsim.plan.copied import CopiedGraph, is_lost, place_of, unchanged
from distsim.plan.memory import Size, plan_memory
from distsim.plan.opened import OpenGraph
from distsim.plan.reading import pieces_for_workers
from distsim.read.edges import sniff_ahead
from distsim.runtime.runtime import Held, Runtime
from distsim.spectrum.lambda1 import accuracy_for, find_lambda1


def open_graph(source: Any, options: ReadOptions, scoring: Scoring, runtime: Runtime) -> OpenGraph:
    """Refuses, before any set-up, a job that does not fit in the workers or cannot converge."""
    progress.current().stage("Reading")
    source = sniff_ahead(source, options)
    pieces = pieces_for_workers(source, options, scoring, runtime)
    if pieces is None:
        opened = _open_whole(read_graph(source, **asdict(options)), scoring, runtime)
    else:
        from distsim.plan.from_blocks import open_pieces  # brings Dask and Numba

        opened = open_pieces(pieces, options, scoring, runtime)
    if "alpha" in MEASURES[scoring.measure].options:
        katz_factor(scoring, opened.lambda1)
        check_degrees(scoring, opened.outline.degrees, opened.lambda1)
    return opened


def _open_whole(graph: Graph, scoring: Scoring, runtime: Runtime) -> OpenGraph:
    outline = Outline.of(graph)
    memory = plan_memory(Size.of(outline), scoring, runtime.workers())
    if memory.layout == "spread":
        from distsim.graph.spread.matrix import SpreadMatrix
        from distsim.plan.from_blocks import open_blocks

        matrix = SpreadMatrix.cut(graph.adjacency, runtime)
        return open_blocks(outline, matrix, scoring, memory, runtime)
    progress.current().stage("Finding λ1")
    key = ("lambda1", accuracy_for(scoring))
    if key not in graph.cache:
        graph.cache[key] = find_lambda1(graph.adjacency, runtime, accuracy_for(scoring))
    adjacency = _held_adjacency(graph, runtime)
    return CopiedGraph(outline, scoring, memory, graph.cache[key], adjacency, runtime, graph.cache)


def _held_adjacency(graph: Graph, runtime: Runtime) -> Held:
    place, held = graph.cache.get("adjacency", (None, None))
    if place != place_of(runtime) or is_lost(held):
        held = runtime.hold(unchanged, graph.adjacency)
        graph.cache["adjacency"] = (place_of(runtime), held)
    return held
