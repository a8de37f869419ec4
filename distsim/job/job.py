"""What every scoring command starts with: options checked, and the graph on a runtime."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from typing import Any

from distsim.core.options import ClusterOptions, ScoreOptions
from distsim.core.request import ScoreSettings
from distsim.errors import RunError
from distsim.graph.graph import Graph
from distsim.job.placed import PlacedGraph
from distsim.job.placing import place_graph
from distsim.measures.table import MEASURES, check_scoring
from distsim.output.footer import Footer, digest, recorded
from distsim.read.options import ReadOptions
from distsim.runtime.runtime import Runtime
from distsim.runtime.start import open_runtime


class FailedCheck(RunError):
    """A job ran to its end, but its result is not good. The summary says how far off it is."""

    def __init__(self, message: str, summary: dict[str, Any]) -> None:
        super().__init__(message)
        self.summary = summary


@dataclass(frozen=True)
class Job:
    graph: PlacedGraph
    runtime: Runtime
    reading: ReadOptions
    asked: ScoreSettings  # the planner may choose another method, and the job is still the same job
    start: float

    def footer(self, command: str, options: dict[str, Any], *deciding: object) -> Footer:
        """`deciding`: all that the rows depend on besides the graph and the scores."""
        outline, asked = self.graph.outline, recorded(self.asked)
        scores = {key: value for key, value in self._score_options().items() if key in asked}
        return Footer(
            command=command,
            options=scores | options | recorded(self.reading),
            vertices=outline.vertices,
            edges=outline.edges,
            m=float(outline.degrees.sum() / 2),
            lambda1=self.graph.lambda1,
            fingerprint=outline.fingerprint,
            job=digest(command, outline.fingerprint, asked, *deciding),
        )

    def summary(self, **figures: Any) -> dict[str, Any]:
        outline = self.graph.outline
        return {
            "vertices": outline.vertices,
            "edges": outline.edges,
            **({} if outline.split is None else outline.split.figures()),
            "self_loops": outline.self_loops,
            "repeated_edges": outline.repeated_edges,
            "lambda1": self.graph.lambda1,
            **self._score_options(),
            **figures,
            "seconds": round(time.perf_counter() - self.start, 3),
        }

    def _score_options(self) -> dict[str, Any]:
        scoring = self.graph.scoring
        applying = {"measure", "method", *MEASURES[scoring.measure].options}
        return {
            key: value
            for key, value in asdict(scoring).items()
            if key in applying and value is not None
        }


@contextmanager
def start_job(
    graph: Any, reading: ReadOptions, scores: ScoreOptions, cluster: ClusterOptions
) -> Iterator[Job]:
    start = time.perf_counter()
    scoring = check_scoring(scores, reading.weight is not None)
    with open_runtime(cluster) as runtime:
        placed = place_graph(graph, reading, scoring, runtime)
        check_scoring(scores, placed.outline.weighted)  # a graph read earlier brings its weights
        read_with = graph.options if isinstance(graph, Graph) else reading
        yield Job(placed, runtime, read_with, scoring, start)
