"""The results of a set-up as JSON records, which point to arrays and to each other by number.

A record is the fields of a named tuple or a solver. Reading one sets those fields and calls
nothing, and only this package's own kinds of table can be named. The fields follow the code, so
records are read only by the very code that wrote them.
"""

import hashlib
import math
import re
from collections.abc import Callable, Sequence
from functools import cache
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from distsim.core.request import Request, ScoreSettings
from distsim.core.stages import Result
from distsim.measures.measure import Scorer
from distsim.solvers.problem import Solver
from distsim.version import __version__

HOMES = ("core", "kernels", "solvers", "measures", "job")  # of the code that fills the tables
PACKAGE = Path(__file__).parents[1]
KIND_NAME = re.compile(rf"distsim\.({'|'.join(HOMES)})(\.[a-z]\w*)+:\w+")


@cache
def tables_version() -> str:
    digest = hashlib.sha256()
    for home in HOMES:
        for path in sorted((PACKAGE / home).rglob("*.py")):
            digest.update(path.read_bytes().replace(b"\r\n", b"\n"))
    return f"{__version__}-{digest.hexdigest()[:16]}"


def encode(results: Sequence[Result], number: Callable[[str, NDArray[Any]], int]) -> dict[str, Any]:
    """`number(label, array)` gives an array its place in the manifest."""
    records: list[dict[str, Any]] = []
    places: dict[int, int] = {}

    def plain(value: Any, label: str) -> Any:
        if isinstance(value, np.ndarray):
            return {"array": number(label, value)}
        if isinstance(value, np.generic):
            return {"number": [value.dtype.str, plain(value.item(), label)]}
        if isinstance(value, float) and not math.isfinite(value):
            return {"float": repr(value)}
        if value is None or isinstance(value, bool | int | float | str):
            return value
        if isinstance(value, type):
            return {"dtype": np.dtype(value).str}
        if isinstance(value, dict):
            return {"dict": {name: plain(each, name) for name, each in value.items()}}
        if type(value) in (list, tuple):
            return {type(value).__name__: [plain(each, label) for each in value]}
        if id(value) not in places:
            kind = f"{type(value).__module__}:{type(value).__name__}"
            assert _kind_named(kind) is type(value)
            fields = value._asdict() if hasattr(value, "_asdict") else dict(vars(value))
            records.append({"kind": kind, "fields": plain(fields, label)["dict"]})
            places[id(value)] = len(records) - 1
        return {"record": places[id(value)]}

    stages = [
        [name, plain(key, "key"), plain(value, name.replace(" ", "_"))]
        for name, key, value in results
    ]
    return {"version": tables_version(), "stages": stages, "records": records}


def decode(tables: dict[str, Any], array: Callable[[int], NDArray[Any]]) -> tuple[Result, ...]:
    records: list[Any] = []
    readers: dict[str, Callable[[Any], Any]] = {
        "array": array,
        "number": lambda held: np.dtype(held[0]).type(value(held[1])),
        "float": float,
        "dtype": lambda held: np.dtype(held).type,
        "dict": lambda held: {name: value(each) for name, each in held.items()},
        "list": lambda held: list(map(value, held)),
        "tuple": lambda held: tuple(map(value, held)),
        "record": records.__getitem__,
    }

    def value(plain: Any) -> Any:
        if not isinstance(plain, dict):
            return plain
        ((form, held),) = plain.items()
        return readers[form](held)

    for record in tables["records"]:  # each points only to earlier ones
        kind, fields = _kind_named(record["kind"]), readers["dict"](record["fields"])
        if issubclass(kind, tuple):
            records.append(tuple.__new__(kind, [fields[name] for name in kind._fields]))  # type: ignore[attr-defined]
        else:
            records.append(object.__new__(kind))
            vars(records[-1]).update(fields)
    return tuple(Result(name, value(key), value(held)) for name, key, held in tables["stages"])


def _kind_named(name: str) -> type[Any]:
    module, _, attribute = name.partition(":")
    kind = getattr(import_module(module), attribute) if KIND_NAME.fullmatch(name) else None
    if isinstance(kind, type) and kind.__module__ == module:
        is_named_tuple = issubclass(kind, tuple) and hasattr(kind, "_fields")
        if is_named_tuple or issubclass(kind, Solver | Scorer | Request | ScoreSettings):
            return kind
    raise ValueError(f"{name} is no kind of table")
