"""A job that waits says what it waits for, and goes on when that comes."""

import signal
import warnings
from concurrent.futures import ThreadPoolExecutor

import pytest

import distsim
from distsim.core import waiting
from distsim.core.waiting import LongWait, Reminders, waiting_for
from tests.real_cluster import RealCluster, wait_until
from tests.running import LES_MISERABLES

# Worker code: its disk does not answer while the file `gate` exists.
SILENT_DISK = """
import os, time
def dask_setup(worker):
    fsync = os.fsync
    def slow(descriptor):
        while os.path.exists({gate!r}):
            time.sleep(0.05)
        fsync(descriptor)
    os.fsync = slow
"""


@pytest.fixture
def said(monkeypatch):
    """The warnings so far, from every thread."""
    monkeypatch.setattr(waiting, "PATIENCE_SECONDS", 1.0)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", LongWait)
        yield lambda: "\n".join(str(each.message) for each in caught)


def test_a_wait_is_told_within_a_minute_and_then_ever_more_rarely():
    reminders = Reminders()
    with pytest.warns(LongWait) as caught:
        for seconds in [*range(200), None, *range(30)]:
            reminders.update({} if seconds is None else {"s3://key:secret@host": seconds})
    told = [f"waited {seconds} s for s3://***@host" for seconds in (20, 60, 180, 20)]
    assert [str(each.message) for each in caught] == told


def test_only_a_wait_that_lasts_is_told(said):
    with waiting_for("a moment"):
        pass
    with waiting_for("ever"):
        wait_until(lambda: "s for ever" in said())
    assert "a moment" not in said()


def test_a_job_names_each_thing_that_holds_it_up(tmp_path, said):
    def awaits(words):
        wait_until(lambda: words in said() or running.done())
        assert not running.done(), running.result()

    out, gate = tmp_path / "out", tmp_path / "gate"
    gate.touch()
    with ThreadPoolExecutor(1) as aside, RealCluster(tmp_path / "cluster") as cluster:
        options = {"method": "dsd", "alpha": 0.5, "scheduler": cluster.address, "timeout": 60}
        running = aside.submit(distsim.topk, LES_MISERABLES, out, **options)
        awaits(f"for a worker to join the cluster at {cluster.address}")
        (worker,) = cluster.add_workers(SILENT_DISK.format(gate=str(gate)))
        awaits(f"for the storage at {out} to answer, on the worker at tcp://127.0.0.1:")
        earlier = said().count("gives no sign of life")  # a busy machine can delay a heartbeat
        worker.send_signal(signal.SIGSTOP)
        wait_until(lambda: said().count("gives no sign of life") > earlier)
        gate.unlink()
        worker.send_signal(signal.SIGCONT)
        assert len(running.result()) == 770
