"""A job file: one command's arguments and flags as TOML."""

import codecs
import os
import re
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from distsim.cli.table import COMMANDS, Parameter
from distsim.core.keywords import convert, refuse_unknown
from distsim.errors import InputError

MOST_BYTES = 2**22
MARKS = {codecs.BOM_UTF32_LE: "utf-32", codecs.BOM_UTF32_BE: "utf-32"} | dict.fromkeys(
    (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE), "utf-16"
)
LISTS_OF_IDS = ("sources", "targets", "pairs")  # a file's name, or the ids themselves


def read_job_file(path: str) -> tuple[str, dict[str, Any]]:
    """The command's name and its values. Relative paths start from the file's own folder."""
    text = _read_text(path)
    table = _parse(text, path)
    name = table.pop("command", "topk")
    with _at_key("command", text, path):
        refuse_unknown([convert("command", name, str)], list(COMMANDS), "command")
    parameters = {parameter.name: parameter for parameter in COMMANDS[name].parameters()}
    values: dict[str, Any] = {}
    for key, value in table.items():
        with _at_key(key, text, path):
            keyword = key.replace("-", "_")
            _refuse_key(keyword, value, name, list(parameters))
            if keyword in values:
                raise InputError(f"{key} is given twice, once with dashes")
            values[keyword] = _value(parameters[keyword], value, os.path.dirname(path))
    return name, values


def _read_text(path: str) -> str:
    try:
        with open(path, "rb") as file:
            data = file.read(MOST_BYTES + 1)
    except OSError as error:
        raise InputError(f"cannot read the job file {path}: {error.strerror}") from None
    if len(data) > MOST_BYTES:
        raise InputError(f"{path} is over {MOST_BYTES >> 20} MiB, too large for a job file")
    encoding = next((name for mark, name in MARKS.items() if data.startswith(mark)), "utf-8-sig")
    try:
        return re.sub(r"\r+\n|\r", "\n", data.decode(encoding))
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(f"{path}, line {line}: not UTF-8 text; save the file as UTF-8") from None


def _parse(text: str, path: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise InputError(f"{path} is nested too deeply for a job file") from None
    except ValueError as error:
        hint = "; put a path with backslashes in single quotes" if "\\" in text else ""
        raise InputError(f"{path} is not valid TOML: {error}{hint}") from None


@contextmanager
def _at_key(key: str, text: str, path: str) -> Iterator[None]:
    """Put the key's line before a refusal. The TOML parser does not keep places."""
    try:
        yield
    except InputError as error:
        match = re.search(rf"""^[ \t\["']*{re.escape(key)}["' \t]*[=\].]""", text, re.MULTILINE)
        line = ", line {}".format(text.count("\n", 0, match.start()) + 1) if match else ""
        raise InputError(f"{path}{line}: {error}") from None


def _refuse_key(keyword: str, value: Any, command: str, known: list[str]) -> None:
    if isinstance(value, dict):
        raise InputError(f"a job file has no sections; remove the heading [{keyword}]")
    if keyword not in known:
        for other, row in COMMANDS.items():
            if any(parameter.name == keyword for parameter in row.parameters()):
                raise InputError(f"{keyword} does not apply to {command}, but to {other}")
    keys = [name.replace("_", "-") for name in known]
    refuse_unknown([keyword.replace("_", "-")], [*keys, "command"], "key")


def _value(parameter: Parameter, value: Any, folder: str) -> Any:
    name = parameter.name
    if parse := parameter.metadata.get("parse"):
        return parse(value)
    if parameter.hint is not Any:
        return convert(name, value, parameter.hint)
    if name in LISTS_OF_IDS and isinstance(value, list):
        return value
    if not isinstance(value, str) or not value or "\0" in value:
        raise InputError(f"{name} must be a path in quotes, not {value!r}")
    if value == "-" or "://" in value:
        return value
    return os.path.join(folder, os.path.expanduser(value))
