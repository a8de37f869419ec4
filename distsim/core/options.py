"""The options that commands share. Flags, job-file keys and Python keywords all come from here.

This module is imported by `--help`, so it imports nothing heavy.
"""

from dataclasses import dataclass, field
from typing import Any


def option(default: Any, help: str, **command_line: Any) -> Any:
    """Declare an option. `command_line` holds what only its flag needs, such as a short form."""
    return field(default=default, metadata={"help": help, **command_line})


@dataclass(frozen=True, kw_only=True)
class ScoreOptions:
    """What is computed, and how accurately. On an index, its own options are the defaults."""

    measure: str | None = option(
        None,
        "lhn (the default), katz, pagerank, common-neighbors, jaccard, cosine, overlap, lhn-local, "
        "adamic-adar, resource-allocation, simrank or blondel.",
    )
    alpha: float | None = option(
        None, "For lhn and katz: the weight of long walks, in (0, 1). Default: 0.97."
    )
    beta: float | None = option(None, "For katz: the factor per step, in place of alpha/lambda1.")
    decay: float | None = option(None, "For simrank: the decay, in (0, 1). Default: 0.8.")
    damping: float | None = option(
        None, "For pagerank: the chance that a walk goes on, in (0, 1). Default: 0.85."
    )
    degree_power: float | None = option(
        None, "For pagerank and katz: divide by the match's degree to this power, from 0 to 1."
    )
    method: str | None = option(
        None, "For lhn, katz and pagerank: exact (the default), local, dsd or block-jacobi."
    )
    tol: float | None = option(
        None, "The relative error allowed in each score. Default: 1e-5, or 1e-2 for local."
    )


@dataclass(frozen=True, kw_only=True)
class MatchOptions:
    """Which matches are reported. None of these changes a score."""

    k: int = option(10, "The most matches that a list holds.", short="-k")
    targets: Any = option(
        None, "The ids that may be reported as matches: a file, or in Python a list."
    )
    exclude_neighbors: bool = option(False, "Never report a source's own neighbours.")
    min_score: float | None = option(None, "Report only scores of at least this.")
    min_degree: float | None = option(None, "Report only matches of at least this degree.")
    max_degree: float | None = option(None, "Report only matches of at most this degree.")
    same_side: bool = option(False, "In a bipartite graph: report only the source's own kind.")
    other_side: bool = option(
        False, "In a bipartite graph: report only the other kind, such as items for a user."
    )


@dataclass(frozen=True, kw_only=True)
class SourceOptions:
    """Whose matches are found. By default, every vertex's."""

    source: tuple[Any, ...] = option((), "Only this vertex; may be repeated.", metavar="ID")
    sources: Any = option(None, "The ids to find matches for: a file, or in Python a list.")
    source_side: str | None = option(
        None,
        "In a bipartite graph: only the vertices of this kind, by its column's name, or 1 or 2.",
        metavar="KIND",
    )


@dataclass(frozen=True, kw_only=True)
class SimilarOptions:
    """Whose matches are shown. By default each given vertex has a list of its own."""

    together: bool = option(
        False, "One list for all the given vertices, by their mean score. It leaves them out."
    )


@dataclass(frozen=True, kw_only=True)
class PairsOptions:
    """Which pairs are scored."""

    unknown: str = option(
        "refuse",
        "For a pair with a vertex that is unknown or has no edge: refuse the job, score the pair "
        "zero, or skip it.",
        metavar="refuse|zero|skip",
    )


@dataclass(frozen=True, kw_only=True)
class OutputOptions:
    """Where the result goes."""

    output: Any = option(
        None, "The folder for the Parquet parts: a path or URL.", short="-o", metavar="OUT"
    )
    overwrite: bool = option(False, "Replace the result that the folder holds.")
    dry_run: bool = option(False, "Print the plan and the estimated time; write nothing.")


@dataclass(frozen=True, kw_only=True)
class IndexOptions:
    """Where the index goes."""

    output: Any = option(
        None, "The folder for the index: a path or URL.", short="-o", metavar="INDEX", required=True
    )
    overwrite: bool = option(False, "Replace the index that the folder holds.")
    dry_run: bool = option(False, "Set up, and print the solver and its memory; write nothing.")


@dataclass(frozen=True, kw_only=True)
class VerifyOptions:
    """How much of a result is recomputed."""

    sample: int | None = option(None, "Sources to recompute. Default: 4 to 200, by graph size.")
    seed: int = option(0, "The same seed draws the same sample.")


@dataclass(frozen=True, kw_only=True)
class ClusterOptions:
    """Where the job runs. Less memory may mean another solver, within tol."""

    workers: int | None = option(None, "Start this many local worker processes.")
    memory_limit: str | None = option(
        None, "With --workers: memory for each, such as 2GiB.", metavar="SIZE"
    )
    scheduler: str | None = option(
        None, "The address of an existing Dask scheduler.", metavar="ADDRESS"
    )
    timeout: float = option(30.0, "Seconds to wait for a scheduler, or for any worker.")
    client: Any = option(None, "A Dask client, which is left open.", python_only=True)
