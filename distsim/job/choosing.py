"""Options that choose vertices, as vertex indices: whose matches, and which may be matches."""

import math
import os
import warnings
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa

from distsim.core.arrays import Bools, Ints
from distsim.core.options import MatchOptions, SourceOptions
from distsim.core.selection import Selection, mask_of
from distsim.errors import DistsimWarning, InputError
from distsim.graph.ids import LACKING, find, locate
from distsim.graph.outline import Outline
from distsim.measures.table import MEASURES, measure_named
from distsim.output import footer


def check_matching(options: MatchOptions, measure: str | None) -> None:
    """What can be refused before the graph is read."""
    if options.same_side and options.other_side:
        raise InputError("give --same-side or --other-side, not both")
    if options.other_side and not measure_named(measure).crosses_sides:
        able = ", ".join(name for name, row in MEASURES.items() if row.crosses_sides)
        raise InputError(
            f"{measure} scores every pair from different sides 0, so --other-side would find "
            f"nothing; it applies to {able}"
        )
    if options.k < 1:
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


def choose_sources(options: SourceOptions, outline: Outline, encoding: str | None) -> Ints:
    """Each chosen vertex once, in ascending order."""
    has_ids = options.source or options.sources is not None
    if options.source_side is not None:
        if has_ids:
            raise InputError("give --source-side or the sources' ids, not both")
        return _vertices_of_kind(options.source_side, outline)
    if not has_ids:
        return np.arange(len(outline.ids), dtype=np.int32)
    ids, direction = outline.ids, outline.direction
    chosen = [locate(ids, options.source, "source", direction)] if options.source else []
    if options.sources is not None:
        listed = _read_ids(options.sources, "--sources", outline, encoding)
        chosen.append(locate_listed(ids, listed, "source", options.sources, encoding, direction))
    return np.unique(np.concatenate(chosen))


def choose_targets(options: MatchOptions, outline: Outline, encoding: str | None) -> Bools | None:
    """Unknown targets could never be reported, so they only earn a warning, unless all are."""
    if options.targets is None:
        return None
    listed = _read_ids(options.targets, "--targets", outline, encoding)
    found = find(outline.ids, listed)
    if len(unknown := np.flatnonzero(found < 0)) == len(found):
        locate_listed(outline.ids, listed, "target", options.targets, encoding, outline.direction)
    elif len(unknown):
        warnings.warn(
            f"{len(unknown):,} of the {len(found):,} targets are not in the graph or have no "
            f"{LACKING[outline.direction]}, such as {listed[int(unknown[0])].as_py()!r}",
            DistsimWarning,
            stacklevel=2,
        )
    return mask_of(found[found >= 0], outline.vertices)


def make_selection(options: MatchOptions, outline: Outline, targets: Bools | None) -> Selection:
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
        min(options.k, outline.vertices - 1),
        None if eligible is None or eligible.all() else eligible,
        sides,
        options.exclude_neighbors,
        options.min_score or 0.0,
        options.other_side,
        outline.counterpart,
    )


def locate_listed(
    ids: pa.Array,
    listed: pa.ChunkedArray,
    what: str,
    origin: Any,
    encoding: str | None,
    direction: str | None = None,
) -> Ints:
    """As `locate`. If the ids were read from a file, the refusal names the place in it."""
    try:
        return locate(ids, listed, what, direction)
    except InputError as error:
        from distsim.read.companions.id_lists import place_of_id

        row = int(np.argmax(find(ids, listed) < 0))
        if place := place_of_id(origin, encoding, row, listed[row].as_py()):
            raise InputError(f"{place}: {error}") from None
        raise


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


def _read_ids(given: Any, flag: str, outline: Outline, encoding: str | None) -> Any:
    from distsim.read.companions.id_lists import read_id_list

    try:
        ids = read_id_list(given, known=outline.ids, encoding=encoding)
    except InputError as error:
        if not _is_id_for_file(given, outline):
            raise
        remedy = f"but {flag} takes a file of ids, or in Python a list: {flag[2:]}=[{given!r}]"
        if flag == "--sources":
            remedy = f"so name it with --source, or in Python source={given!r}"
        raise InputError(f"{error}; {given!r} is a vertex, {remedy}") from None
    if not len(ids):
        raise InputError(f"{flag} lists no ids")
    return ids


def _is_id_for_file(given: Any, outline: Outline) -> bool:
    if not isinstance(given, str) or not given or os.path.isfile(given):
        return False
    return bool(find(outline.ids, [given])[0] >= 0)
