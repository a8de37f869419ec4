"""A job that distsim itself has put on a method that would take days is not started."""

from distsim.core.report import duration
from distsim.errors import RunError
from distsim.job.job import Job
from distsim.job.memory import Size, Work, in_words, paged_plan
from distsim.job.ranker import Ranker
from distsim.measures.measure import Scorer
from distsim.measures.table import MEASURES

HOPELESS_SECONDS = 86_400


def refuse_hopeless(job: Job, setup: Ranker | Scorer, sources: int) -> None:
    graph, asked = job.graph, job.asked
    cores = job.runtime.cores
    seconds = sources * setup.seconds_per_source / cores
    if graph.is_spread:
        seconds *= cores / min(cores, graph.memory.row_blocks)
    if seconds <= HOPELESS_SECONDS:
        return
    scorer = setup.scorer if isinstance(setup, Ranker) else setup
    if graph.scoring.method != asked.method:
        needed = paged_plan(Size.of(graph.outline), Work(asked), job.runtime.workers())
        cause = "The solvers' tables do not fit in a worker, and block-jacobi"
        remedy = (
            f"Workers of {in_words(needed.needed_bytes)} could hold them, and run --method local; "
            "more workers of this size could not. Or name fewer sources, or give --method "
            "block-jacobi"
        )
    elif asked.method == "local" and not scorer.is_estimate:
        cause = f"No local solver suits this job, and an exact one ({scorer.solver})"
        remedy = (
            "Name fewer sources, raise --tol, lower --alpha, --damping or -k, or add workers. Or "
            f"give --method exact --tol {asked.tol:g}"
        )
    elif job.has_default_method and graph.memory.layout == "paged":
        cause = f"The graph does not fit in a worker, and the solver for it ({scorer.solver})"
        local = "Try --method local, name" if "local" in MEASURES[asked.measure].methods else "Name"
        remedy = f"{local} fewer sources, or add workers. Or give --method exact"
    else:
        return
    raise RunError(
        f"{cause} would take about {duration(seconds)}, so the job was not started. {remedy} to "
        "run it all the same."
    )
