"""The places a job can run."""

import os
import subprocess
import sys
import threading
import time
from urllib.request import ProxyHandler, build_opener

import dask.config
import psutil
import pytest
from distributed import Status
from distributed.system import memory_limit
from threadpoolctl import threadpool_info

import distsim
from distsim.core.options import ClusterOptions
from distsim.runtime import machine, threads
from distsim.runtime.connect import loopback_cluster
from distsim.runtime.start import open_runtime
from distsim.runtime.threads import ThreadRuntime
from tests.running import (
    IN_PARTS,
    LES_MISERABLES,
    fail,
    in_a_task,
    medium_file,
    rows_of,
    run,
    succeed,
)

DSD = {"method": "dsd", "alpha": 0.5}


def listening_hosts():
    processes = [psutil.Process(), *psutil.Process().children(recursive=True)]
    sockets = [each for process in processes for each in process.net_connections()]
    return {each.laddr.ip for each in sockets if each.status == psutil.CONN_LISTEN}


@pytest.fixture(scope="module")
def client():
    with loopback_cluster(processes=False, n_workers=2, threads_per_worker=1) as client:
        yield client


def test_a_script_without_a_main_guard_stays_on_loopback_and_gets_the_same_rows(tmp_path):
    graph, script = medium_file(tmp_path), tmp_path / "script.py"
    script.write_text(
        "import distsim, sys\n"
        "def stay_here(event, arguments):\n"
        "    if event in ('socket.connect', 'socket.bind') and arguments[1][0] != '127.0.0.1':\n"
        "        print('refused', event, arguments[1])\n"
        "        raise OSError\n"
        "sys.addaudithook(stay_here)\n"
        "print('started')\n"
        "result = distsim.topk('medium.csv', 'processes', method='dsd', tol=1e-3, workers=2)\n"
        "print(len(result), __file__)\n"
    )
    done = subprocess.run([sys.executable, script], cwd=tmp_path, capture_output=True, text=True)
    assert (done.stdout, done.stderr) == (f"started\n3000 {script}\n", "")
    succeed("topk", graph, "-o", tmp_path / "threads", *IN_PARTS)
    assert rows_of(tmp_path / "processes") == rows_of(tmp_path / "threads")


def test_worker_processes_listen_on_loopback_only_and_end_with_the_job():
    with open_runtime(ClusterOptions(workers=1, memory_limit="1GiB")) as runtime:
        assert [tuple(worker) for worker in runtime.workers()] == [(1, 2**30, "127.0.0.1")]
        pid = in_a_task(runtime, os.getpid)
        assert pid != os.getpid()
        with runtime.dashboard(1) as address:
            assert address is None
        for _ in range(2):
            with runtime.dashboard(1000) as address:
                assert b"bokeh" in build_opener(ProxyHandler({})).open(address).read()
        assert listening_hosts() == {"127.0.0.1"}
    assert not psutil.pid_exists(pid)


def test_a_worker_that_dies_as_it_starts_gives_one_message(tmp_path):
    with dask.config.set({"distributed.worker.preload": ["import os; os._exit(9)"]}):
        message = fail(1, "topk", LES_MISERABLES, "-o", tmp_path / "out", "--workers", 1)
    assert "the local workers did not start" in message


def test_a_long_job_on_threads_gets_a_dashboard_on_loopback():
    runtime, unpicklable = ThreadRuntime(2), threading.Lock()
    with runtime.dashboard(1) as address:
        assert address is None
    with runtime.dashboard(1000) as address:
        assert build_opener(ProxyHandler({})).open(address).status == 200
        assert listening_hosts() == {"127.0.0.1"}
        results = dict(runtime.each(lambda item, lock: (item, id(lock)), range(40), unpicklable))
    assert results == {item: (item, id(unpicklable)) for item in range(40)}


def test_a_long_job_prints_its_dashboard(tmp_path, monkeypatch):
    monkeypatch.setattr(threads, "DASHBOARD_SECONDS", 0)
    outcome = run("topk", LES_MISERABLES, "-o", tmp_path / "out", *IN_PARTS)
    assert "Dashboard: http://127.0.0.1:" in outcome.err
    assert len(rows_of(tmp_path / "out")) == 770


def test_a_users_client_is_used_and_left_open(client):
    expected = distsim.topk(LES_MISERABLES, **DSD).to_arrow()
    before = client.cluster.scheduler.n_tasks
    assert distsim.topk(LES_MISERABLES, client=client, **DSD).to_arrow() == expected
    assert client.cluster.scheduler.n_tasks > before
    assert client.submit(abs, -1).result() == 1


def test_pairs_and_matrix_run_on_a_client(client):
    scored = distsim.pairs(LES_MISERABLES, [("Valjean", "Javert")], client=client, **DSD)
    array, ids = distsim.matrix(LES_MISERABLES, client=client, **DSD)
    entry = client.compute(array[ids.index("Javert"), ids.index("Valjean")]).result()
    assert scored.to_arrow()["score"].to_pylist() == pytest.approx([entry], rel=2e-5)


def test_the_current_client_and_a_configured_scheduler_are_used(client):
    with client.as_current(), open_runtime(ClusterOptions()) as runtime:
        assert runtime.client is client
    address = client.scheduler.address
    with dask.config.set({"scheduler-address": address}), open_runtime(ClusterOptions()) as runtime:
        assert runtime.client.scheduler.address == address
        assert runtime.cores == 2


def refuse_seven(item):
    if item == 7:
        raise distsim.InputError("seven")
    return item


@pytest.mark.parametrize("on_cluster", [False, True])
def test_each_yields_every_item_once_and_passes_errors_on(client, on_cluster):
    with open_runtime(ClusterOptions(client=client if on_cluster else None)) as runtime:
        doubled = runtime.each(int.__mul__, range(50), 2)
        assert sorted(doubled) == [(item, 2 * item) for item in range(50)]
        with pytest.raises(distsim.InputError, match="seven"):
            list(runtime.each(refuse_seven, range(50)))


def test_paused_workers_end_the_wait(client):
    def set_status(status):
        for worker in client.cluster.workers.values():
            client.sync(_set_status, worker, status)

    with open_runtime(ClusterOptions(client=client, timeout=1)) as runtime:
        set_status(Status.paused)
        try:
            with pytest.raises(distsim.RunError, match="paused for 1 s for lack of memory"):
                in_a_task(runtime, abs, -1)
        finally:
            set_status(Status.running)


async def _set_status(worker, status):
    worker.memory_manager.memory_pause_fraction = False  # or it would resume the worker itself
    worker.status = status


def test_threads_start_no_more_tasks_once_the_caller_has_left():
    started = []
    for _ in ThreadRuntime(2).each(
        lambda item: (started.append(item), time.sleep(0.02)), range(999)
    ):
        break
    assert len(started) < 999


def test_blas_has_one_thread_during_a_job_only():
    def counts():
        return [pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas"]

    before = counts()
    with open_runtime(ClusterOptions()) as runtime:
        assert set(in_a_task(runtime, counts)) == {1}
    assert max(counts()) == max(before)


@pytest.mark.parametrize(
    ("own_groups", "files"),
    [
        ("0::/", {"cpu.max": "50000 100000", "memory.max": 10**6}),
        (
            "0::/slurm/job_7/step_0",
            {
                "slurm/job_7/step_0/memory.max": "max",
                "slurm/job_7/memory.max": 10**6,
                "slurm/job_8/memory.max": 10,
                "slurm/cpu.max": "100000 100000",
            },
        ),
        (
            "5:memory:/slurm/job_7\n3:cpu,cpuacct:/job\n1:name=systemd:/other",
            {
                "memory/slurm/job_7/memory.limit_in_bytes": 10**6,
                "memory/other/memory.limit_in_bytes": 10,
                "cpu/cpu.cfs_quota_us": -1,
                "cpu/cpu.cfs_period_us": 100000,
                "cpu/job/cpu.cfs_quota_us": 100000,
                "cpu/job/cpu.cfs_period_us": 100000,
            },
        ),
    ],
    ids=["container", "nested v2", "nested v1"],
)
def test_the_limits_of_control_groups_count(tmp_path, monkeypatch, own_groups, files):
    monkeypatch.setattr(machine, "CGROUP", tmp_path)
    monkeypatch.setattr(machine, "OWN_GROUPS", tmp_path / "own")
    assert machine.usable_memory() == psutil.virtual_memory().total
    for name, text in (files | {"own": own_groups}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(f"{text}\n")
    assert (machine.usable_cores(), machine.usable_memory()) == (1, 10**6)


def test_a_limit_on_resident_memory_counts_as_it_does_for_dask(monkeypatch):
    monkeypatch.setattr("resource.getrlimit", lambda _: (10**6, 10**7))
    assert machine.usable_memory() == memory_limit() == 10**7


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (("--workers", 0), "--workers must be from 1"),
        (("--workers", 10**6), "--workers must be from 1"),
        (("--workers", 1, "--scheduler", "tcp://127.0.0.1:1"), "give one of them"),
        (("--memory-limit", "1GiB"), "only with --workers"),
        (("--workers", 1, "--memory-limit", "lots"), "'lots'"),
        (("--timeout", "nan"), "--timeout must be"),
        (("--scheduler", ""), "needs an address"),
        (("--scheduler", "tcp://127.0.0.1:port"), "cannot use the scheduler"),
    ],
)
def test_bad_cluster_options(flags, cause):
    assert cause in fail(2, "similar", LES_MISERABLES, "Valjean", *flags)
