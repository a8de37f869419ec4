"""The options of `lookup` and `explain`. Imported by `--help`, so nothing heavy is."""

from dataclasses import dataclass

from distsim.core.options import option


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

    k: int = option(10, "The most neighbours of the target that are listed.", short="-k")
