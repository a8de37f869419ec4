"""The measures and settings to try, and how the one that wins is handed to `topk`."""

import os
import shlex
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict
from itertools import product
from typing import Any

from distsim.core.keywords import refuse_unknown
from distsim.core.options import MatchOptions, ScoreOptions
from distsim.core.request import ScoreSettings
from distsim.core.text import redact
from distsim.errors import InputError, RunError
from distsim.evaluation.options import EvaluateOptions
from distsim.graph.graph import Graph
from distsim.job.placed import PlacedGraph
from distsim.job.placing import place_graph
from distsim.measures.overlaps import OVERLAPS
from distsim.measures.simrank import check_size
from distsim.measures.table import MEASURES, check_scoring, measure_named
from distsim.measures.walks import check_walks
from distsim.read.options import ReadOptions
from distsim.runtime.runtime import Runtime

Grid = Mapping[str, Sequence[float]]

EDGE_GRID: Grid = {
    "alpha": (0.5, 0.97),
    "damping": (0.3, 0.5, 0.7, 0.85),
    "degree_power": (0.0, 0.25, 0.5),
}
LABEL_GRID: Grid = {
    "alpha": (0.5, 0.8, 0.9, 0.95, 0.97, 0.98, 0.99, 0.995),
    "damping": (0.3, 0.5, 0.7, 0.85, 0.95, 0.99),
    "degree_power": (0.0,),
}
PARAMETERS = (*EDGE_GRID, "decay")


def check_options(options: EvaluateOptions) -> None:
    """What can be refused before the graph is read."""
    for name, least in {"k": 1, "sample": 2, "seed": 0}.items():
        if (value := getattr(options, name)) is not None and value < least:
            raise InputError(f"{name} must be at least {least}, not {value}")
    if options.holdout is not None and not 0 < options.holdout < 1:
        raise InputError(f"--holdout must be above 0 and below 1, not {options.holdout:g}")
    if options.labels is None and (options.column is not None or options.categorical):
        raise InputError(f"--{'categorical' if options.categorical else 'column'} needs --labels")
    if options.labels is not None and not (options.holdout is None and options.test is None):
        flag = "--test" if options.holdout is None else "--holdout"
        raise InputError(f"{flag} judges by edges and --labels by labels; give one of the two")
    plan_candidates(options, weighted=False, bipartite=False)


def plan_candidates(
    options: EvaluateOptions, weighted: bool, bipartite: bool
) -> list[ScoreSettings]:
    """Each measure at each setting that it takes. An option that none of them takes is refused."""
    names: Iterable[str] = options.measure or ("lhn",)
    if not options.measure and options.labels is None:
        # The cheapest come first, and so win a tie. The two kinds never share a neighbour.
        names = [*([] if bipartite else OVERLAPS), "pagerank", "katz", "lhn"]
        names = [name for name in names if MEASURES[name].weighted or not weighted]
    takes = {name: measure_named(name).options for name in names}
    given = {flag: sorted(set(getattr(options, flag))) for flag in EDGE_GRID}
    given["decay"] = [] if options.decay is None else [options.decay]
    for flag, values in given.items():
        if values and not any(flag in flags for flags in takes.values()):
            raise InputError(
                f"{_flag(flag)} does not apply to {' or '.join(takes)}; --measure names others"
            )
    usual = EDGE_GRID if options.labels is None else LABEL_GRID
    grid: dict[str, Sequence[Any]] = {
        flag: values or usual.get(flag, [None]) for flag, values in given.items()
    }
    return [
        check_scoring(ScoreOptions(measure=name, **dict(zip(own, values, strict=True))), weighted)
        for name, flags in takes.items()
        for own in [[flag for flag in grid if flag in flags]]
        for values in product(*(grid[flag] for flag in own))
    ]


def chosen_figure(by: str | None, figures: Iterable[str]) -> str | None:
    if by is None:
        return None
    refuse_unknown([figure := by.replace("-", "_")], list(figures), "figure")
    return figure


def place_copies(graph: Graph, candidates: list[ScoreSettings], runtime: Runtime) -> PlacedGraph:
    """Placed for the largest α, which asks the most of λ1. It refuses what would fail later."""
    if any(candidate.measure == "simrank" for candidate in candidates):
        check_size(graph.adjacency.vertices, graph.adjacency.edges)
    hardest = max(candidates, key=lambda candidate: candidate.alpha or 0)
    placed = place_graph(graph, ReadOptions(), hardest, runtime)
    if placed.is_spread:
        raise RunError("evaluate needs a copy of the graph on each worker; give them more memory")
    for candidate in candidates:
        if candidate.alpha or candidate.damping:
            check_walks(candidate, placed.outline.degrees, placed.lambda1)
    return placed


def about(candidate: ScoreSettings) -> dict[str, Any]:
    """The start of its entry in `results`. None stands for a setting that does not apply."""
    takes = MEASURES[candidate.measure].options
    settings = {
        name: getattr(candidate, name) or 0.0 if name in takes else None for name in EDGE_GRID
    }
    return {"measure": candidate.measure, **settings, "flags": as_flags(_keywords(candidate))}


def best_keys(best: ScoreSettings | None) -> dict[str, Any]:
    keywords = None if best is None else _keywords(best)
    return {
        "best_measure": best and best.measure,
        "best_flags": keywords and as_flags(keywords),
        "best_options": keywords,
    }


def topk_command(given: Any, graph: Graph, options: EvaluateOptions, flags: list[str]) -> str:
    """The command that gives the winner's lists for the whole graph, ready for a POSIX shell."""
    name = os.fsdecode(given) if isinstance(given, str | os.PathLike) else "INPUT"
    if name.startswith("-") and name != "-":
        name = f"./{name}"
    usual = asdict(ReadOptions()) | {"k": MatchOptions.k}
    index = graph.kept.index  # it is read already, and hands its own degree power on
    chosen = {"k": options.k} | (asdict(graph.options) if index is None else {})
    keywords = {key: value for key, value in chosen.items() if value != usual[key]}
    takes_power = "degree_power" in MEASURES[flags[1]].options and "--degree-power" not in flags
    if index is not None and index.options.degree_power and takes_power:
        keywords["degree_power"] = 0
    if options.labels is None:
        keywords["exclude_neighbors"] = True
        if graph.sides is not None:
            keywords |= {"other_side": True, "source_side": 1}
    return shlex.join(
        ["distsim", "topk", redact(name), "-o", "matches", *flags, *as_flags(keywords)]
    )


def as_flags(keywords: Mapping[str, Any]) -> list[str]:
    words = []
    for name, value in keywords.items():
        if isinstance(value, bool):
            words.append(_flag(name if value else f"no_{name}"))
        else:
            words += [_flag(name), "tab" if value == "\t" else str(value)]
    return words


def _keywords(candidate: ScoreSettings) -> dict[str, Any]:
    values = {name: getattr(candidate, name) for name in ("measure", *PARAMETERS)}
    return {name: value for name, value in values.items() if value}


def _flag(name: str) -> str:
    return "-k" if name == "k" else f"--{name.replace('_', '-')}"
