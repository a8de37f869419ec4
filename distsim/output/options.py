"""The options that say how much is shown. Imported by `--help`, so nothing heavy is."""

from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from distsim.core.keywords import convert
from distsim.core.options import MatchOptions, option
from distsim.errors import InputError

ALL = "all"


def _length(k: Any) -> int | str:
    """The command line gives text."""
    if isinstance(k, str) and k == ALL:
        return ALL
    with suppress(ValueError):  # an InputError is one
        return int(convert("k", int(k) if isinstance(k, str) else k, int))
    raise InputError(f"k must be a whole number or {ALL}, not {k!r:.80}")


@dataclass(frozen=True, kw_only=True)
class ListOptions(MatchOptions):
    """Which matches are reported. None of these changes a score."""

    k: Any = option(
        MatchOptions.k,
        "The most matches that a list holds, or all that reach --min-score.",
        short="-k",
        metavar="N|all",
        parse=_length,
    )

    def __post_init__(self) -> None:
        object.__setattr__(self, "k", _length(self.k))


@dataclass(frozen=True, kw_only=True)
class LookupOptions:
    """Which rows of a result are shown. By default, the lists of the given ids, or else all."""

    best: int | None = option(
        None, "Only the N best pairs, each once where the measure is symmetric."
    )
    reciprocal: bool = option(False, "Only the pairs that are in each other's lists.")


@dataclass(frozen=True, kw_only=True)
class ExplainOptions:
    """How much is told."""

    k: Any = option(
        10,
        "The most neighbours of the target that are listed.",
        short="-k",
        metavar="N|all",
        parse=_length,
    )

    def __post_init__(self) -> None:
        object.__setattr__(self, "k", _length(self.k))
