"""`explain`: a pair's score, and the vertices that it comes through."""

from typing import Any

import numpy as np
import pyarrow as pa

from distsim.commands.summaries import SETTINGS
from distsim.core import progress
from distsim.core.accuracy import check_finite
from distsim.core.arrays import Floats, Ints
from distsim.core.keywords import split_options, takes
from distsim.core.options import ClusterOptions, ScoreOptions
from distsim.core.report import Report, Section, Table, count
from distsim.core.selection import best_of, round_off_noise
from distsim.core.text import plain
from distsim.errors import InputError
from distsim.graph.names import Names, take_or_null
from distsim.graph.nearness import Nearness, nearness
from distsim.graph.outline import Outline
from distsim.index.opening import opened
from distsim.job.asking import locate_vertices
from distsim.job.job import Job, start_job
from distsim.measures.shares import is_sum_over_walks, overlap_terms, walk_terms
from distsim.output.options import ALL, ExplainOptions
from distsim.read.companions.options import NameOptions
from distsim.read.options import ReadOptions

GROUPS = (ExplainOptions, NameOptions, ScoreOptions, ReadOptions, ClusterOptions)


@takes(*GROUPS)
def explain(graph: Any, source: Any, target: Any, **options: Any) -> Report:
    """Why `source` gives `target` its score.

    The dict has the `score`, the `distance` in edges, the number of `shared_neighbors`, and
    `through`: the target's neighbours by which the score arrives, each with its `share`.
    """
    listing, naming, scores, reading, cluster = split_options(options, *GROUPS)
    if listing.k != ALL and listing.k < 1:
        raise InputError(f"-k must be at least 1, not {listing.k}")
    with start_job(opened(graph), reading, scores, cluster, naming, is_short=True) as job:
        outline, names = job.graph.outline, job.names
        pair = [
            int(locate_vertices(job, [given], role)[0])
            for role, given in (("source", source), ("target", target))
        ]
        if pair[0] == pair[1]:
            raise InputError("the source and the target are one vertex; give two")
        near = nearness(job.graph.adjacency, *pair)
        score, terms, solver = _score_and_terms(job, pair[0], pair[1], near)
        best = best_of(
            round_off_noise(terms), terms > 0, len(terms) if listing.k == ALL else listing.k
        )
        ends = pa.table(
            {"source": outline.ids[pair[0] :][:1], "target": outline.ids[pair[1] :][:1]}
        )
        through = _named(pa.table({"vertex": _ids_of(near.neighbors[best], outline)}), names)
        shares = (terms[best] / terms.sum()).tolist()
        summary = job.summary(
            solver=solver,
            **_named(ends, names)[0],
            score=score,
            distance=near.distance,
            shared_neighbors=int(np.count_nonzero(near.source_weights)),
            through=[row | {"share": share} for row, share in zip(through, shares, strict=True)],
            through_count=int(np.count_nonzero(terms)),
        )
        return Report(summary, _describe)


def _score_and_terms(
    job: Job, source: int, target: int, near: Nearness
) -> tuple[float, Floats, str]:
    """One column serves both."""
    scoring, degrees = job.graph.scoring, job.graph.outline.degrees[near.neighbors]
    by_walks = is_sum_over_walks(scoring.measure)
    targets = np.append(near.neighbors if by_walks else near.neighbors[:0], target)
    progress.current().stage("Solving")
    scorer = job.graph.scorer(1)
    scores = check_finite(scorer.pair_scores(np.full_like(targets, source), targets), scorer.solver)
    if by_walks:
        terms = walk_terms(scoring, job.graph.lambda1, near, degrees, scores[:-1])
    else:
        terms = overlap_terms(scoring.measure, near, degrees)
    return float(scores[-1]), terms * (scores[-1] > 0), scorer.solver


def _ids_of(vertices: Ints, outline: Outline) -> pa.Array:
    """Under --direction these are on the other side."""
    if outline.split is None:
        return take_or_null(outline.ids, vertices)
    return take_or_null(outline.split.other_ids, vertices - outline.split.asked)


def _named(rows: pa.Table, names: Names | None) -> list[dict[str, Any]]:
    return list((rows if names is None else names.added_to(rows)).to_pylist())


def _describe(summary: dict[str, Any]) -> list[Section]:
    source, target = (_called(summary, role) for role in ("source", "target"))
    settings = (f"{name.replace('_', ' ')} {summary[name]}" for name in SETTINGS if name in summary)
    measure = ", ".join([summary["measure"], *settings])
    sections: list[Section] = [
        f"{source} gives {target} the score {summary['score']:.6g} ({measure}).",
        _describe_nearness(summary["distance"], summary["shared_neighbors"]),
    ]
    through, total = summary["through"], summary["through_count"]
    if not through:
        return sections
    rows = [
        (f"{row['share']:.1%}", _called(row, "vertex") + _remark(row, summary)) for row in through
    ]
    if others := total - len(through):
        rest = max(1 - sum(row["share"] for row in through), 0)
        rows.append((f"{rest:.1%}", f"... and {others:,} more"))
    opening = f"The score reaches {target} through {total:,} of its neighbours:"
    return [*sections, opening, Table(("share", "through"), rows)]


def _describe_nearness(distance: int | None, shared: int) -> str:
    if distance is None:
        return "No path joins them."
    apart = "An edge joins them" if distance == 1 else f"They are {distance:,} edges apart"
    return f"{apart}, and they share {count(shared, 'neighbour') if shared else 'no neighbour'}."


def _called(row: dict[str, Any], column: str) -> str:
    vertex, name = row[column], row.get(f"{column}_name")
    return plain(f"{name} ({vertex})" if name else "" if vertex is None else vertex)


def _remark(row: dict[str, Any], summary: dict[str, Any]) -> str:
    is_direct = row["vertex"] == summary["source"] and summary["distance"] == 1
    return ", by the edge between them" if is_direct else ""
