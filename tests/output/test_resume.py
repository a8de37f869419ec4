"""Resuming where another solver would share the sources out among the parts another way."""

import shutil

import numpy as np
import pytest

from distsim.job import memory, search
from distsim.job.ranker import Ranker
from tests.running import LES_MISERABLES, contents, fail, rows_of, succeed

PARTS = [f"part-0000{index}.parquet" for index in range(6)]


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


@pytest.fixture
def job(out, monkeypatch):
    """Its filter leaves some sources with no rows."""
    monkeypatch.setattr(search, "block_count", lambda *_: len(PARTS))
    return ("topk", LES_MISERABLES, "-o", out, "--min-score", 60)


@pytest.fixture
def reorder(monkeypatch):
    def with_seed(seed):
        shuffled = np.random.default_rng(seed).permutation(77)
        monkeypatch.setattr(Ranker, "order", lambda _, some: shuffled[np.isin(shuffled, some)])

    return with_seed


def lose(out, *names):
    for name in ("_SUCCESS", *names):
        (out / name).unlink()


def test_a_finished_job_is_left_alone(job, out, reorder):
    succeed(*job)
    finished = contents(out)
    reorder(1)
    assert succeed(*job)["parts_written"] == 0
    assert contents(out) == finished


def test_finished_parts_are_kept_through_any_series_of_solvers(job, out, reorder):
    reorder(0)
    succeed(*job)
    clean = rows_of(out)
    assert 10 < len({source for source, *_ in clean}) < 77
    for seed, lost in [(1, (0, 2, 3)), (2, (3, 4)), (0, (2,)), (1, (5,))]:
        lose(out, *(PARTS[index] for index in lost))
        kept = contents(out)
        reorder(seed)
        assert succeed(*job, "--dry-run")["blocks"] == len(lost)
        assert succeed(*job)["parts_written"] == len(lost)
        assert kept.items() <= contents(out).items()
        assert rows_of(out) == clean
        assert succeed("verify", LES_MISERABLES, out)["sample"] == 77


def test_parts_that_overlap_are_not_both_kept(job, out, reorder, tmp_path):
    succeed(*job)
    clean, first = rows_of(out), shutil.move(out, tmp_path / "first")
    reorder(1)
    succeed(*job)
    lose(out)
    shutil.copy(first / PARTS[1], out)
    assert succeed(*job)["parts_written"] > 0
    assert rows_of(out) == clean


def test_the_method_may_change_to_row_blocks(job, out, monkeypatch, reorder):
    reorder(1)
    succeed(*job)
    clean = rows_of(out)
    lose(out, *PARTS[:2])
    monkeypatch.setattr(memory, "TABLE_BYTES", 2**40)
    monkeypatch.setattr(memory, "PAGED_TABLE_BYTES", 2**40)
    summary = succeed(*job)
    assert (summary["method"], summary["parts_reused"]) == ("block-jacobi", 4)
    assert [row[2] for row in rows_of(out)] == pytest.approx([row[2] for row in clean], rel=2e-5)


@pytest.mark.parametrize("filters", [(), ("--exclude-neighbors", "-k", 2)])
def test_local_keeps_its_parts_and_audits_what_they_hold(job, out, reorder, filters):
    job = (*job, "--method", "local", *filters)
    succeed(*job)
    lose(out, PARTS[0])
    reorder(1)
    summary = succeed(*job)
    assert (summary["parts_reused"], summary["audit"]["sample_size"]) == (5, 77)
    assert summary["audit"]["worst_error"] < 1e-6  # twins and lists cut short included
    assert summary["audit"]["precision_at_k"] == 1


@pytest.mark.parametrize(
    "spoil",
    [lambda rows: rows._replace(score=rows.score * 1.02), lambda rows: rows.take(rows.rank < 2)],
    ids=["scores off", "lists short"],
)
def test_the_audit_fails_bad_parts_of_an_earlier_run(job, out, monkeypatch, spoil):
    job, matches = (*job, "--method", "local"), Ranker.matches
    with monkeypatch.context() as earlier:
        earlier.setattr(Ranker, "matches", lambda *given: spoil(matches(*given)))
        succeed(*job)
    lose(out, PARTS[0])
    assert "the audit found too many" in fail(1, *job)
    assert not (out / "_SUCCESS").exists()
