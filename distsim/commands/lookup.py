"""`lookup`: rows of a finished result. It needs no graph, and solves nothing."""

import os
import time
import warnings
from dataclasses import fields
from typing import Any

import pyarrow as pa

from distsim.core.arrow import distinct, from_numpy, whole
from distsim.core.keywords import split_options, takes
from distsim.core.request import ScoreSettings
from distsim.errors import DistsimWarning, InputError
from distsim.graph.ids import find, locate
from distsim.graph.names import Names, read_all_names
from distsim.output.footer import Footer, unpack_mask
from distsim.output.lookup import FinishedResult, best_rows, reciprocal_rows
from distsim.output.options import ALL, LookupOptions
from distsim.output.result import Result, ids_in
from distsim.read.companions.id_lists import flattened
from distsim.read.companions.options import NameOptions
from distsim.read.ids import as_ids, joined

SCORE_OPTIONS = [field.name for field in fields(ScoreSettings)]


@takes(LookupOptions, NameOptions)
def lookup(output: str | os.PathLike[str], *ids: Any, **options: Any) -> Result:
    """The lists of some vertices, from the folder that `topk`, `pairs` or `classify` wrote.

    Give the ids one by one or as a list. Without any, it gives all rows, which stay in the folder
    until they are converted.
    """
    start = time.perf_counter()
    choice, naming = split_options(options, LookupOptions, NameOptions)
    stored = FinishedResult.open(output)
    _check(choice, stored.footer.command)
    some_ids = None if naming.names is None else ids_in(stored.part(0))
    names = read_all_names(naming, some_ids, None)
    rows, figures = None, {}
    if ids:
        rows, asked = _lists(stored, flattened(ids), names)
        figures = {"sources": asked} if choice.best is None else {}
    if choice.reciprocal:
        if rows is None:
            rows = lists = Result({}, None, stored).to_arrow()
        else:
            lists = stored.rows_of(distinct(rows["target"]))
        rows = reciprocal_rows(rows, lists)
    if choice.best is not None:
        parts = stored.parts() if rows is None else iter([rows])
        rows = best_rows(parts, choice.best, _is_symmetric(stored.footer.options))
    footer = stored.footer
    summary = {
        "vertices": footer.vertices,
        "edges": footer.edges,
        "lambda1": footer.lambda1,
        **{key: value for key, value in footer.options.items() if key in (*SCORE_OPTIONS, "k")},
        **({"k": ALL} if _has_all_matches(footer) else {}),
        **figures,
        "rows": stored.count_rows() if rows is None else len(rows),
        "seconds": round(time.perf_counter() - start, 3),
    }
    return Result(summary, None, stored if rows is None else rows, names)


def _check(choice: LookupOptions, command: str) -> None:
    if choice.best is not None and choice.best < 1:
        raise InputError(f"--best must be at least 1, not {choice.best}")
    if choice.best is not None and command == "classify":
        raise InputError("--best needs scores of pairs, and this folder is from `distsim classify`")
    if choice.reciprocal and command != "topk":
        raise InputError(f"--reciprocal needs lists, and this folder is from `distsim {command}`")


def _lists(stored: FinishedResult, asked: list[Any], names: Names | None) -> tuple[pa.Table, int]:
    """The rows of the vertices, and how many vertices that is."""
    if not asked:
        raise InputError("the list of ids is empty")  # never to be taken for "all"
    if names is not None:
        asked = _by_id(stored, asked, names)
    ids = distinct(as_ids(asked, "the ids"))
    rows = stored.rows_of(ids)
    if len(lacking := ids.filter(from_numpy(find(distinct(rows[stored.key]), ids) < 0))):
        try:
            _report_lacking(stored, lacking)
        except InputError as error:
            raise names.with_suggestions(error, lacking[0].as_py()) if names else error from None
    return rows, len(ids)


def _by_id(stored: FinishedResult, asked: list[Any], names: Names) -> list[Any]:
    """The table of names need not list every id, so the result says which of these are ids."""
    unlisted = [each for each, at in zip(asked, find(names.ids, asked), strict=True) if at < 0]
    if not unlisted:
        return asked
    found = distinct(stored.rows_of(distinct(as_ids(unlisted, "the ids")))[stored.key])
    others = [each for each, at in zip(asked, find(found, asked), strict=True) if at < 0]
    places = zip(others, names.find(others), strict=True)
    id_of = {each: names.ids[int(at)].as_py() for each, at in places if at >= 0}
    return [id_of.get(each, each) for each in asked]


def _report_lacking(stored: FinishedResult, lacking: pa.Array) -> None:
    """A folder has no trace of a source without matches. So an id that has no rows is surely a
    mistake only if every source has some."""
    footer, first = stored.footer, lacking[0].as_py()
    by_part = [pa.chunked_array([distinct(part[0])]) for part in stored.parts([stored.key])]
    listed = whole(joined(by_part))
    if footer.command == "classify" or (footer.command, len(listed)) == ("topk", footer.vertices):
        locate(listed, lacking, "vertex", footer.options.get("direction"))
    if "sources" in footer.masks:
        sources = int(unpack_mask(footer.masks["sources"], footer.vertices).sum())
        if len(listed) == sources:
            raise InputError(f"{first!r} is not among the {sources:,} sources of this result")
    others = f" or {len(lacking) - 1:,} more" if len(lacking) > 1 else ""
    warnings.warn(
        f"the result has no rows for {first!r}{others}: it was no source, or it has no match",
        DistsimWarning,
        stacklevel=4,
    )


def _has_all_matches(footer: Footer) -> bool:
    return "min_score" in footer.options and footer.options["k"] == footer.vertices - 1


def _is_symmetric(options: dict[str, Any]) -> bool:
    from distsim.measures.walks import asymmetry  # brings SciPy

    scoring = {key: value for key, value in options.items() if key in SCORE_OPTIONS}
    return not asymmetry(ScoreSettings(**{"tol": 0.0, **scoring}))
