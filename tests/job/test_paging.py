"""A paged job gives the rows of a copied one, and its edges stay out of the resident set."""

import errno
import os
import re
import sys
from pathlib import Path

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import distsim
from distsim.core.filling import Filling
from distsim.core.mapped import let_go_of_all
from distsim.core.paging import Edges, keeping
from distsim.core.sparse_rows import SparseRows
from distsim.errors import RunError
from distsim.job import reading
from distsim.measures.overlaps import OverlapScorer
from distsim.runtime import cluster, sharing
from distsim.solvers.gathering import gathered
from distsim.solvers.local.solver import Local
from distsim.solvers.local_pagerank.solver import LocalPagerank
from distsim.solvers.push import Push
from tests.graphs import adjacency_of
from tests.paging import paged
from tests.properties.prices import LEANINGS, priced
from tests.real_cluster import DIE_AT, RealCluster, wait_until
from tests.running import fail, rows_of, succeed

pytestmark = [
    pytest.mark.filterwarnings("ignore::distsim.DistsimWarning"),
    pytest.mark.skipif(sys.platform != "linux", reason="it reads /proc"),
]

LOCAL = {"method": "local"}
JOBS = {  # the prices, the options, and the solver's name
    "walks": ("local walks", LOCAL, "local walks"),
    "katz": ("local walks", LOCAL | {"measure": "katz", "weight": "weight"}, "local walks"),
    "new": ("local walks", LOCAL | {"exclude_neighbors": True}, "local walks"),
    "pagerank": ("local pushes", LOCAL | {"measure": "pagerank"}, "local pushes"),
    "sweeps": ("hubs", {"direction": "out", "exclude_neighbors": True}, "sweeps"),
    "gradients": ("gradients", {}, "conjugate gradients on panels"),
    "push": ("push", {"alpha": 0.3, "tol": 1e-2}, "bounded push"),
    "one": ("true prices", {"source": [5], "weight": "weight"}, "conjugate gradients"),
    "jaccard": ("true prices", {"measure": "jaccard", "min_degree": 4}, "sparse"),
    "cosine": ("true prices", {"measure": "cosine", "weight": "weight"}, "sparse"),
    "adamic": ("true prices", {"measure": "adamic-adar", "exclude_neighbors": True}, "sparse"),
}

# Worker code: like a worker on another host, it cannot open the client's files.
ELSEWHERE = """
from distsim.core import unnamed_files
def dask_setup(worker):
    own = unnamed_files.UnnamedFile.open
    def only_own(file, *mode):
        if file.label not in unnamed_files._own:
            raise FileNotFoundError(file.path)
        return own(file, *mode)
    unnamed_files.UnnamedFile.open = only_own
"""


@pytest.fixture(scope="module")
def table():
    edges = pd.DataFrame(nx.barabasi_albert_graph(1500, 3, 1).edges, columns=["source", "target"])
    return edges.assign(weight=np.random.default_rng(0).uniform(0.5, 2, len(edges)))


def own_files(pid="self"):
    links = Path(f"/proc/{pid}/fd").iterdir()
    return [link for link in links if link.exists() and "/distsim-" in os.readlink(link)]


def resident_kib():
    """Of the files on disk that a paged job has made."""
    maps = Path("/proc/self/smaps").read_text()
    return list(map(int, re.findall(r"/distsim-\w+ \(deleted\)\n(?:.*\n)*?Rss: +(\d+)", maps)))


@pytest.mark.parametrize("name", JOBS)
def test_the_rows_are_those_of_a_copy_and_kernels_touch_no_mapped_edge(name, table, monkeypatch):
    leaning, options, solver = JOBS[name]
    options = dict(options)
    graph = distsim.read_graph(
        table, weight=options.pop("weight", None), direction=options.pop("direction", None)
    )
    resident = []

    def watched(top):
        def call(*arguments):
            let_go_of_all()
            lists = top(*arguments)
            resident.extend(resident_kib())
            return lists

        return call

    with priced(LEANINGS[leaning].factors):
        copied = distsim.topk(graph.without_tables(), **options)
        monkeypatch.setattr("distsim.runtime.threads.usable_cores", lambda: 1)
        for kind in (Local, LocalPagerank, Push, OverlapScorer):
            monkeypatch.setattr(kind, "top", watched(kind.top))
        with paged():
            found = distsim.topk(in_files(graph), **options)
    assert found.summary["solver"].startswith(solver)
    assert found.summary["solver"] == copied.summary["solver"]
    assert found.to_arrow().equals(copied.to_arrow())
    assert not any(resident) and (resident or name in ("one", "gradients", "sweeps"))


def in_files(graph):
    arrays = [array for array in graph.adjacency[1:] if array is not None]
    with keeping(Edges.PAGED):
        filling = Filling(len(arrays[0]), [array.dtype for array in arrays])
    filling.put(0, arrays)
    indices, *weights = filling.arrays()
    adjacency = graph.adjacency._replace(indices=indices, weights=(*weights, None)[0])
    return type(graph)(graph.outline, adjacency)


def test_a_pass_lets_go_of_the_pages_behind_it(table):
    adjacency = in_files(distsim.read_graph(table, weight="weight")).adjacency
    ones = np.ones(adjacency.vertices)
    expected = adjacency.to_csr() @ ones
    assert sum(resident_kib()) > 0
    with keeping(Edges.PAGED):
        assert np.array_equal(SparseRows(adjacency) @ ones, expected)
    assert sum(resident_kib()) == 0


def test_a_file_that_is_cut_off_under_a_job_is_an_error(tmp_path):
    edges = nx.to_pandas_edgelist(nx.complete_graph(200))
    distsim.build_index(edges, tmp_path / "index", measure="jaccard")
    adjacency = distsim.read_graph(tmp_path / "index").adjacency
    with keeping(Edges.PAGED):
        assert gathered(adjacency, np.array([199]))[1].tolist() == [*range(199)]
        for file in (tmp_path / "index").glob("indices-*"):
            os.truncate(file, 4096)
        with pytest.raises(OSError, match="cut off"):
            gathered(adjacency, np.array([199]))


def test_a_full_disk_is_named_unless_memory_will_do(monkeypatch):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "posix_fallocate", full)
    adjacency = adjacency_of(nx.path_graph(5))
    with keeping(Edges.IN_FILES):
        assert adjacency.normalized().weights[2:4] == pytest.approx(0.5)
    with keeping(Edges.PAGED), pytest.raises(RunError, match=r"No space left.*TMPDIR"):
        adjacency.normalized()


def test_what_would_take_days_is_not_started_unasked(table, tmp_path, monkeypatch):
    table.to_csv(path := tmp_path / "edges.csv", index=False)
    monkeypatch.setattr("distsim.job.hopeless.HOPELESS_SECONDS", 0)
    job = "topk", path, "-o", tmp_path / "out", "--overwrite"
    assert "give --method exact --tol 0.01 to run" in fail(1, *job, "--method", "local")
    assert not (tmp_path / "out" / "_SUCCESS").exists()
    assert succeed(*job)["rows"]
    with paged():
        assert "Try --method local" in fail(1, *job, "-k", 3)
        assert succeed(*job, "--method", "exact", "-k", 4)["rows"]
        with priced(LEANINGS["hubs"].factors):
            assert succeed(*job, "--dry-run")["solver"].startswith("sweeps")
            monkeypatch.setattr("distsim.solvers.panels.sweeps.order_vertices", None)
            assert "Try --method local" in fail(1, *job, "-k", 5)  # before the set-up


@pytest.mark.parametrize("code", ["", ELSEWHERE], ids=["on this host", "elsewhere"])
def test_workers_build_and_page_an_index_and_leave_no_file(code, table, tmp_path, monkeypatch):
    table.to_csv(path := tmp_path / "edges.csv", index=False)
    options = "--measure", "pagerank", "--method", "local", "--weight", "weight"
    index, out, mark = tmp_path / "index", tmp_path / "out", tmp_path / "died"
    with priced(LEANINGS["local pushes"].factors), RealCluster(tmp_path / "cluster") as real:
        succeed("topk", path, *options, "-o", tmp_path / "alone")
        dying = code or DIE_AT.format(stage="fill", mark=str(mark))
        workers, on_cluster = real.add_workers(code, dying), ("--scheduler", real.address)
        monkeypatch.setattr(reading, "SMALL_ROWS", 0)
        monkeypatch.setattr(reading, "PIECE_BYTES", 2**15)
        monkeypatch.setattr(sharing, "LEAST_BYTES", 2**12)
        for module in (cluster, sharing, distsim.core.mapped):
            monkeypatch.setattr(module, "PIECE_BYTES", 2**15)
        with paged(4000):
            succeed("index", path, *options, "-o", index, *on_cluster)
            assert succeed("topk", index, "-o", out, "--dry-run", *on_cluster)["layout"] == "paged"
            assert succeed("topk", index, "-o", out, *on_cluster)["from_index"]
            assert succeed("verify", index, out, "--sample", 4, *on_cluster)["passed"]
        assert code or mark.exists()
        wait_until(lambda: not own_files(workers[0].pid))
    assert rows_of(out) == rows_of(tmp_path / "alone")
