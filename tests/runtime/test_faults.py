"""After any fault, the finished result equals a clean run's."""

import os
import shutil
import signal
import socket
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import psutil
import pytest

import distsim
from distsim.solvers import lambda1
from tests.real_cluster import DIE_AT, GATE, RealCluster, start_distsim, wait_until
from tests.running import IN_PARTS, fail, medium_file, rows_of, succeed

SLOW = ("--method", "dsd", "--alpha", 0.999)


@pytest.fixture(scope="module")
def graph(tmp_path_factory):
    return medium_file(tmp_path_factory.mktemp("graph"))


@pytest.fixture(scope="module")
def clean(graph):
    summary = succeed("topk", graph, "-o", graph.parent / "clean", *IN_PARTS)
    assert summary["parts_written"] > 5
    return rows_of(graph.parent / "clean")


@pytest.fixture(scope="module")
def scheduler(tmp_path_factory):
    with RealCluster(tmp_path_factory.mktemp("cluster")) as cluster:
        yield cluster


@pytest.fixture
def cluster(scheduler):
    yield scheduler
    scheduler.kill_workers()


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


@pytest.fixture
def job(graph, out):
    return ("topk", graph, "-o", out, *IN_PARTS)


@pytest.fixture
def gate(tmp_path):
    """Workers started with `gated(gate)` stop after two parts until this file is removed."""
    (tmp_path / "gate").touch()
    return tmp_path / "gate"


def gated(gate):
    return GATE.format(gate=str(gate))


def wait_for_parts(out):
    wait_until(lambda: len(list(out.glob("part-*"))) >= 2)


def assert_finished(out, clean):
    assert rows_of(out) == clean
    assert (out / "_SUCCESS").exists()
    assert [path.name for path in out.parent.glob(".*")] == []


def test_a_worker_dies_in_each_stage_and_the_next_joins_late(cluster, job, out, clean, monkeypatch):
    monkeypatch.setattr(lambda1, "LEAST_ENTRIES_TO_SEND", 0)  # so that λ1 is found on the workers
    with ThreadPoolExecutor(1) as aside:
        running = aside.submit(succeed, *job, "--scheduler", cluster.address, "--timeout", 100)
        for stage in ("product", "solve"):
            mark = out.parent / stage
            (worker,) = cluster.add_workers(DIE_AT.format(stage=stage, mark=str(mark)))
            wait_until(lambda worker=worker: worker.poll() is not None or running.done())
            assert mark.exists(), running.result()
        cluster.add_workers("")
        assert running.result()["rows"] == len(clean)
    assert_finished(out, clean)


def test_all_workers_but_one_die_at_once(cluster, job, out, clean, gate):
    *doomed, _ = cluster.add_workers(*[gated(gate)] * 3)
    with ThreadPoolExecutor(1) as aside:
        running = aside.submit(succeed, *job, "--scheduler", cluster.address)
        wait_for_parts(out)
        cluster.kill(*doomed)
        gate.unlink()
        assert running.result()["parts_reused"] == 0
    assert_finished(out, clean)


def test_a_killed_or_interrupted_client_is_resumed(cluster, job, out, clean, gate):
    cluster.add_workers(gated(gate))
    for stop, status in ((signal.SIGINT, 130), (signal.SIGKILL, -9)):
        gate.touch()
        client = start_distsim(*job, "--scheduler", cluster.address)
        wait_for_parts(out)
        assert "another job is writing" in fail(2, *job)
        client.send_signal(stop)
        _, errors = client.communicate(timeout=60)
        assert client.returncode == status
        assert "Traceback" not in errors
        assert not (out / "_SUCCESS").exists()
        assert succeed(*job)["parts_reused"] == 2
        assert_finished(out, clean)
        shutil.rmtree(out)
        gate.unlink()


@pytest.mark.parametrize(("send", "stop"), [(os.killpg, signal.SIGINT), (os.kill, signal.SIGTERM)])
def test_a_signal_closes_local_workers_quietly(
    graph, out, tmp_path_factory, monkeypatch, send, stop
):
    temporary = tmp_path_factory.mktemp("t")
    monkeypatch.setenv("TMPDIR", str(temporary))
    client = start_distsim("topk", graph, "-o", out, *SLOW, "--workers", 1, "--quiet")
    wait_until(lambda: list(out.glob("part-*")))
    children = psutil.Process(client.pid).children(recursive=True)
    send(client.pid, stop)
    _, errors = client.communicate(timeout=100)
    assert client.returncode == 130
    assert errors == "interrupted: run the same command again to finish what is missing\n"
    wait_until(lambda: not any(map(is_alive, children)))
    assert list(temporary.iterdir()) == []


def is_alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.status() != psutil.STATUS_ZOMBIE
    return False


def test_a_task_left_by_a_killed_client_cannot_write_into_the_next_job(cluster, job, out, gate):
    (worker,) = cluster.add_workers(gated(gate))
    client = start_distsim(*job, "--scheduler", cluster.address)
    wait_until(lambda: worker.log.read_text().count("write begins") == 3)
    client.kill()
    client.communicate()
    succeed(*job, "-k", 1, "--overwrite")
    gate.unlink()
    wait_until(lambda: worker.log.read_text().count("write ends") == 3)
    assert succeed("verify", job[1], out, "--sample", 2)["rows"] == 300


@pytest.mark.parametrize("fault", [signal.SIGKILL, signal.SIGSTOP], ids=["killed", "frozen"])
def test_a_lost_scheduler_is_named_and_the_job_resumed(tmp_path, job, out, clean, gate, fault):
    with RealCluster(tmp_path / "cluster") as cluster:
        cluster.add_workers(gated(gate))
        client = start_distsim(*job, "--scheduler", cluster.address, "--quiet", "--timeout", 5)
        wait_for_parts(out)
        cluster.scheduler.send_signal(fault)
        _, errors = client.communicate(timeout=100)
    assert client.returncode == 1
    assert errors == f"error: lost the connection to the scheduler at {cluster.address}\n"
    assert succeed(*job)["parts_reused"] == 2
    assert_finished(out, clean)


def test_an_unreachable_scheduler(job, out):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        message = fail(1, *job, "--scheduler", address, "--timeout", 0.5)
    assert f"cannot reach the scheduler at {address}" in message
    assert not out.exists()


def test_a_cluster_that_loses_or_never_has_workers(cluster, job, out, gate):
    arguments = (*job, "--scheduler", cluster.address, "--timeout", 2)
    assert "no workers for 2 s" in fail(1, *arguments)
    assert not out.exists()
    cluster.add_workers(gated(gate))
    with ThreadPoolExecutor(1) as aside:
        running = aside.submit(fail, 1, *arguments)
        wait_for_parts(out)
        cluster.kill_workers()
        assert "no workers for 2 s" in running.result()
    assert not (out / "_SUCCESS").exists()


@pytest.mark.parametrize(
    ("code", "cause"),
    [
        ("import sys; sys.modules['distsim'] = None", "cannot import distsim"),
        ("import distsim.version as v; v.__version__ = '0.0.1'", "has distsim version 0.0.1"),
    ],
)
def test_a_worker_without_our_version_at_the_start_or_later(cluster, job, out, gate, code, cause):
    arguments = (*job, "--scheduler", cluster.address, "--timeout", 3)
    (early,) = cluster.add_workers(code)
    message = fail(1, *arguments)
    assert cause in message
    assert f"install version {distsim.__version__}" in message
    assert not out.exists()
    cluster.kill(early)
    (good,) = cluster.add_workers(gated(gate))
    with ThreadPoolExecutor(1) as aside:
        running = aside.submit(fail, 1, *arguments)
        wait_for_parts(out)
        cluster.add_workers(code)
        cluster.kill(good)
        assert cause in running.result()


@pytest.mark.skipif(sys.platform != "linux", reason="needs /proc")
def test_workers_that_see_other_storage_write_nothing(cluster, graph, tmp_path, monkeypatch):
    cluster.add_workers("")
    monkeypatch.chdir(tmp_path)
    (cluster.folder / "out").mkdir()
    # Each of these names another folder in each process.
    for output in ("/proc/self/cwd/out", "memory://scattered/out"):
        message = fail(1, "topk", graph, "-o", output, *IN_PARTS, "--scheduler", cluster.address)
        assert "does not see the same storage" in message
    assert [*(cluster.folder / "out").iterdir(), *(tmp_path / "out").iterdir()] == []
