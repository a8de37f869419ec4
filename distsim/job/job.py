"""What every scoring command starts with: options checked, and the graph on a runtime."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from distsim.core.options import ClusterOptions, ScoreOptions
from distsim.core.paging import keeping
from distsim.core.request import ScoreSettings
from distsim.errors import RunError
from distsim.graph.graph import Graph
from distsim.graph.names import Names, read_names
from distsim.job.placed import PlacedGraph
from distsim.job.placing import place_graph
from distsim.measures.measure import Scorer
from distsim.measures.table import MEASURES, check_scoring, inheriting
from distsim.output.footer import Footer, digest, recorded
from distsim.output.mix_ups import warn_if_result
from distsim.read.companions.options import NameOptions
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
    is_on_index: bool
    names: Names | None
    has_default_method: bool

    def digest(self, command: str, *deciding: object) -> str:
        """`deciding`: all that the rows depend on besides the graph and the scores."""
        return digest(command, self.graph.outline.fingerprint, recorded(self.asked), *deciding)

    def footer(self, command: str, options: dict[str, Any], *deciding: object) -> Footer:
        self.graph.check()  # before anything is written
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
            job=self.digest(command, *deciding),
        )

    def summary(self, **figures: Any) -> dict[str, Any]:
        outline = self.graph.outline
        return {
            "vertices": outline.vertices,
            "edges": outline.edges,
            **({} if outline.split is None else outline.split.figures()),
            "id_columns": outline.reading.details.get("columns"),
            "self_loops": outline.self_loops,
            "repeated_edges": outline.repeated_edges,
            "lambda1": self.graph.lambda1,
            **self._score_options(),
            **figures,
            "seconds": round(time.perf_counter() - self.start, 3),
        }

    def served_by(self, scorer: Scorer) -> dict[str, Any]:
        """For the summary: the solver, and on an index whether it is the one stored there."""
        if not self.is_on_index:
            return {"solver": scorer.solver}
        return {"solver": scorer.solver, "from_index": self.graph.is_from_index(scorer)}

    def _score_options(self) -> dict[str, Any]:
        scoring = self.graph.scoring
        applying = {"measure", "method", *MEASURES[scoring.measure].options}
        return {
            key: value
            for key, value in vars(scoring).items()
            if key in applying and value is not None
        }


def scores_for(graph: Any, given: ScoreOptions) -> ScoreOptions:
    """A question takes its index's score options, unless it gives others."""
    index = graph.kept.index if isinstance(graph, Graph) else None
    return given if index is None else inheriting(given, index.options)


@contextmanager
def start_job(
    graph: Any,
    reading: ReadOptions,
    scores: ScoreOptions,
    cluster: ClusterOptions,
    naming: NameOptions | None = None,
    *,
    inherits: bool = True,
    is_short: bool = False,
    can_page: bool = True,
    has_panels: bool = True,
) -> Iterator[Job]:
    """`graph` has been through `opened`, which may ask a server and so is not called again.

    A short job on a graph that is read already stays in the calling thread, unless told.
    """
    start, is_read = time.perf_counter(), isinstance(graph, Graph)
    scores = scores_for(graph, scores) if inherits else scores
    scoring = check_scoring(scores, graph.weighted if is_read else reading.weight is not None)
    warn_if_result(graph)
    with open_runtime(cluster, alone=is_short and is_read) as runtime:
        placed = place_graph(graph, reading, scoring, runtime, can_page, has_panels)
        if not is_read:
            check_scoring(scores, placed.outline.weighted)
        is_on_index = is_read and graph.kept.index is not None
        read_with = graph.options if is_read else reading
        names = read_names(naming or NameOptions(), placed.outline.ids, read_with.encoding)
        if names is None and is_read:
            names = graph.names
        with keeping(placed.edges):
            is_default = scores.method is None
            yield Job(placed, runtime, read_with, scoring, start, is_on_index, names, is_default)
