"""The options for names, weights and unknown ids. Imported by `--help`, so nothing heavy is."""

from dataclasses import dataclass
from typing import Any

from distsim.core.options import SimilarOptions, option


@dataclass(frozen=True, kw_only=True)
class NameOptions:
    """Names for the ids. A vertex can then be asked for by a name that only it has."""

    names: Any = option(None, "A table of ids and names: a file, or in Python also a dict.")
    name_column: str | None = option(None, "The name's column, by name or 1-based position.")


@dataclass(frozen=True, kw_only=True)
class JointOptions(SimilarOptions):
    """Whose matches are shown. By default each given vertex has a list of its own."""

    source_weights: Any = option(
        None, "With --together: a table of ids and weights, in place of the ids."
    )


@dataclass(frozen=True, kw_only=True)
class UnknownOptions:
    """What becomes of an unknown source."""

    unknown: str = option(
        "refuse",
        "For a source that is unknown or has no edge: refuse the job, or skip it with a warning.",
        metavar="refuse|skip",
    )
