"""Spread graphs on real worker processes. The rows are those of one thread, to the last bit."""

import dask.dataframe as dd
import networkx as nx
import numpy as np
import pytest
from distributed import Client

import distsim
from distsim.core import progress
from distsim.core.options import ClusterOptions
from distsim.core.request import ScoreSettings
from distsim.core.selection import Selection
from distsim.job import memory, reading
from distsim.job.placing import place_graph
from distsim.read.options import ReadOptions
from distsim.runtime.start import open_runtime
from distsim.spread import block_jacobi, build
from tests.real_cluster import DIE_AT, RealCluster
from tests.running import edge_file, fail, rows_of, run, succeed

SOURCES = [f"--source=v{vertex}" for vertex in range(0, 300, 40)]


@pytest.fixture(scope="module")
def graph(tmp_path_factory):
    edges = nx.barabasi_albert_graph(300, 3, seed=1).edges
    return edge_file(tmp_path_factory.mktemp("graph"), [(f"v{a}", f"v{b}") for a, b in edges])


@pytest.fixture(scope="module")
def clean(graph):
    succeed("topk", graph, "-o", graph.parent / "clean", "--method", "block-jacobi", *SOURCES)
    return rows_of(graph.parent / "clean")


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    """It has one worker that never dies."""
    with RealCluster(tmp_path_factory.mktemp("cluster")) as cluster:
        cluster.add_workers("")
        yield cluster


@pytest.fixture
def client(cluster):
    with Client(cluster.address, set_as_default=False) as client:
        yield client


@pytest.fixture(autouse=True)
def read_on_the_workers(monkeypatch):
    monkeypatch.setattr(reading, "SMALL_ROWS", 0)
    monkeypatch.setattr(reading, "LARGE_ROWS", 0)
    monkeypatch.setattr(reading, "PIECE_BYTES", 600)
    monkeypatch.setattr(build, "RUN_ENTRIES", 200)


@pytest.fixture
def job(graph, cluster, tmp_path):
    return ("topk", graph, "-o", tmp_path / "out", *SOURCES, "--scheduler", cluster.address)


@pytest.mark.parametrize(
    "stages",
    [("count_piece", "merge_run", "product"), ("advance", "advance")],
    ids=["one in each stage", "all but one at once"],
)
def test_workers_that_die_do_not_change_the_rows(cluster, job, clean, tmp_path, stages):
    marks = [tmp_path / f"died-{number}" for number in range(len(stages))]
    codes = [DIE_AT.format(stage=s, mark=str(mark)) for s, mark in zip(stages, marks, strict=True)]
    doomed = cluster.add_workers(*codes)
    try:
        succeed(*job, "--method", "block-jacobi")
    finally:
        cluster.kill(*doomed)
    assert all(mark.exists() for mark in marks)
    assert rows_of(tmp_path / "out") == clean


def test_blocks_stay_put_and_the_scheduler_forgets_old_steps(cluster, client, monkeypatch):
    monkeypatch.setattr(block_jacobi, "STEPS_OF_HISTORY", 4)
    counts, step = [], block_jacobi._Panel.curvature

    def counted_step(*arguments):
        counts.append(client.run_on_scheduler(lambda dask_scheduler: len(dask_scheduler.tasks)))
        return step(*arguments)

    monkeypatch.setattr(block_jacobi._Panel, "curvature", counted_step)
    lattice, sources = list(nx.grid_2d_graph(12, 12).edges), np.arange(2)
    scoring, second = ScoreSettings("lhn", "block-jacobi", 1e-9, 0.99), cluster.add_workers("")

    def solve(runtime):
        graph = place_graph(nx.Graph(lattice), ReadOptions(), scoring, runtime)
        return graph.matrix, graph.ranker(Selection(5), sources).matches(sources)

    try:
        with open_runtime(ClusterOptions(client=client)) as runtime:
            matrix, rows = solve(runtime)
            holders = client.who_has(list(matrix.blocks))
    finally:
        cluster.kill(*second)
    assert [list(holders[block.key]) for block in matrix.blocks] == [[at] for at in matrix.owners]
    assert len(set(matrix.owners)) == 2
    assert len(counts) > 24
    assert max(counts) < 4 * 40 < 12 * len(counts)  # a step takes three tasks for each of 4 blocks
    with open_runtime(ClusterOptions()) as runtime:
        np.testing.assert_equal(rows, solve(runtime)[1])


def test_the_planner_goes_over_to_row_blocks(job, graph, cluster, clean, tmp_path, monkeypatch):
    monkeypatch.setattr(memory, "TABLE_BYTES", 2**40)
    monkeypatch.setattr(memory, "PAGED_TABLE_BYTES", 2**40)
    outcome = run(*job, "--json")
    assert outcome.json["method"] == "block-jacobi"
    assert "stays spread in row blocks" in outcome.err
    assert rows_of(tmp_path / "out") == clean
    checking = ("--sample", 1, "--scheduler", cluster.address)
    assert succeed("verify", graph, tmp_path / "out", *checking)["worst_error"] < 1e-5


def test_a_fallback_that_would_take_days_stops_unless_it_is_asked_for(graph, monkeypatch):
    monkeypatch.setattr(memory, "TABLE_BYTES", 2**40)
    monkeypatch.setattr(memory, "PAGED_TABLE_BYTES", 2**40)
    monkeypatch.setattr("distsim.solvers.costs.spread_source", lambda *_: 1e7)
    assert "days, so the job was not started" in fail(1, "similar", graph, "v0")
    monkeypatch.setattr("distsim.runtime.threads.DASHBOARD_SECONDS", np.inf)
    assert succeed("similar", graph, "v0", "--method", "block-jacobi")["rows"]


def test_what_cannot_fit_is_refused_before_the_shuffle(job, tmp_path, monkeypatch):
    monkeypatch.setattr(memory, "_block_bytes", lambda size: 2**40)
    monkeypatch.setattr(build, "shuffled", None)
    assert "Not enough memory" in fail(1, *job, "--method", "block-jacobi")
    assert not (tmp_path / "out").exists()


def test_a_dask_dataframe_that_fits_is_read_by_the_workers(graph, client, monkeypatch):
    alone = distsim.topk(graph, measure="jaccard")
    monkeypatch.setattr("distsim.job.placing.whole_graph", None)
    there = distsim.topk(dd.read_csv(graph, blocksize=3000), measure="jaccard", client=client)
    assert there.to_arrow().equals(alone.to_arrow())
    assert there.summary["lambda1"] == alone.summary["lambda1"]


def test_input_that_the_workers_cannot_see_is_read_by_the_client(job, clean, tmp_path, monkeypatch):
    monkeypatch.setattr(reading, "_size_of", lambda file: file.size + 1)
    outcome = run(*job, "--method", "block-jacobi")
    assert "cannot see the input" in outcome.err
    assert rows_of(tmp_path / "out") == clean


class Recorder(progress.Progress):
    def __init__(self):
        self.shares = {}

    def stage(self, name):
        self.current = self.shares.setdefault(name, [])

    def advance(self, done, total):
        self.current.append(done / max(total, 1))


@pytest.mark.parametrize("on_cluster", [False, True])
def test_each_long_stage_shows_how_far_it_is(graph, client, monkeypatch, on_cluster):
    monkeypatch.setattr("distsim.runtime.cluster.CHECK_SECONDS", 0.02)
    monkeypatch.setattr(reading, "usable_memory", lambda: 0)  # so that threads read pieces too
    recorder, where = Recorder(), client if on_cluster else None
    with progress.reporting_to(recorder):
        distsim.similar(graph, "v0", method="block-jacobi", alpha=0.5, client=where)
    for start in ("Numbering", "Shuffling", "Finding λ1", "Solving"):
        (shares,) = (shares for name, shares in recorder.shares.items() if name.startswith(start))
        assert any(0 < share < 1 for share in shares), start
