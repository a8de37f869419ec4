"""`classify`: a label for every vertex, from labels for some."""

import math
import os
import time
import warnings
from collections.abc import Iterator
from dataclasses import asdict
from typing import Any

import numpy as np
import pyarrow as pa

from distsim.classification.choice import (
    CANDIDATES,
    CLEARLY,
    Choice,
    choose,
    components,
    reached,
)
from distsim.classification.evidence import BLOCK, reader
from distsim.classification.given import Given, read_given
from distsim.classification.options import ClassifyOptions
from distsim.classification.rows import Block, label_block
from distsim.classification.walks import ALPHA, KEPT, strongest
from distsim.commands.read_graph import read_graph
from distsim.core import progress
from distsim.core.keywords import split_options, takes
from distsim.core.options import ClusterOptions, OutputOptions
from distsim.core.report import Section, Table, count, duration
from distsim.core.request import ScoreSettings
from distsim.errors import DistsimWarning, InputError, RunError
from distsim.graph.graph import Graph
from distsim.graph.names import read_names
from distsim.job.blocks import counted
from distsim.job.placing import place_graph
from distsim.output.folder import PartWriter, open_folder
from distsim.output.footer import Footer, digest, recorded
from distsim.output.result import Result, in_pieces
from distsim.read.companions.options import NameOptions
from distsim.read.options import ReadOptions
from distsim.runtime.runtime import Runtime
from distsim.runtime.start import open_runtime

GROUPS = (ClassifyOptions, NameOptions, ReadOptions, ClusterOptions, OutputOptions)
IN_WORDS = {
    "blend": "neighbours and longer walks, expecting like to link to like",
    "fitted": "neighbours and longer walks, weighed by these labels alone",
    "lhn": f"the class with the highest mean lhn, at alpha {ALPHA}",
}
EXAMPLES = 5


@takes(*GROUPS)
def classify(graph: Any, output: str | os.PathLike[str] | None = None, **options: Any) -> Result:
    """Give every vertex a label, from the `labels` of some.

    The rows are `vertex`, `label`, `confidence`, `known` and `rank`. The summary says which method
    was `chosen`, and its cross-validated `accuracy`. `graph` and `output` are as for `topk`.
    """
    start = time.perf_counter()
    settings, naming, reading, cluster, destination = split_options(
        options | {"output": output}, *GROUPS
    )
    if settings.labels is None:
        raise InputError("give the labels that are known with --labels")
    if settings.k < 1 or settings.seed < 0:
        raise InputError("-k must be at least 1, and --seed at least 0")
    folder = open_folder(destination)
    with open_runtime(cluster) as runtime:
        progress.current().stage("Reading")
        whole = read_graph(graph, **asdict(reading))
        names = read_names(naming, whole.ids, whole.options.encoding) or whole.names
        job = _Job(whole, read_given(whole, settings, names), settings, runtime)
        footer = job.footer()
        rows: pa.Table | PartWriter | None = None
        if folder is not None:
            folder.earlier_part_count(footer)  # refuses another job's result
            folder.try_writing(footer, runtime)
        choice = choose(job.placed, job.given.members, settings.seed)
        summary = job.summary(choice) | {"rows": 0, "parts_written": 0, "parts_reused": 0}
        _warn_if_poor(summary)
        if destination.dry_run:  # each fold took two solves for a class, and one more is to come
            seconds = (time.perf_counter() - start) * (1 + 1 / choice.folds)
            summary |= {"dry_run": True, "estimated_seconds": round(seconds, 3)}
        elif folder is None:
            tables = dict(job.label(choice, list(range(footer.parts)), None))
            rows = table = pa.concat_tables(tables[part] for part in range(footer.parts))
            summary["rows"] = len(table)
        else:
            with folder.writing(footer, whole.ids, runtime) as rows:
                missing = [part for part in range(footer.parts) if part not in folder.reused.parts]
                for part, _ in job.label(choice, missing, rows):
                    folder.confirm(rows, part)
                summary |= {"rows": folder.finish(rows), "output": repr(folder.store)}
            summary |= {"parts_written": len(missing), "parts_reused": len(folder.reused.parts)}
    result = Result(summary, whole.ids, rows, names)
    if rows is not None:
        first = next(in_pieces(result))[:1000].to_pylist()
        summary["examples"] = [r for r in first if r["rank"] == 1 and not r["known"]][:EXAMPLES]
    summary["seconds"] = round(time.perf_counter() - start, 3)
    return result


class _Job:
    def __init__(
        self, graph: Graph, given: Given, settings: ClassifyOptions, runtime: Runtime
    ) -> None:
        placed = place_graph(
            graph, ReadOptions(), ScoreSettings("lhn", "exact", 1e-5, ALPHA), runtime
        )
        if placed.is_spread:
            raise RunError(
                "classify needs a copy of the graph on each worker; give them more memory"
            )
        self.graph, self.placed, self.given, self.settings = graph, placed, given, settings
        self.is_reached = reached(components(graph.adjacency), given.members)[: len(graph.ids)]

    def footer(self) -> Footer:
        graph, (members, classes, *_) = self.graph, self.given
        labels = digest(members.indptr, members.indices, classes.to_pylist())[:12]
        options = {"k": self.settings.k, "seed": self.settings.seed, "labels' checksum": labels}
        return Footer(
            command="classify",
            options=options | recorded(graph.options),
            vertices=graph.vertices,
            edges=graph.edges,
            m=float(graph.degrees.sum() / 2),
            lambda1=self.placed.lambda1,
            fingerprint=graph.fingerprint,
            job=digest("classify", graph.fingerprint, options, CANDIDATES),
            parts=math.ceil(len(graph.ids) / BLOCK),
        )

    def label(
        self, choice: Choice, parts: list[int], writer: PartWriter | None
    ) -> Iterator[tuple[int, pa.Table | None]]:
        if not parts:
            return
        runtime, members, k = self.placed.runtime, self.given.members, self.settings.k
        progress.current().stage(f"Solving {members.shape[1]:,} classes")
        ((_, packed),) = strongest(choice.walks, [members], runtime, max(KEPT, k))
        progress.current().stage("Labelling")
        sizes, name = members.sum(axis=0), choice.classifier.name
        read = reader(name, self.graph.adjacency, members, sizes, packed, runtime)
        spans = ((p, slice(p * BLOCK, min((p + 1) * BLOCK, len(self.graph.ids)))) for p in parts)
        blocks = (Block(p, self.graph.ids[at], packed[at], self.is_reached[at]) for p, at in spans)
        done = runtime.each(label_block, blocks, read, choice.classifier, self.given, k, writer)
        yield from ((block.part, table) for block, table in counted(done, len(parts)))

    def summary(self, choice: Choice) -> dict[str, Any]:
        members, chosen = self.given.members, choice.classifier.name
        labelled, sizes = int(np.count_nonzero(np.diff(members.indptr))), members.sum(axis=0)
        return {
            "vertices": self.graph.vertices,
            "edges": self.graph.edges,
            "lambda1": self.placed.lambda1,
            "column": self.given.column,
            "labelled": labelled,
            "classes": len(sizes),
            "unknown_labels": self.given.unknown,
            "unreached": int(np.count_nonzero(~self.is_reached)),
            "k": self.settings.k,
            "chosen": chosen,
            "accuracy": choice.accuracies[chosen],
            "majority": float(sizes.max() / labelled),
            "held_out": choice.held_out,
            "candidates": choice.accuracies,
        }


def _warn_if_poor(summary: dict[str, Any]) -> None:
    accuracy, majority = summary["accuracy"], summary["majority"]
    if accuracy - majority > CLEARLY * math.sqrt(accuracy * (1 - accuracy) / summary["held_out"]):
        return
    is_sparse = summary["labelled"] < 5 * summary["classes"]
    warnings.warn(
        f"as far as {count(summary['held_out'], 'held-out label')} can show, this does no better "
        f"than giving every vertex the commonest label: {accuracy:.1%} right against "
        f"{majority:.1%}" + ("; label more vertices of each class" if is_sparse else ""),
        DistsimWarning,
        stacklevel=3,
    )


def describe(summary: dict[str, Any]) -> list[Section]:
    tried = (f"{name} {accuracy:.1%}" for name, accuracy in summary["candidates"].items())
    fields = {
        "Graph": f"{summary['vertices']:,} vertices, {count(summary['edges'], 'edge')}",
        "Given": f"{summary['column']} for {summary['labelled']:,} of them, "
        f"in {summary['classes']:,} classes",
        "Tried": ", ".join(tried),
        "Chosen": f"{summary['chosen']}: {IN_WORDS[summary['chosen']]}",
        "Accuracy": f"{summary['accuracy']:.1%} of {summary['held_out']:,} held out; "
        f"the commonest label gets {summary['majority']:.1%}",
    }
    if summary["unreached"]:
        fields["No label"] = f"{summary['unreached']:,}, with no path to a labelled vertex"
    if summary.get("dry_run"):
        estimate = duration(summary["estimated_seconds"])
        return [fields | {"Estimate": f"about {estimate}; nothing was written"}]
    fields["Result"] = f"{count(summary['rows'], 'row')} at {summary['output']}"
    fields["Time"] = duration(summary["seconds"])
    if not (examples := summary["examples"]):
        return [fields]
    columns = [name for name in examples[0] if name not in ("known", "rank")]
    cells = [["" if row[name] is None else row[name] for name in columns] for row in examples]
    return [fields, "\nFor example:", Table(columns, cells)]
