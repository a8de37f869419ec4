"""A job that distsim itself has put on a method that would take days is not started."""

from collections.abc import Iterator
from contextlib import contextmanager
from math import inf

from distsim.core.paging import Edges
from distsim.core.report import duration
from distsim.errors import RunError
from distsim.job.job import Job
from distsim.job.memory import Size, Work, in_words, paged_plan
from distsim.job.ranker import Ranker
from distsim.measures.measure import Scorer
from distsim.measures.table import MEASURES
from distsim.solvers.choice.exact import TooSlow

HOPELESS_SECONDS = 86_400


@contextmanager
def refusing_hopeless(job: Job, applies: bool) -> Iterator[float]:
    """Around a set-up, which may itself take hours. Yields its request's `most_seconds`."""
    try:
        yield HOPELESS_SECONDS * _cores(job) if applies and _is_fallback(job) else inf
    except TooSlow as estimate:
        raise _refusal(job, *estimate.args) from None


def refuse_hopeless(job: Job, setup: Ranker | Scorer, sources: int) -> None:
    """After the set-up, which knows better."""
    scorer = setup.scorer if isinstance(setup, Ranker) else setup
    seconds = sources * setup.seconds_per_source
    if not scorer.is_estimate and _is_fallback(job) and seconds > HOPELESS_SECONDS * _cores(job):
        raise _refusal(job, seconds)


def _is_fallback(job: Job) -> bool:
    """Whether an exact solver would be distsim's own idea."""
    if job.asked.method == "local" or job.graph.scoring.method != job.asked.method:
        return True
    return job.has_default_method and job.graph.edges is Edges.PAGED


def _cores(job: Job) -> int:
    cores = job.runtime.cores
    return min(cores, job.graph.memory.row_blocks) if job.graph.is_spread else cores


def _refusal(job: Job, core_seconds: float) -> RunError:
    asked = job.asked
    if job.graph.is_spread:
        needed = paged_plan(Size.of(job.graph.outline), Work(asked), job.runtime.workers())
        cause = "The solvers' tables do not fit in a worker, and block-jacobi"
        remedy = (
            f"Workers of {in_words(needed.needed_bytes)} could hold them, and run --method local; "
            "more workers of this size could not. Or name fewer sources, or give --method "
            "block-jacobi"
        )
    elif asked.method == "local":
        cause = "No local solver suits this job, and an exact one"
        remedy = (
            "Name fewer sources, raise --tol, lower --alpha, --damping or -k, or add workers. Or "
            f"give --method exact --tol {asked.tol:g}"
        )
    else:
        cause = "The graph does not fit in a worker, and the solvers that can page it"
        local = "Try --method local, name" if "local" in MEASURES[asked.measure].methods else "Name"
        remedy = f"{local} fewer sources, or add workers. Or give --method exact"
    return RunError(
        f"{cause} would take about {duration(core_seconds / _cores(job))}, so the job was not "
        f"started. {remedy} to run it all the same."
    )
