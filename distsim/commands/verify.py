"""`verify`: check every row's form, and recompute a sample by an independent route."""

import os
from collections.abc import Iterable
from contextlib import ExitStack
from dataclasses import fields
from typing import Any

import numpy as np

from distsim.commands.summaries import describe_verdict
from distsim.core import progress
from distsim.core.arrays import Bools, Ints
from distsim.core.keywords import split_options, takes
from distsim.core.options import ClusterOptions, ScoreOptions, VerifyOptions
from distsim.core.report import Report
from distsim.core.rows import Rows
from distsim.errors import InputError
from distsim.graph.graph import Graph
from distsim.index.arrays import file_of
from distsim.index.opening import find_index, opened
from distsim.job.blocks import counted
from distsim.job.job import FailedCheck, Job, start_job
from distsim.job.reading import pieces_for_workers
from distsim.output.checks import BrokenRule, checked_rows, first_footer
from distsim.output.contents import Contents, list_contents
from distsim.output.footer import Footer, unpack_mask
from distsim.output.store import open_store
from distsim.read.edges import SniffedFiles, sniff_ahead
from distsim.read.options import ReadOptions
from distsim.reference.edges import Arc, arcs_at, misbuilt, names_in_input, rows_of
from distsim.reference.figures import find_figures
from distsim.reference.filters import Filters
from distsim.reference.matrix import ROUNDING
from distsim.reference.scores import Reference, Reported

SAMPLE_EDGES = 5_000_000  # the default sample, times the graph's edges
SAMPLE_RANGE = (16, 200)
SPREAD_SAMPLE = 4
LOCAL_MISS_RATE = 0.01  # what the contract allows `local`
FALSE_ALARM_RATE = 0.01
FILE_SYNTAX = frozenset({"format", "delimiter", "header", "comment", "encoding"})


@takes(VerifyOptions, ReadOptions, ClusterOptions)
def verify(graph: Any, output: str | os.PathLike[str] | None = None, **options: Any) -> Report:
    """Check the folder that `topk` or `pairs` wrote, and recompute a sample of it independently.

    A result that does not pass raises `RunError`, with the figures so far in its `summary`.
    The footers give the job's options. Reading options given here take the place of theirs.
    Without `output`, `graph` is an index, and all its checksums are checked.
    """
    _, cluster, sampling = split_options(options, ReadOptions, ClusterOptions, VerifyOptions)
    if (sampling.sample is not None and sampling.sample < 1) or sampling.seed < 0:
        raise InputError("--sample must be at least 1, and --seed at least 0")
    if output is None:
        return _verify_index(graph)
    graph, store = opened(graph), open_store(output)
    found = list_contents(store)
    if not found.own_names() and not found.has_success and not _has_parts(found.foreign):
        raise InputError(f"{store!r} holds no distsim result")
    summary: dict[str, Any] = {"passed": False}
    try:
        footer = first_footer(found)
        if footer.command == "classify":
            raise InputError(
                f"{store!r} has all its parts, but is from `distsim classify`: its labels are "
                "estimates, with no true value to recompute. Their check is the cross-validated "
                "accuracy that classify reports"
            )
        with ExitStack() as held:
            job = _open_as_stored(graph, footer, options, cluster, held)
            job.graph.check()
            summary = job.summary(**summary, method=footer.options["method"])
            check = _Check(job, footer, sampling)
            sample = check.sampled(checked_rows(store, found, job.graph.outline.ids, check.sources))
            lambda1 = check.own_lambda1(found)
            _check_edges(graph, job, [rows.source for rows in sample])
            errors = check.errors(sample, lambda1)
            rows = sum(part.rows for part in found.parts.values())
            summary |= job.summary(method=footer.options["method"], rows=rows, parts=footer.parts)
            summary |= {"lambda1": lambda1} | check.figures(errors)
            check.judge(errors)
    except BrokenRule as fault:
        message = f"{store!r} fails verification: {fault}"
        raise FailedCheck(message, summary | {"problem": str(fault)}) from None
    return Report(summary | {"passed": True}, describe_verdict)


def _verify_index(source: Any) -> Report:
    found = None
    try:
        if found := find_index(source):
            files = {file_of(found.folder, entry) for entry in found.manifest.arrays}
            progress.current().stage("Checking every file")
            for file in counted(sorted(files), len(files)):
                file.check()
    except InputError as fault:
        raise FailedCheck(str(fault), {"passed": False, "problem": str(fault)}) from None
    if found is None:
        raise InputError("give the folder of the result to check; only an index is checked alone")
    summary = {"passed": True, "files": len(files) + 1, "bytes": found.manifest.size()}
    return Report(summary, describe_verdict)


def _open_as_stored(
    graph: Any, footer: Footer, given: dict[str, Any], cluster: ClusterOptions, held: ExitStack
) -> Job:
    """The graph may now be in a file of another kind. Its fingerprint shows any misreading."""

    def start(stored: dict[str, Any]) -> Job:
        reading = _picked(ReadOptions, stored | given)
        return held.enter_context(
            start_job(
                graph, reading, _exact_scores(footer), cluster, inherits=False, has_panels=False
            )
        )

    stored = {} if isinstance(graph, Graph) else footer.options
    try:
        return start(stored)
    except InputError:
        if FILE_SYNTAX.isdisjoint(stored) or (isinstance(graph, str) and graph == "-"):
            raise
        return start({key: value for key, value in stored.items() if key not in FILE_SYNTAX})


def _check_edges(source: Any, job: Job, vertices: list[int]) -> None:
    """Read files a second time, for a few vertices' edges. Other input may not bear that."""
    files, outline = sniff_ahead(source, job.reading), job.graph.outline
    if not isinstance(files, SniffedFiles):
        return
    progress.current().stage("Checking edges against the input")
    arcs = _arcs_at(files, job, names_in_input(outline, vertices))
    if wrong := misbuilt(rows_of(job.graph.adjacency, vertices), arcs, outline, job.reading):
        raise BrokenRule(
            f"the graph was built wrongly: the edges of {outline.ids[wrong[0]].as_py()!r} "
            "are not those in the input"
        )


def _arcs_at(files: SniffedFiles, job: Job, names: list[str]) -> list[Arc]:
    pieces = pieces_for_workers(files, job.reading, job.graph.scoring, job.runtime)
    if pieces is None:
        return arcs_at(files.read(), names)
    from dask.delayed import delayed

    tasks = [delayed(arcs_at)(piece, names) for piece in pieces.tasks()]
    return [arc for arcs in job.runtime.fetch(job.runtime.hold_all(tasks)) for arc in arcs]


def allowed_misses(sample: int) -> int:
    """The most misses that a sample would plausibly show of a result that just keeps `local`."""
    from scipy.special import bdtr

    chance_of_at_most = bdtr(np.arange(sample + 1), sample, LOCAL_MISS_RATE)
    return int(np.searchsorted(chance_of_at_most, 1 - FALSE_ALARM_RATE))


class _Check:
    def __init__(self, job: Job, footer: Footer, sampling: VerifyOptions) -> None:
        self.graph, self.footer, self.outline = job.graph, footer, job.graph.outline
        if self.outline.fingerprint != footer.fingerprint:
            raise BrokenRule(
                f"it was computed from another graph, of {footer.vertices:,} vertices and "
                f"{footer.edges:,} edges, or from this one read with other options"
            )
        sources = self._mask("sources")
        self.sources = np.ones(footer.vertices, bool) if sources is None else sources
        self.random = np.random.default_rng(sampling.seed)
        by_size = int(np.clip(SAMPLE_EDGES // footer.edges, *SAMPLE_RANGE))
        self.size = sampling.sample or (SPREAD_SAMPLE if self.graph.is_spread else by_size)

    def sampled(self, parts: Iterable[Rows]) -> list[Reported]:
        """The rows of a sample of sources. It goes through all the parts, which checks them."""
        progress.current().stage("Checking every part")
        if self.footer.command == "pairs":
            rows = Rows.joined(list(parts))
            sample = self._draw(np.unique(rows.source))
        else:
            sample = self._draw(np.flatnonzero(self.sources))
            rows = Rows.joined([_of_sources(part, sample) for part in parts])
        return [Reported(int(source), *_of_sources(rows, source)[1:3]) for source in sample]

    def own_lambda1(self, found: Contents) -> float:
        """The reference's λ1, once the graph's figures and those of every footer agree with it."""
        progress.current().stage("Finding λ1 by another method")
        own = find_figures(self.graph.adjacency, self.graph.scoring, self.footer.lambda1)
        if not own.is_symmetric or not np.allclose(self.outline.degrees, own.degrees, ROUNDING, 0):
            raise BrokenRule("the graph was built wrongly: its rows, columns and degrees disagree")
        true_m = float(own.degrees.sum() / 2)
        for name, (footer, _) in found.parts.items():
            for figure, stored, true, slack in (
                ("m", footer.m, true_m, ROUNDING),
                ("λ1", footer.lambda1, own.lambda1, own.lambda1_slack),
            ):
                if not abs(stored / true - 1) <= slack:
                    raise BrokenRule(f"{name} has {figure} = {stored:.12g}, but it is {true:.12g}")
        return own.lambda1

    def errors(self, sample: list[Reported], lambda1: float) -> dict[int, float]:
        """The least tol that each sampled source keeps."""
        filters = None
        if self.footer.command != "pairs":
            filters = Filters(self.footer.options, self.outline, self._mask("targets"))
        progress.current().stage(f"Recomputing {len(sample):,} sources")
        reference = Reference(self.graph.adjacency, self.graph.scoring, lambda1, filters)
        done = self.graph.each(_error, sample, reference)
        return dict(sorted((rows.source, error) for rows, error in counted(done, len(sample))))

    def figures(self, errors: dict[int, float]) -> dict[str, Any]:
        worst = max(errors.values(), default=0.0)
        return {
            "sample": len(errors),
            "outside_tol": self._misses(errors),
            "worst_error": worst if np.isfinite(worst) else None,
        }

    def judge(self, errors: dict[int, float]) -> None:
        allowed = 0
        if self.footer.options["method"] == "local":
            is_everyone = len(errors) == self.sources.sum()
            allowed = (
                int(len(errors) * LOCAL_MISS_RATE) if is_everyone else allowed_misses(len(errors))
            )
        if (misses := self._misses(errors)) > allowed:
            worst = max(errors, key=errors.__getitem__)
            how = f"is off by {errors[worst]:.2g}" if errors[worst] < np.inf else "has a wrong list"
            raise BrokenRule(
                f"{misses} of {len(errors)} sources are outside the tolerance of "
                f"{self.graph.scoring.tol:g}; {self.outline.ids[worst].as_py()!r} {how}"
            )

    def _misses(self, errors: dict[int, float]) -> int:
        return sum(not error <= self.graph.scoring.tol for error in errors.values())

    def _draw(self, sources: Ints) -> Ints:
        """Mostly at random; an eighth are those of highest degree, which solvers treat apart."""
        by_degree = sources[np.argsort(-self.outline.degrees[sources], kind="stable")]
        hubs, rest = np.split(by_degree, [self.size // 8])
        drawn = self.random.choice(rest, min(self.size - len(hubs), len(rest)), replace=False)
        return np.concatenate([hubs, drawn])

    def _mask(self, name: str) -> Bools | None:
        masks = self.footer.masks
        return unpack_mask(masks[name], self.footer.vertices) if name in masks else None


def _error(reported: Reported, reference: Reference) -> float:
    return reference.error(reported)


def _of_sources(rows: Rows, sources: Ints) -> Rows:
    return rows.take(np.flatnonzero(np.isin(rows.source, sources)))


def _has_parts(names: list[str]) -> bool:
    return any(name.startswith("part-") for name in names)


def _exact_scores(footer: Footer) -> ScoreOptions:
    """The job's scores and tolerance. The method only decides where the graph is kept."""
    scores: ScoreOptions = _picked(ScoreOptions, footer.options | {"method": None})
    return scores


def _picked(group: type[Any], options: dict[str, Any]) -> Any:
    names = {field.name for field in fields(group)}
    return split_options({key: options[key] for key in names & set(options)}, group)[0]
