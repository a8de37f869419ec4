import re

import dask.config
import distributed  # noqa: F401 (it brings its configuration)
import pytest
from dask.utils import parse_bytes

from distsim.core.request import ScoreSettings
from distsim.errors import RunError
from distsim.job import memory
from distsim.job.memory import Size, Work, plan_memory
from distsim.runtime.runtime import Worker

GIB = 2**30
BIG = Size(5_000_000, 100_000_000, False, 40_000_000)
EXACT = ScoreSettings("lhn", "exact", 1e-5, 0.97)
SPREAD = ScoreSettings("lhn", "block-jacobi", 1e-5, 0.97)


LOCAL = ScoreSettings("lhn", "local", 1e-2, 0.97)


def workers(count, gib, threads=1):
    return [Worker(threads, int(gib * GIB), "host")] * count


def plan_for(size, scoring, cluster, client=0):
    return plan_memory(size, Work(scoring), cluster, client)


@pytest.mark.parametrize(
    ("scoring", "cluster", "layout"),
    [
        (EXACT, workers(4, 16), "copied"),
        (EXACT, workers(4, 0), "copied"),  # no limit
        (EXACT, workers(4, 16, threads=32), "spread"),
        (EXACT, workers(3, 16) + workers(1, 4), "paged"),  # the smallest decides
        (EXACT, workers(4, 1.5), "spread"),
        (LOCAL, workers(2, 1.5), "paged"),
        (ScoreSettings("jaccard", "exact", 1e-10), workers(2, 1.5), "paged"),
    ],
)
def test_the_graph_is_copied_where_it_fits_and_else_paged(scoring, cluster, layout):
    plan = plan_for(BIG, scoring, cluster)
    assert plan.layout == layout
    assert memory.fits(plan)


def test_workers_that_ran_a_job_can_verify_it():
    checking = Work(ScoreSettings("lhn", "exact", 1e-2, 0.97), has_panels=False)
    cluster = workers(2, 1.5)
    assert plan_memory(BIG, checking, cluster) == plan_for(BIG, LOCAL, cluster)


def test_a_small_client_has_the_graph_paged_or_spread():
    layouts = [plan_for(BIG, EXACT, workers(4, 16), gib * GIB).layout for gib in (16, 3, 1)]
    assert layouts == ["copied", "paged", "spread"]
    with pytest.raises(RunError, match="This process leads the set-up"):
        plan_for(BIG, LOCAL, workers(4, 16), GIB)


@pytest.mark.parametrize(
    ("scoring", "count", "cause"),
    [
        (EXACT, 2, "For lhn, which pages"),
        (EXACT, 16, "Even spread over 16 workers"),
        (SPREAD, 1, "Spread over 1 worker,"),
        (LOCAL, 4, "--method local"),
        (ScoreSettings("lhn", "dsd", 1e-5, 0.97), 4, "--method dsd, which keeps a copy"),
        (ScoreSettings("jaccard", "exact", 1e-10), 4, "jaccard"),
    ],
)
def test_a_refusal_names_an_amount_that_is_enough(scoring, count, cause):
    with pytest.raises(RunError, match=cause) as refusal:
        plan_for(BIG, scoring, workers(count, 0.7))
    needed = parse_bytes(re.search(r"needs (.*?) a worker", str(refusal.value))[1])
    assert not memory.may_spill(plan_for(BIG, scoring, workers(count, needed / GIB)))
    assert memory.may_spill(plan_for(BIG, scoring, workers(count, 0.9 * needed / GIB)))
    with pytest.raises(RunError):
        plan_for(BIG, scoring, workers(count, 0.85 * needed / GIB))


def test_less_memory_narrows_the_panel_and_leaves_the_blocks():
    size = Size(200_000, 1_000_000, False, 0)
    roomy, tight = (plan_for(size, SPREAD, workers(2, gib)) for gib in (8, 0.55))
    assert tight.width < roomy.width
    assert tight.row_blocks == roomy.row_blocks == plan_for(size, SPREAD, workers(9, 8)).row_blocks


@pytest.mark.parametrize("gib", [1, 2.5, 64])
def test_a_set_up_gets_what_memory_is_left(gib):
    plan = plan_for(Size(200_000, 600_000, False, 0), EXACT, workers(2, gib))
    left = memory.USABLE_SHARE * (gib * GIB - plan.needed_bytes) + memory.LEAST_SPARE_BYTES
    assert 0.8 * left < plan.spare_bytes <= left


def test_a_small_graph_runs_on_small_workers():
    assert plan_for(Size(77, 254, False, 900), EXACT, workers(2, 0.45)).layout == "copied"


def test_the_shares_are_dasks_own():
    shares = dask.config.get("distributed.worker.memory")
    assert (shares["spill"], shares["pause"]) == (memory.USABLE_SHARE, memory.PAUSING_SHARE)
