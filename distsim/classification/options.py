"""The options of `distsim classify`. Imported by `--help`, so nothing heavy is."""

from dataclasses import dataclass
from typing import Any

from distsim.core.options import option


@dataclass(frozen=True, kw_only=True)
class ClassifyOptions:
    """The labels that are known, and how many each vertex gets."""

    labels: Any = option(
        None, "A table of ids and labels: a file, or in Python also a dict.", required=True
    )
    column: str | None = option(None, "The label's column, by name or 1-based position.")
    k: int = option(1, "Give each vertex this many of its likeliest labels.", short="-k")
    seed: int = option(0, "The seed of the cross-validation's folds.")
