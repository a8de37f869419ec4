"""The real `local` solver from end to end: the command line, and workers that are processes."""

import shutil

import pyarrow.compute as pc
import pyarrow.parquet as pq
import pytest

from distsim.job import search
from tests.real_cluster import DIE_AT, RealCluster
from tests.running import contents, rows_of, run, succeed

VERTICES = 20_000  # on smaller graphs an exact solver is cheaper, and is chosen instead
PARTS, SOLVER = 4, "local walks"

# Worker code: while the file `fault` exists, the local solver's scores are 5% too high.
FAULT = """
import os
from distsim.solvers.local.solver import Local
def dask_setup(worker):
    right = Local.top
    def top(*arguments):
        lists, served = right(*arguments)
        return lists._replace(scores=lists.scores * (1 + 0.05 * os.path.exists({fault!r}))), served
    Local.top = top
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("local")
    succeed("generate", "chung-lu", "-o", folder / "g.parquet", "--vertices", VERTICES)
    return folder


@pytest.fixture(scope="module")
def job(folder):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(search, "block_count", lambda *_: PARTS)
        yield ("topk", folder / "g.parquet", "--method", "local", "-k", 2)


@pytest.fixture(scope="module")
def on_workers(folder):
    with RealCluster(folder / "cluster") as cluster:
        cluster.add_workers(*[FAULT.format(fault=str(folder / "fault"))] * 2)
        yield ("--scheduler", cluster.address)


@pytest.fixture(scope="module")
def finished(job, on_workers, folder):
    return succeed(*job, *on_workers, "-o", folder / "out")


def test_it_runs_keeps_its_promise_and_gives_the_rows_that_threads_do(job, finished, folder):
    assert finished["solver"].startswith(SOLVER)
    assert (finished["parts_written"], finished["audit"]["passed"]) == (PARTS, True)
    assert finished["audit"]["worst_error"] > 1e-6  # estimates, and not an exact solver's lists
    assert succeed("verify", job[1], folder / "out", "--sample", 50)["passed"]
    on_threads = succeed(*job, "-o", folder / "threads")
    assert (on_threads["solver"], on_threads["audit"]) == (finished["solver"], finished["audit"])
    assert rows_of(folder / "threads") == rows_of(folder / "out")


def test_it_resumes_to_the_same_bytes_and_the_same_audit(job, on_workers, finished, folder):
    out = shutil.copytree(folder / "out", folder / "resumed")
    for name in ("_SUCCESS", "part-00000.parquet"):
        (out / name).unlink()
    summary = succeed(*job, *on_workers, "-o", out)
    assert summary["solver"].startswith(SOLVER)
    assert (summary["parts_reused"], summary["parts_written"]) == (PARTS - 1, 1)
    assert summary["audit"] == pytest.approx(finished["audit"], abs=1e-9)
    assert contents(out) == contents(folder / "out")


def test_a_solver_that_fails_its_audit_writes_nothing(job, on_workers, folder):
    (folder / "fault").touch()
    try:
        outcome = run(*job, *on_workers, "-o", folder / "failed", "--json")
    finally:
        (folder / "fault").unlink()
    assert (outcome.status, outcome.json["audit"]["passed"]) == (1, False)
    assert outcome.json["audit"]["median_error"] == pytest.approx(0.05, abs=0.01)
    assert "the audit found too many" in outcome.err
    assert not (folder / "failed").exists()
    assert succeed(*job, *on_workers, "-o", folder / "failed")["audit"]["passed"]


def test_wrong_parts_of_an_earlier_run_are_never_marked_finished(job, finished, folder):
    out = shutil.copytree(folder / "out", folder / "wrong")
    (out / "_SUCCESS").unlink()
    table = pq.read_table(out / "part-00001.parquet")
    wrong = table.set_column(2, table.field("score"), pc.multiply(table["score"], 1.05))
    pq.write_table(wrong, out / "part-00001.parquet")
    outcome = run(*job, "-o", out, "--json")
    assert (outcome.status, outcome.json["audit"]["passed"]) == (1, False)
    assert not (out / "_SUCCESS").exists()


def test_workers_die_during_the_set_up_and_no_row_changes(job, finished, folder):
    marks = {stage: folder / f"died-at-{stage}" for stage in ("returns", "top_with_counts")}
    with RealCluster(folder / "dying") as cluster:
        dying = (DIE_AT.format(stage=stage, mark=str(mark)) for stage, mark in marks.items())
        cluster.add_workers(*dying, "")
        succeed(*job, "--scheduler", cluster.address, "-o", folder / "survived")
    assert all(mark.exists() for mark in marks.values())
    assert rows_of(folder / "survived") == rows_of(folder / "out")
