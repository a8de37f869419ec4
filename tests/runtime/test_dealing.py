"""Tasks that the client deals out, and the arrays that they share."""

import gc
import os
import pickle
import time
from pathlib import Path

import dask
import numpy as np
import pytest

from distsim.core import progress
from distsim.core.tasks import dealing_by, in_parallel
from distsim.core.unnamed_files import UnnamedFile
from distsim.errors import RunError
from distsim.runtime.cluster import CHECK_SECONDS, ClusterRuntime
from distsim.runtime.connect import loopback_cluster
from distsim.runtime.sharing import Sharing
from distsim.runtime.threads import ThreadRuntime
from tests.real_cluster import wait_until

SIZE = 2**17
ITEMS = 6

on_linux = pytest.mark.skipif(not hasattr(os, "memfd_create"), reason="needs Linux's memory files")


def scaled(item, table, mark):
    if item == 3 and mark and not os.path.exists(mark):
        Path(mark).touch()
        os._exit(1)
    return os.getpid(), table * item


def build(runtime, mark=None):
    """The processes that took part in a stage whose result is right."""
    with dealing_by(runtime.deal):
        found = in_parallel("Scaling", scaled, range(ITEMS), np.arange(float(SIZE)), mark)
    pids, tables = zip(*found, strict=True)
    np.testing.assert_array_equal(tables, np.outer(range(ITEMS), np.arange(SIZE)))
    return set(pids)


def refuse(item):
    raise RunError(f"item {item} will not do")


def file_behind(item, table):
    """The inode that this process has mapped at the array; 0 for memory of its own."""
    for line in Path("/proc/self/maps").read_text().splitlines():
        span, _, _, _, inode = line.split()[:5]
        start, stop = (int(end, 16) for end in span.split("-"))
        if start <= table.ctypes.data < stop:
            return os.getpid(), int(inode)


def memory_files():
    links = (Path("/proc/self/fd", name) for name in os.listdir("/proc/self/fd"))
    return [link for link in links if link.exists() and "memfd:distsim" in os.readlink(link)]


def as_if_elsewhere():
    def refuse(file, *_):
        raise FileNotFoundError(file.path)

    UnnamedFile.open = refuse


class Heard(progress.Progress):
    def __init__(self):
        self.calls = []

    def stage(self, name):
        self.calls.append(name)

    def advance(self, done, total):
        self.calls.append((done, total))


@pytest.fixture(scope="module")
def client():
    with loopback_cluster(n_workers=2, threads_per_worker=1) as client:
        yield client


@pytest.fixture
def runtime(client):
    client.wait_for_workers(2, timeout=120)
    return ClusterRuntime(lambda: client, 120)


def test_a_stage_keeps_the_order_reaches_every_worker_and_shows_its_progress(runtime):
    for place, processes in ((ThreadRuntime(2), 1), (runtime, 2)):
        with progress.reporting_to(heard := Heard()):
            assert len(build(place)) == processes
        assert heard.calls == ["Scaling", *((done + 1, ITEMS) for done in range(ITEMS))]


def test_a_long_stage_lets_its_results_go_without_the_garbage_collector(runtime):
    gc.disable()
    try:
        (held,) = runtime.hold_all([dask.delayed(time.sleep)(3 * CHECK_SECONDS)], "Waiting")
        key = held.key
        del held
        wait_until(lambda: key not in runtime.client.futures)
    finally:
        gc.enable()


@on_linux
def test_workers_map_one_file_that_is_on_no_disk_and_goes_with_the_array(runtime):
    gc.collect()
    before, table = len(memory_files()), np.arange(float(SIZE))
    found = dict(place for _, place in runtime.each(file_behind, range(ITEMS), table))
    assert len(found) == 2 and len(set(found.values())) == 1 and min(found.values()) > 0
    assert len(memory_files()) == before + 1
    del table
    gc.collect()
    assert len(memory_files()) == before


def test_a_refusal_in_a_stage_reaches_the_caller(runtime):
    with pytest.raises(RunError, match="item 7 will not do"):
        list(runtime.each(refuse, [7, 7]))


def test_an_interrupted_stage_leaves_nothing_and_the_next_job_runs(runtime, client):
    class Interrupting(progress.Progress):
        def advance(self, done, total):
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt), progress.reporting_to(Interrupting()):
        build(runtime)
    gc.collect()
    wait_until(lambda: not client.run_on_scheduler(lambda dask_scheduler: [*dask_scheduler.tasks]))
    assert len(build(ClusterRuntime(lambda: client, 120))) == 2


def test_a_worker_that_cannot_open_the_files_is_sent_the_bytes_and_may_die(runtime, tmp_path):
    runtime.client.run(as_if_elsewhere, workers=[min(runtime.client.nthreads())])
    assert len(build(runtime)) == 2
    build(runtime, str(tmp_path / "died"))
    assert (tmp_path / "died").exists()


@pytest.mark.parametrize("has_memory_files", [True, False])
def test_views_arrive_whole_by_name_or_as_bytes(monkeypatch, has_memory_files):
    if not has_memory_files:
        monkeypatch.delattr(os, "memfd_create", raising=False)
    table = np.arange(4.0 * SIZE).reshape(4, -1)
    views = [table, table[1:], table.T, table[:, ::2], table[0, :5]]
    packed, sent, _held = Sharing(np.copy).pack(views)
    assert bool(sent) != hasattr(os, "memfd_create")
    assert all(map(np.array_equal, pickle.loads(pickle.dumps(packed)).value(sent), views))
