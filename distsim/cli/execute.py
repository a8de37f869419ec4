"""Run one command with its progress and warnings on standard error, and print its summary."""

import csv
import json
import math
import sys
import warnings
from collections.abc import Iterator
from contextlib import closing, contextmanager
from functools import partial
from importlib import import_module
from typing import Any

from distsim.cli.table import Command, TableOptions
from distsim.cli.terminal import TerminalProgress, complain
from distsim.core import progress
from distsim.core.keywords import kind_of
from distsim.core.options import OutputOptions
from distsim.core.report import Report, as_text
from distsim.core.text import spreadsheet_cell
from distsim.errors import DistsimWarning, InputError
from distsim.runtime import worker_start


def execute(command: Command, values: dict[str, Any]) -> None:
    as_json, as_csv, quiet = (values.pop(name, False) for name in ("json", "csv", "quiet"))
    if as_json and as_csv:
        raise InputError("give --json or --csv, not both")
    if OutputOptions in command.groups and not (values.get("dry_run") or "output" in values):
        raise InputError("give the folder for the result with -o, or as output in a job file")
    arguments: list[Any] = []
    for argument in command.arguments:
        takes_several = kind_of(argument.hint)[1]
        arguments += (
            values.pop(argument.name, ()) if takes_several else [values.pop(argument.name, None)]
        )
    if values.get("workers"):
        worker_start.begin()  # ahead of this process's own imports
    try:
        with _reporting(quiet):
            outcome = _load(command.function)(*arguments, **values)
    except Exception as error:
        if as_json and hasattr(error, "summary"):  # a failed check still has its figures
            _print_json(error.summary)
        raise
    if TableOptions in command.groups:
        _print_matches(outcome, as_json, as_csv)
    elif as_json:
        _print_json(getattr(outcome, "summary", outcome))
    elif isinstance(outcome, Report):
        print(outcome)
    else:
        print(as_text(_load(command.describe)(outcome.summary)))


def _print_matches(result: Any, as_json: bool, as_csv: bool) -> None:
    """Piece by piece, since a whole folder may not fit in memory."""
    from distsim.output.result import in_pieces, shown

    pieces = in_pieces(result)
    if as_json:
        opening = json.dumps(_finite(result.summary) | {"matches": []}).removesuffix("]}")
        print(opening, end="")
        for number, piece in enumerate(pieces):
            print(", " * bool(number) + json.dumps(piece.to_pylist())[1:-1], end="")
        print("]}")
    elif as_csv:
        writer = csv.writer(sys.stdout, lineterminator="\n")
        for number, (headers, rows) in enumerate(map(shown, pieces)):
            writer.writerows([] if number else [headers])
            writer.writerows(map(spreadsheet_cell, row) for row in rows)
    else:
        for number, piece in enumerate(pieces):
            text = as_text([shown(piece)])
            print(text.partition("\n")[2] if number else text)
        _mention_empty_lists(result)
    if not as_json and result.summary.get("lists_cut"):
        print(f"{_load('distsim.job.tally:describe_cut')(result.summary)}.", file=sys.stderr)


def _mention_empty_lists(result: Any) -> None:
    asked = result.summary.get("sources")
    if asked is None or result.summary.get("together"):
        if not len(result):
            print("No match.", file=sys.stderr)
    elif lacking := asked - len(result.to_arrow().column(0).unique()):
        print(f"No match for {lacking} of {asked} vertices.", file=sys.stderr)


@contextmanager
def _reporting(quiet: bool) -> Iterator[None]:
    with (
        warnings.catch_warnings(),
        closing(TerminalProgress(quiet)) as display,
        progress.reporting_to(display),
    ):
        warnings.simplefilter("default", DistsimWarning)
        warnings.showwarning = partial(_show_once, set())
        yield


def _show_once(shown: set[str], message: Warning | str, *_: Any, **__: Any) -> None:
    if str(message) not in shown:
        shown.add(str(message))
        complain("warning", str(message))


def _load(name: str) -> Any:
    module, attribute = name.split(":")
    return getattr(import_module(module), attribute)


def _print_json(summary: dict[str, Any]) -> None:
    print(json.dumps(_finite(summary)))


def _finite(value: Any) -> Any:
    """JSON has no infinity and no NaN, so they become null."""
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
