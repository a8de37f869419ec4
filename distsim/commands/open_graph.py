"""The start of every job: read the graph, plan its memory, place it, and find λ1."""

from dataclasses import asdict, replace
from typing import Any

from distsim import progress
from distsim.commands.read_graph import read_graph
from distsim.graph.graph import Graph
from distsim.graph.outline import Outline
from distsim.measures.measure import Scoring
from distsim.measures.table import MEASURES
from distsim.measures.walks import katz_factor
from distsim.options import ReadOptions
from distsim.plan.copied import CopiedGraph, place_of, unchanged
from distsim.plan.memory import MemoryPlan, Size, plan_memory
from distsim.plan.opened import OpenGraph
from distsim.runtime.runtime import Held, Runtime
from distsim.spectrum.lambda1 import accuracy_for, find_lambda1
from distsim.spectrum.lanczos import largest_eigenvalue


def open_graph(source: Any, options: ReadOptions, scoring: Scoring, runtime: Runtime) -> OpenGraph:
    """Refuses, before any set-up, a job that does not fit in the workers or cannot converge."""
    progress.current().stage("Reading")
    opened = _open_whole(read_graph(source, **asdict(options)), scoring, runtime)
    if "alpha" in MEASURES[scoring.measure].options:
        katz_factor(scoring, opened.lambda1)
    return opened


def _open_whole(graph: Graph, scoring: Scoring, runtime: Runtime) -> OpenGraph:
    outline = Outline.of(graph)
    size = Size(outline.vertices, outline.edges, outline.weighted, outline.ids.nbytes)
    memory = plan_memory(size, scoring, runtime.workers())
    progress.current().stage("Finding λ1")
    if memory.layout == "spread":
        from distsim.graph.spread.matrix import SpreadMatrix

        return _open_blocks(
            outline, SpreadMatrix.cut(graph.adjacency, runtime), scoring, memory, runtime
        )
    key = ("lambda1", accuracy_for(scoring))
    if key not in graph.cache:
        graph.cache[key] = find_lambda1(graph.adjacency, runtime, accuracy_for(scoring))
    adjacency = _held_adjacency(graph, runtime)
    return CopiedGraph(outline, scoring, memory, graph.cache[key], adjacency, runtime, graph.cache)


def _open_blocks(
    outline: Outline, matrix: Any, scoring: Scoring, memory: MemoryPlan, runtime: Runtime
) -> OpenGraph:
    from distsim.plan.spread import SpreadGraph

    lambda1 = largest_eigenvalue(matrix.multiply, matrix.vertices, accuracy_for(scoring))
    scoring = replace(scoring, method="block-jacobi")
    return SpreadGraph(outline, scoring, memory, lambda1, matrix, runtime)


def _held_adjacency(graph: Graph, runtime: Runtime) -> Held:
    place, held = graph.cache.get("adjacency", (None, None))
    if place != place_of(runtime):
        held = runtime.hold(unchanged, graph.adjacency)
        graph.cache["adjacency"] = (place_of(runtime), held)
    return held
