"""cluster/slurm.py on a SLURM of one node."""

import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import psutil
import pytest

from tests.real_cluster import wait_until
from tests.running import LES_MISERABLES, medium_file, rows_of, succeed
from tests.services.daemons import assert_on_loopback

SCRIPT = Path(__file__).resolve().parents[2] / "cluster" / "slurm.py"
SHAPE = ("--interface", "lo", "--jobs", 2, "--cores", 1, "--memory", "1GiB", "--wait", 120)
ENDLESS = ("--method", "dsd", "--alpha", 0.9999999)

pytestmark = pytest.mark.usefixtures("slurm")


@pytest.fixture
def start(tmp_path):
    """Starts the script in `tmp_path`, where SLURM puts its logs. No job may outlive it."""
    started = []

    def start(*flags, graph=LES_MISERABLES, job=()):
        words = [sys.executable, SCRIPT, *SHAPE, *flags, "--", "topk", graph, "-o", "out", *job]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        started.append(subprocess.Popen([*map(str, words)], cwd=tmp_path, **pipes))
        return started[-1]

    yield start
    for script in started:
        script.kill()
        script.wait()
    try:
        wait_until(lambda: not jobs(), 60)
    finally:
        for job in jobs():
            subprocess.run(["scancel", job])


def jobs():
    return subprocess.check_output(["squeue", "--noheader", "--format=%i"], text=True).split()


def processes_of(job):
    lines = subprocess.check_output(["scontrol", "listpids", job], text=True).splitlines()
    return [psutil.Process(int(line.split()[0])) for line in lines[1:]]


def test_a_job_gives_the_rows_of_one_machine(start, tmp_path):
    script = start(job=("--json",))
    out, errors = script.communicate()
    assert script.returncode == 0, errors
    assert json.loads(out)["rows"] == 770
    assert len(list(tmp_path.glob("slurm-*.out"))) == 2
    succeed("topk", LES_MISERABLES, "-o", tmp_path / "alone")
    assert rows_of(tmp_path / "out") == rows_of(tmp_path / "alone")


def test_an_unknown_queue_is_named_at_once(start):
    script = start("--queue", "absent", "--wait", 3600)
    (message,) = script.communicate(timeout=60)[1].splitlines()
    assert script.returncode == 2
    assert "invalid partition specified: absent" in message


def test_a_queue_that_never_moves_is_named_when_the_wait_is_over(start):
    script = start("--queue", "closed", "--wait", 3)
    last = script.communicate()[1].splitlines()[-1]
    assert script.returncode == 1
    assert "within 3 s: 0 of 2 workers have joined" in last
    assert "2 pending (PartitionDown)" in last


@pytest.mark.parametrize("ending", [signal.SIGTERM, signal.SIGHUP], ids=["TERM", "HUP"])
def test_a_wait_is_explained_and_a_signal_cancels_the_jobs(start, ending):
    script = start("--queue", "closed")
    assert "2 pending (PartitionDown)" in script.stderr.readline()
    assert len(jobs()) == 2
    script.send_signal(ending)
    assert script.wait() == 130
    assert jobs() == []


def test_a_worker_that_cannot_start_ends_the_wait(start, monkeypatch):
    monkeypatch.setenv("DASK_JOBQUEUE__SLURM__PYTHON", os.devnull)
    script = start("--wait", 3600)
    errors = script.communicate(timeout=60)[1]
    assert script.returncode == 1
    assert "failed; see slurm-" in errors


def test_an_expired_walltime_is_named(start, tmp_path):
    script = start(graph=medium_file(tmp_path), job=(*ENDLESS, "--timeout", 5))
    wait_until((tmp_path / "out").exists)
    running = jobs()
    workers = [process for job in running for process in processes_of(job)]
    assert_on_loopback([psutil.Process(script.pid), *workers])
    for job in running:  # the shortest walltime is a minute
        subprocess.run(["scontrol", "update", f"JobId={job}", "EndTime=now+1"], check=True)
    errors = script.communicate()[1]
    assert script.returncode == 1
    for job in running:
        assert f"SLURM job {job} reached its walltime; give a longer --walltime" in errors
