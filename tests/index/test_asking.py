"""An index gives what its input gives, without setting up again."""

import pickle
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import networkx as nx
import numpy as np
import pytest

import distsim
from distsim.measures.table import MEASURES
from tests.running import LES_MISERABLES, contents, edge_file, fail, stages_of, succeed

pytestmark = pytest.mark.filterwarnings("ignore::distsim.DistsimWarning")

SET_UP = {"Finding λ1", "Setting up the solver"}
JOBS = [
    *({"measure": name} for name in MEASURES),
    *({"method": method, "tol": 1e-3} for method in ("dsd", "block-jacobi", "local")),
    {"measure": "pagerank", "degree_power": 0.5, "weight": "weight"},
    {"direction": "in", "exclude_neighbors": True},
    {"bipartite": True, "other_side": True, "k": 3},
    {"targets": ["Javert", "Cosette", "Marius"], "min_degree": 12, "min_score": 0.1},
]
QUESTION = ("k", "exclude_neighbors", "other_side", "targets", "min_degree", "min_score")


@pytest.fixture(scope="module")
def index(tmp_path_factory):
    folder = tmp_path_factory.mktemp("asking") / "index"
    distsim.build_index(LES_MISERABLES, folder, measure="katz", alpha=0.5, tol=1e-7)
    return folder


@pytest.fixture(scope="module")
def large(tmp_path_factory):
    """Large enough for the local solvers to be chosen."""
    path = tmp_path_factory.mktemp("large") / "g.parquet"
    succeed("generate", "chung-lu", "-o", path, "--vertices", 20_000)
    return path


@pytest.mark.parametrize("job", JOBS, ids=lambda job: " ".join(map(str, job.values())))
def test_it_is_the_same_job_as_on_the_input(job, tmp_path):
    graph = LES_MISERABLES
    if "weight" in job:
        graph = nx.les_miserables_graph()
    question = {name: value for name, value in job.items() if name in QUESTION}
    distsim.build_index(graph, tmp_path / "index", **job)
    direct = distsim.topk(graph, tmp_path / "direct", **job)
    stages = stages_of(distsim.topk, tmp_path / "index", tmp_path / "asked", **question)
    assert not stages & SET_UP
    if job.get("method") != "local":  # on exact lists, the audit's size goes by the clock
        assert contents(tmp_path / "asked") == contents(tmp_path / "direct")
    again = distsim.topk(tmp_path / "index", tmp_path / "direct", **question)
    assert again.summary["parts_written"] == 0 and len(again) == len(direct)
    assert distsim.verify(tmp_path / "index", tmp_path / "direct", sample=4)["passed"]


@pytest.mark.parametrize(
    ("job", "solver"),
    [
        ({"method": "local", "k": 2}, "local walks"),
        ({"method": "local", "k": 2, "measure": "pagerank", "damping": 0.5}, "local pushes"),
        ({"k": 2, "targets": range(0, 10_000, 500)}, "columns"),
    ],
    ids=["walks", "pushes", "targets"],
)
def test_the_large_graph_solvers_come_back_with_the_same_bits(job, solver, large, tmp_path):
    graph = distsim.read_graph(large)
    built = distsim.build_index(graph, tmp_path / "index", **job)
    assert solver in built["solver"]
    question = {name: value for name, value in job.items() if name in QUESTION}
    opened, whole = distsim.read_graph(tmp_path / "index"), distsim.topk(graph, **job)
    asked = distsim.topk(opened, **question)
    assert asked.to_arrow().equals(whole.to_arrow()) and asked.summary["from_index"]
    assert asked.summary.get("audit") == built.get("audit")

    def ask(vertex):
        return distsim.similar(opened, vertex, **question).to_arrow().to_pylist()

    some = whole.ids[::250]
    with ThreadPoolExecutor(4) as threads:
        rows = [row for rows in threads.map(ask, some) for row in rows]
    assert rows == [row for row in whole.to_arrow().to_pylist() if row["source"] in some]
    if "audit" in built:
        assert built["audit"]["sample_size"] == 512
        assert distsim.topk(opened, sources=some, k=2).summary["audit"]["sample_size"] == len(some)
        longer = distsim.similar(opened, some[3], k=9)
        exact = distsim.similar(opened, some[3], k=9, method="exact")
        assert not longer.summary["from_index"]
        np.testing.assert_allclose(longer.to_arrow()["score"], exact.to_arrow()["score"], rtol=1e-2)


@pytest.mark.parametrize(
    ("given", "meant", "is_stored"),
    [
        ({}, {"measure": "katz", "alpha": 0.5, "tol": 1e-7}, True),
        ({"k": 2, "min_score": 0.06}, {"measure": "katz", "alpha": 0.5, "tol": 1e-7}, True),
        ({"k": 30}, {"measure": "katz", "alpha": 0.5, "tol": 1e-7}, False),
        ({"exclude_neighbors": True}, {"measure": "katz", "alpha": 0.5, "tol": 1e-7}, False),
        ({"beta": 0.01}, {"measure": "katz", "tol": 1e-7}, False),
        ({"measure": "lhn"}, {"alpha": 0.5, "tol": 1e-7}, False),
        ({"measure": "pagerank"}, {"tol": 1e-7}, False),
        ({"measure": "jaccard"}, {}, False),
    ],
    ids=str,
)
def test_a_question_takes_the_score_options_that_it_does_not_give(index, given, meant, is_stored):
    asked = distsim.similar(index, "Javert", "Marius", **given)
    direct = distsim.similar(LES_MISERABLES, "Javert", "Marius", **meant | given)
    assert asked.summary["from_index"] == is_stored
    assert all(asked.summary[name] == value for name, value in meant.items())
    assert asked.to_arrow()["target"] == direct.to_arrow()["target"]
    np.testing.assert_allclose(asked.to_arrow()["score"], direct.to_arrow()["score"], rtol=1e-7)


def test_every_command_takes_it_and_none_writes_to_it(index, tmp_path):
    before, same = contents(index), {"measure": "katz", "alpha": 0.5, "tol": 1e-7}
    assert distsim.info(index) == distsim.info(LES_MISERABLES)
    pairs = [("Javert", "Marius")]
    scores = distsim.pairs(index, pairs), distsim.pairs(LES_MISERABLES, pairs, **same)
    assert scores[0].to_arrow() == scores[1].to_arrow()
    arrays = distsim.matrix(index).array, distsim.matrix(LES_MISERABLES, **same).array
    np.testing.assert_array_equal(*arrays)
    assert distsim.katz_centrality(index) == distsim.katz_centrality(LES_MISERABLES)
    assert distsim.evaluate(index, measure="jaccard")["best_measure"] == "jaccard"
    assert len(distsim.similar(index, "Javert", "Marius", together=True)) == 10
    distsim.topk(LES_MISERABLES, tmp_path / "other", measure="pagerank")
    assert succeed("verify", index, tmp_path / "other", "--sample", 2)["passed"]
    copy = pickle.loads(pickle.dumps(distsim.read_graph(index)))
    assert distsim.similar(copy, "Javert").summary["from_index"]
    assert contents(index) == before


def test_the_command_that_evaluate_prints_runs_the_winner(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    distsim.build_index(LES_MISERABLES, "index", weight="weight", measure="katz", degree_power=1)
    report = distsim.evaluate("index", measure="pagerank", damping=0.5, degree_power=0)
    summary = succeed(*report["command"].split()[1:])
    assert summary["damping"] == 0.5 and "degree_power" not in summary


def test_reading_options_are_refused(index):
    assert "read already" in fail(2, "similar", index, "Javert", "--mutual")


@pytest.mark.parametrize("ids", ["007-7 7-é é-NA NA-007 NA-x", "1-2 2--3 9000000000-1"])
def test_ids_come_out_as_they_went_in(ids, tmp_path):
    edges = [edge.split("-", 1) for edge in ids.split()]
    path = edge_file(tmp_path, edges + [(f"{n}", f"{n + 1}") for n in range(10, 40)])
    distsim.build_index(path, tmp_path / "index")
    rows = [distsim.similar(each, *edges[1]).to_arrow() for each in (path, tmp_path / "index")]
    assert len(rows[0]) and rows[0] == rows[1]


def test_a_question_starts_no_dask_and_leaves_blas_alone(index):
    program = f"""
import sys, distsim
distsim.similar(distsim.read_graph({str(index)!r}), "Javert", "Marius", k=20)
print([name for name in ("dask", "distributed", "threadpoolctl") if name in sys.modules])
"""
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "[]\n"
