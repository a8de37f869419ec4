"""Python keywords and job-file keys become options, checked by name and by type."""

import difflib
import inspect
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import fields
from functools import cache
from numbers import Integral, Real
from types import NoneType, UnionType
from typing import Any, TypeVar, get_args, get_origin, get_type_hints

from distsim.errors import InputError

KIND_NAMES = {bool: "true or false", int: "a whole number", float: "a number", str: "text"}
# What `convert` takes from Python besides the flag's text.
WIDER_TYPES: dict[str, Any] = {
    "columns": Iterable[str | int],
    "weight": int | bool,
    "column": int,
    "sheet": int,
    "source_side": int,
    "memory_limit": int,
}
KEYWORDS_HEADING = "\n\nKeywords, of which None stands for the default:"

_hints: Callable[[Any], dict[str, Any]] = cache(get_type_hints)  # a question cannot wait for them

Function = TypeVar("Function", bound=Callable[..., Any])


def takes(*groups: type[Any]) -> Callable[[Function], Function]:
    """Spell a function's `**options` out as these groups' keywords, for `help` and `inspect`.

    The call itself is left alone: `split_options` refuses an unknown keyword with a suggestion,
    and the function can tell a default from a choice.
    """

    def spell_out(function: Any) -> Any:
        signature = inspect.signature(function)
        own = {name: each for name, each in signature.parameters.items() if name != "options"}
        options = [each for group in groups for each in fields(group) if each.name not in own]
        keywords = [
            inspect.Parameter(
                each.name,
                inspect.Parameter.KEYWORD_ONLY,
                default=None if each.default == () else each.default,
                annotation=_python_type(each.name, each.type),
            )
            for each in options
        ]
        function.__signature__ = signature.replace(parameters=[*own.values(), *keywords])
        lines = "".join(f"\n    {each.name}: {each.metadata['help']}" for each in options)
        function.__doc__ = inspect.cleandoc(function.__doc__ or "") + KEYWORDS_HEADING + lines
        return function

    return spell_out


def split_options(keywords: Mapping[str, Any], *groups: type[Any]) -> tuple[Any, ...]:
    """One instance of each group of options. A keyword given as None takes its default."""
    refuse_unknown(keywords, [name for group in groups for name in _hints(group)], "option")
    return tuple(
        group(
            **{
                name: convert(name, keywords[name], hint)
                for name, hint in _hints(group).items()
                if keywords.get(name) is not None
            }
        )
        for group in groups
    )


def refuse_unknown(names: Iterable[str], known: list[str], what: str) -> None:
    for name in names:
        if name not in known:
            nearest = difflib.get_close_matches(name.lower(), known, n=1)
            hint = f"did you mean {nearest[0]!r}?" if nearest else f"use {', '.join(known)}"
            raise InputError(f"unknown {what} {name!r}; {hint}")


def kind_of(hint: Any) -> tuple[Any, bool]:
    """The type of an option's values, and whether it takes several."""
    if isinstance(hint, UnionType):
        hint = next(member for member in get_args(hint) if member is not NoneType)
    return (get_args(hint)[0], True) if get_origin(hint) is tuple else (hint, False)


def convert(name: str, value: Any, hint: Any) -> Any:
    kind, takes_several = kind_of(hint)
    is_several = isinstance(value, Iterable) and not isinstance(value, str | bytes)
    if takes_several:
        if items := list(value) if is_several else [value]:
            return tuple(_scalar(name, item, kind) for item in items)
        raise InputError(f"{name} is an empty list")  # never to be taken for "all"
    if name == "columns" and is_several:
        return ",".join(map(str, value))
    if name == "weight" and isinstance(value, bool):  # True: the input's own weights
        return "weight" if value else None
    return _scalar(name, value, kind)


def _python_type(name: str, hint: Any) -> Any:
    kind, takes_several = kind_of(hint)
    if kind is Any:
        return Any
    return kind | (Iterable[kind] if takes_several else WIDER_TYPES.get(name, kind)) | None  # type: ignore[valid-type]


def _scalar(name: str, value: Any, kind: Any) -> Any:
    if kind not in KIND_NAMES:
        return value
    is_truth = type(value).__name__ == "bool"  # NumPy's too
    # A whole number serves as text: a column's position, or a count of bytes.
    accepted = {int: Integral, float: Real, str: str | Integral}
    if is_truth if kind is bool else (not is_truth and isinstance(value, accepted[kind])):
        with suppress(OverflowError):
            return kind(value)
    raise InputError(f"{name} must be {KIND_NAMES[kind]}, not {value!r:.80}")
