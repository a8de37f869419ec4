"""Run one command with its progress and warnings on standard error, and print its summary."""

import csv
import json
import math
import sys
import warnings
from collections.abc import Iterator
from contextlib import closing, contextmanager
from importlib import import_module
from typing import Any

from distsim.cli.table import IDS, Command
from distsim.cli.terminal import TerminalProgress, complain
from distsim.core import progress
from distsim.core.options import OutputOptions
from distsim.core.report import Report, Table, as_text
from distsim.core.text import spreadsheet_cell
from distsim.errors import DistsimWarning, InputError
from distsim.runtime import worker_start


def execute(command: Command, values: dict[str, Any]) -> None:
    as_json, as_csv, quiet = (values.pop(name, False) for name in ("json", "csv", "quiet"))
    if as_json and as_csv:
        raise InputError("give --json or --csv, not both")
    if OutputOptions in command.groups and not (values.get("dry_run") or "output" in values):
        raise InputError("give the folder for the result with -o, or as output in a job file")
    arguments = [values.pop(argument.name) for argument in command.arguments]
    if IDS in command.arguments:
        arguments += arguments.pop()
    if values.get("workers"):
        worker_start.begin()  # ahead of this process's own imports
    try:
        with _reporting(quiet):
            outcome = _load(command.function)(*arguments, **values)
    except Exception as error:
        if as_json and hasattr(error, "summary"):  # a failed check still has its figures
            _print_json(error.summary)
        raise
    if IDS in command.arguments:
        _print_matches(outcome, as_json, as_csv)
    elif as_json:
        _print_json(getattr(outcome, "summary", outcome))
    elif isinstance(outcome, Report):
        print(outcome)
    else:
        print(as_text(_load("distsim.commands.summaries:describe_job")(outcome.summary)))


def _print_matches(result: Any, as_json: bool, as_csv: bool) -> None:
    table = result.to_arrow()
    matches, asked = table.to_pylist(), result.summary["sources"]
    rows = [list(match.values()) for match in matches]
    if as_json:
        _print_json(result.summary | {"matches": matches})
    elif as_csv:
        writer = csv.writer(sys.stdout, lineterminator="\n")
        writer.writerows([table.column_names, *(map(spreadsheet_cell, row) for row in rows)])
    else:
        print(as_text([Table(table.column_names, rows)]))
        if "source" not in table.column_names:
            if not matches:
                print("No match.", file=sys.stderr)
        elif lacking := asked - len({match["source"] for match in matches}):
            print(f"No match for {lacking} of {asked} vertices.", file=sys.stderr)


@contextmanager
def _reporting(quiet: bool) -> Iterator[None]:
    with (
        warnings.catch_warnings(),
        closing(TerminalProgress(quiet)) as display,
        progress.reporting_to(display),
    ):
        warnings.simplefilter("default", DistsimWarning)
        warnings.showwarning = _show_warning
        yield


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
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
