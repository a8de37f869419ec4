"""Clusters that begin with no workers, and retire idle ones within a tenth of a second."""

import time

import pytest
from distributed import Client

import distsim
from distsim.core.options import ClusterOptions
from distsim.job import memory
from distsim.runtime.connect import loopback_cluster
from distsim.runtime.machine import usable_memory
from distsim.runtime.start import open_runtime
from distsim.spread import block_jacobi
from tests.real_cluster import wait_until
from tests.running import LES_MISERABLES

GIB = 2**30
SPREAD = {"method": "block-jacobi", "alpha": 0.5, "k": 3}


@pytest.fixture
def client():
    shape = {"processes": False, "n_workers": 0, "threads_per_worker": 1, "memory_limit": 4 * GIB}
    with loopback_cluster(**shape) as client:
        client.cluster.adapt(maximum=4, interval="50ms", wait_count=2)
        yield client


@pytest.fixture
def too_large_for_three(client, monkeypatch):
    """Of four row blocks, a worker has room for one."""
    limit = min(4 * GIB, usable_memory())
    monkeypatch.setattr(memory, "_block_bytes", lambda size: limit)


def workers_of(client):
    return set(client.nthreads())


def test_a_job_starts_with_no_workers_and_lets_them_go_at_its_end(client):
    expected = distsim.topk(LES_MISERABLES, measure="jaccard").to_arrow()
    assert not workers_of(client)
    assert distsim.topk(LES_MISERABLES, measure="jaccard", client=client).to_arrow() == expected
    wait_until(lambda: not workers_of(client), 30)


def test_many_short_blocks_make_it_grow(client):
    """Too short for the few that one core has in flight to add up to Dask's five seconds."""
    with open_runtime(ClusterOptions(client=client)) as runtime:
        list(runtime.each(time.sleep, [0.1] * 2))  # so that the scheduler knows their length
        for _ in runtime.each(time.sleep, [0.1] * 300):
            if len(workers_of(client)) == 4:
                break
        assert len(workers_of(client)) == 4


@pytest.mark.usefixtures("too_large_for_three")
def test_a_spread_job_gets_the_workers_it_needs_and_keeps_them(client, monkeypatch):
    seen, step = [], block_jacobi._Panel.curvature

    def idle_step(*arguments):
        time.sleep(0.5 if len(seen) < 2 else 0)
        seen.append(workers_of(client))
        return step(*arguments)

    monkeypatch.setattr(block_jacobi._Panel, "curvature", idle_step)
    result = distsim.similar(LES_MISERABLES, "Valjean", client=client, **SPREAD)
    assert len(seen[0]) == 4
    assert all(workers == seen[0] for workers in seen)
    monkeypatch.undo()
    assert result.to_arrow() == distsim.similar(LES_MISERABLES, "Valjean", **SPREAD).to_arrow()


@pytest.mark.usefixtures("too_large_for_three")
def test_a_cluster_that_cannot_grow_enough_is_told_so(client):
    client.cluster.adapt(maximum=2, interval="50ms")
    with pytest.raises(distsim.RunError, match="Spread over 2 workers"):
        distsim.similar(LES_MISERABLES, "Valjean", client=client, timeout=3, **SPREAD)


def test_a_client_that_vanishes_holds_no_workers(client):
    other = Client(client.scheduler.address, set_as_default=False)
    with open_runtime(ClusterOptions(client=other)) as runtime:
        assert runtime.cores == 1
        time.sleep(0.3)
        assert workers_of(client)
        other.close()
        wait_until(lambda: not workers_of(client), 30)
