"""Set-up stages as tasks, and their arrays held once on a host."""

import gc
import os
import pickle
import time
from pathlib import Path

import dask.config
import numpy as np
import pytest
from distributed import Client

from distsim.core import progress
from distsim.core.tasks import held_once, in_parallel
from distsim.errors import RunError
from distsim.runtime import sharing
from distsim.runtime.cluster import CHECK_SECONDS, ClusterRuntime
from distsim.runtime.connect import loopback_cluster
from distsim.runtime.sharing import Packed
from distsim.runtime.threads import ThreadRuntime

SIZE = 2**17
ITEMS = 6

needs_maps = pytest.mark.skipif(
    not os.path.exists("/proc/self/maps"), reason="needs Linux's list of mappings"
)


def scaled(item, table, mark):
    if item == 3 and mark and not os.path.exists(mark):
        Path(mark).touch()
        os._exit(1)
    return os.getpid(), table * item


def build(mark=None, leader_mark=None):
    pids, tables = zip(
        *in_parallel("Scaling", scaled, range(ITEMS), np.arange(float(SIZE)), mark), strict=True
    )
    if leader_mark and not os.path.exists(leader_mark):
        Path(leader_mark).touch()
        os._exit(1)
    return set(pids), sum(tables)


def refuse(item):
    raise RunError(f"item {item} will not do")


def refusing():
    return in_parallel("Refusing", refuse, [7, 7])


def file_behind(built):
    """The device and inode that this process has mapped at the array."""
    for line in Path("/proc/self/maps").read_text().splitlines():
        span, _, _, device, inode = line.split()[:5]
        start, stop = (int(end, 16) for end in span.split("-"))
        if start <= built[1].ctypes.data < stop:
            return os.getpid(), (device, int(inode))


def file_of_task(item, built):
    return file_behind(built)


def files_of_a_shared_table():
    """In the leader, and then in each task."""
    built = held_once((None, np.arange(SIZE) * float(sum(range(ITEMS)))))
    assert is_right(built)
    return [file_behind(built), *in_parallel(None, file_of_task, range(ITEMS), built)]


def is_right(built):
    return np.array_equal(built[1], np.arange(SIZE) * sum(range(ITEMS)))


class Heard(progress.Progress):
    def __init__(self):
        self.calls = []

    def stage(self, name):
        self.calls.append(name)

    def advance(self, done, total):
        self.calls.append((done, total))


@pytest.fixture(scope="module")
def own_client():
    with loopback_cluster(n_workers=2, threads_per_worker=1) as client:
        yield client


@pytest.fixture(params=["names travel", "bytes travel"])
def runtime(request, own_client):
    own_client.wait_for_workers(2, timeout=120)
    if request.param == "names travel":
        yield ClusterRuntime(lambda: own_client, 120)
        return
    with Client(own_client.scheduler.address, set_as_default=False) as client:
        yield ClusterRuntime(lambda: client, 120)


def eventually(condition):
    deadline = time.monotonic() + 60
    while not condition() and time.monotonic() < deadline:
        time.sleep(0.05)
    return condition()


def test_a_stage_on_threads_keeps_the_order_and_shows_its_progress():
    with progress.reporting_to(heard := Heard()):
        assert is_right(ThreadRuntime(2).set_up(build))
    assert heard.calls == ["Scaling", *((done + 1, ITEMS) for done in range(ITEMS))]


def test_a_stage_reaches_every_worker_and_shows_its_progress(runtime):
    with progress.reporting_to(heard := Heard()):
        built = runtime.call(build)
    assert is_right(built) and len(built[0]) == 2
    assert eventually(lambda: "Scaling" in heard.calls and (ITEMS, ITEMS) in heard.calls)


def test_a_long_stage_lets_its_results_go_without_the_garbage_collector(runtime):
    gc.disable()
    try:
        (held,) = runtime.hold_all([dask.delayed(time.sleep)(3 * CHECK_SECONDS)], "Waiting")
        key = held.key
        del held
        assert eventually(lambda: key not in runtime.client.futures)
    finally:
        gc.enable()


@needs_maps
def test_the_leader_reads_the_same_file_as_its_tasks(runtime):
    pids, files = map(set, zip(*runtime.call(files_of_a_shared_table), strict=True))
    assert (len(pids), len(files)) == (2, 1) and min(files)[1] > 0


@needs_maps
def test_workers_map_one_file_which_goes_with_the_value(runtime):
    held, client = runtime.set_up(build), runtime.client
    found = dict(
        client.submit(
            lambda packed: file_behind(packed.value), held, workers=[worker], pure=False
        ).result()
        for worker in client.nthreads()
    )
    assert len(found) == 2 and len(set(found.values())) == 1 and min(found.values())[1] > 0
    folder = Path(dask.config.get("temporary-directory"))
    assert any(folder.glob("distsim-*"))
    del held

    def is_clean():
        gc.collect()
        client.run(gc.collect)
        return not any(folder.glob("distsim-*"))

    assert eventually(is_clean)


def test_a_refusal_in_a_stage_reaches_the_caller(runtime):
    with pytest.raises(RunError, match="item 7 will not do"):
        runtime.call(refusing)


def test_workers_may_die_in_a_stage_and_after_it(own_client, tmp_path):
    marks, runtime = (
        [tmp_path / "stage", tmp_path / "leader"],
        ClusterRuntime(lambda: own_client, 120),
    )
    assert runtime.call(is_right, runtime.set_up(build, *map(str, marks)))
    assert all(mark.exists() for mark in marks)


@pytest.mark.parametrize("folder", [None, "folder"])
def test_views_survive_and_a_full_disk_costs_only_the_sharing(monkeypatch, tmp_path, folder):
    def full(path, array):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(sharing, "_write", full)
    table = np.arange(4.0 * SIZE).reshape(4, -1)
    views = [table, table[1:], table.T, table[:, ::2], table[0, :5]]
    packed = Packed(views, folder and str(tmp_path / folder))
    assert len(packed.segments) == 1
    sent = pickle.dumps(packed, 5)
    monkeypatch.setattr(sharing, "_memory", {})  # as in another process
    assert all(map(np.array_equal, pickle.loads(sent).value, views))
