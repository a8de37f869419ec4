"""Options that choose vertices, as vertex indices: whose matches, and which may be matches."""

import math
import os
from dataclasses import replace
from typing import Any

import numpy as np

from distsim.core.arrays import Bools, Ints
from distsim.core.options import MatchOptions, SourceOptions
from distsim.core.selection import Selection, mask_of
from distsim.errors import InputError
from distsim.graph.outline import Outline
from distsim.job.asking import find_vertices, known_texts, locate_vertices
from distsim.job.job import Job
from distsim.measures.table import MEASURES, measure_named
from distsim.output import footer
from distsim.output.options import ALL, ListOptions
from distsim.read.companions.id_lists import read_id_list
from distsim.read.ids import as_ids, joined


def check_matching(options: ListOptions, measure: str | None) -> None:
    """What can be refused before the graph is read."""
    if options.same_side and options.other_side:
        raise InputError("give --same-side or --other-side, not both")
    if options.other_side and not measure_named(measure).crosses_sides:
        able = ", ".join(name for name, row in MEASURES.items() if row.crosses_sides)
        raise InputError(
            f"{measure} scores every pair from different sides 0, so --other-side would find "
            f"nothing; it applies to {able}"
        )
    if options.k == ALL and options.min_score is None:
        raise InputError("-k all gives every match that reaches --min-score, so give that too")
    if options.k != ALL and options.k < 1:
        raise InputError(f"-k must be at least 1, not {options.k}")
    for name in ("min_score", "min_degree", "max_degree"):
        value = getattr(options, name)
        if value is not None and not 0 <= value < math.inf:
            raise InputError(f"--{name.replace('_', '-')} must be a number from 0 up, not {value}")
    if options.max_degree is not None and (options.min_degree or 0) > options.max_degree:
        raise InputError("--min-degree is above --max-degree, so nothing could be reported")


def recorded(options: MatchOptions) -> dict[str, Any]:
    """The options for a footer. The targets go there as a mask, not as a file's name."""
    return footer.recorded(replace(options, targets=None))


def choose_sources(options: SourceOptions, job: Job, unknown: str) -> tuple[Ints, int]:
    """Each chosen vertex once, in ascending order; and how many unknown ones were skipped."""
    outline, has_ids = job.graph.outline, options.source or options.sources is not None
    if options.source_side is not None:
        if has_ids:
            raise InputError("give --source-side or the sources' ids, not both")
        return _vertices_of_kind(options.source_side, outline), 0
    if not has_ids:
        return np.arange(len(outline.ids), dtype=np.int32), 0
    if options.source and unknown == "refuse":  # or the refusal would name the file
        locate_vertices(job, options.source, "source")
    asked = [as_ids(options.source, "source")] if options.source else []
    if options.sources is not None:
        asked.insert(0, _read_ids(options.sources, "--sources", job))
    chosen = locate_vertices(job, joined(asked), "source", unknown, options.sources)
    return np.unique(chosen[chosen >= 0]), int(np.count_nonzero(chosen < 0))


def choose_targets(options: MatchOptions, job: Job) -> Bools | None:
    """Unknown targets could never be reported, so they only earn a warning, unless all are."""
    if options.targets is None:
        return None
    listed = _read_ids(options.targets, "--targets", job)
    found = locate_vertices(job, listed, "target", "skip", options.targets)
    return mask_of(found[found >= 0], job.graph.outline.vertices)


def make_selection(
    options: MatchOptions, k: int, outline: Outline, targets: Bools | None
) -> Selection:
    sides = None
    if options.same_side or options.other_side:
        sides = _sides_for("--same-side" if options.same_side else "--other-side", outline)
    eligible = None
    if (options.min_degree, options.max_degree, outline.split) != (
        None,
    ) * 3 or targets is not None:
        eligible = np.ones(outline.vertices, bool) if targets is None else targets.copy()
        eligible[len(outline.ids) :] = False
        if options.min_degree is not None:
            eligible &= outline.degrees >= options.min_degree
        if options.max_degree is not None:
            eligible &= outline.degrees <= options.max_degree
    return Selection(
        min(k, outline.vertices - 1),
        None if eligible is None or eligible.all() else eligible,
        sides,
        options.exclude_neighbors,
        options.min_score or 0.0,
        options.other_side,
        outline.counterpart,
    )


def _sides_for(flag: str, outline: Outline) -> Bools:
    if outline.split is not None:
        raise InputError(
            "--direction compares senders with senders, or receivers with receivers, so "
            f"{flag} does not apply"
        )
    if outline.sides is None:
        raise InputError(f"{flag} needs a graph with two sides; add --bipartite")
    return outline.sides


def _vertices_of_kind(kind: str, outline: Outline) -> Ints:
    sides, (first, second) = _sides_for("--source-side", outline), outline.reading.id_names
    is_second = {first: False, second: True, "1": False, "2": True}.get(kind)
    if is_second is None:
        raise InputError(f"--source-side must be {first!r} or 1, or {second!r} or 2, not {kind!r}")
    return np.flatnonzero(sides == is_second)


def _read_ids(given: Any, flag: str, job: Job) -> Any:
    try:
        ids = read_id_list(given, known=known_texts(job), encoding=job.reading.encoding)
    except InputError as error:
        if not _is_id_for_file(given, job):
            raise
        remedy = f"but {flag} takes a file of ids, or in Python a list: {flag[2:]}=[{given!r}]"
        if flag == "--sources":
            remedy = f"so name it with --source, or in Python source={given!r}"
        raise InputError(f"{error}; {given!r} is a vertex, {remedy}") from None
    if not len(ids):
        raise InputError(f"{flag} lists no ids")
    return ids


def _is_id_for_file(given: Any, job: Job) -> bool:
    if not isinstance(given, str) or not given or os.path.isfile(given):
        return False
    return bool(find_vertices(job, [given])[0] >= 0)
