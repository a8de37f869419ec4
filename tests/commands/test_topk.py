"""The main job from end to end: known values, the filters, and what never changes the rows."""

import networkx as nx
import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import distsim
from distsim.job import search
from distsim.job.ranker import Ranker
from distsim.runtime import threads
from tests.dense import dense_lhn
from tests.running import LES_MISERABLES, edge_file, fail, rows_of, run, succeed

NEAR, FAR = 32.825719, 45.029900


def close(score):
    return pytest.approx(score, rel=1e-5)


def path_of_three(a, b, c):
    first, second = sorted([a, c])
    rows = [(a, c, FAR, 1), (a, b, NEAR, 2), (c, a, FAR, 1), (c, b, NEAR, 2)]
    rows += [(b, first, NEAR, 1), (b, second, NEAR, 2)]
    rows.sort(key=lambda row: (row[0], row[3]))
    return [(source, target, close(score), rank) for source, target, score, rank in rows]


@pytest.fixture
def topk(tmp_path):
    def rows(edges, *flags):
        succeed("topk", edge_file(tmp_path, edges), "-o", tmp_path / "out", "--overwrite", *flags)
        return rows_of(tmp_path / "out")

    return rows


def tuples(result):
    return [tuple(row.values()) for row in result.to_arrow().to_pylist()]


@pytest.mark.parametrize("method", ["exact", "dsd"])
@pytest.mark.parametrize(
    ("edges", "ids"),
    [
        ("a-b b-c", "abc"),
        ("a-b b-c a-a", "abc"),
        ("a-b b-c b-a a-b", "abc"),
        ("5-1000000000000 1000000000000-9", (5, 10**12, 9)),
        ("NA-null null-nan", ("NA", "null", "nan")),
        ("007-7 7-07", ("007", "7", "07")),
    ],
)
def test_a_path_of_three(topk, tmp_path, edges, ids, method):
    assert topk(edges, "--method", method) == path_of_three(*ids)
    assert tuples(distsim.topk(tmp_path / "edges.csv", method=method)) == path_of_three(*ids)


def test_the_summary(tmp_path):
    summary = succeed("topk", edge_file(tmp_path, "a-b b-c a-a b-a a-b"), "-o", tmp_path / "out")
    expected = {"vertices": 3, "edges": 2, "lambda1": pytest.approx(2**0.5), "rows": 6}
    expected |= {"self_loops": 1, "repeated_edges": 2, "parts_written": 1, "parts_reused": 0}
    assert {key: summary[key] for key in expected} == expected
    assert summary["seconds"] > 0


def test_small_cases(topk):
    assert topk("a-b b-c c-d", "--source", "a") == [
        ("a", "d", close(41.023389), 1),
        ("a", "b", close(36.561654), 2),
        ("a", "c", close(34.215071), 3),
    ]
    assert topk("a-b") == [("a", "b", close(NEAR), 1), ("b", "a", close(NEAR), 1)]
    assert topk("a-b c-d") == [(*pair, close(65.651438), 1) for pair in ("ab", "ba", "cd", "dc")]


def test_twins_tie_exactly_and_the_smaller_id_wins(topk):
    first, second = topk("h-d h-c h-b h-a", "-k", 2, "--source", "a")
    assert first == ("a", "b", close(63.681895), 1)
    assert second == ("a", "c", first[2], 2)


def test_many_separate_edges(topk):
    rows = topk((2 * pair, 2 * pair + 1) for pair in range(75_000))
    assert [row[:2] for row in rows] == [(vertex, vertex ^ 1) for vertex in range(150_000)]
    np.testing.assert_allclose([row[2] for row in rows], 2_461_928.9, rtol=1e-5)


def test_tiny_scores_at_the_end_of_a_path_from_a_hub(topk):
    graph = nx.star_graph(2000)
    nx.add_path(graph, [0, *range(2001, 2016)])
    truth = dense_lhn(nx.to_numpy_array(graph))[2015]
    assert topk(graph.edges, "--source", 2015) == [
        (2015, 2015 - rank, pytest.approx(truth[2015 - rank], rel=1e-5, abs=0), rank)
        for rank in range(1, 11)
    ]


def test_summed_weights(tmp_path):
    (tmp_path / "weighted.txt").write_text("a b 2\nb a 11\nb c 1\n")
    matches = succeed("similar", tmp_path / "weighted.txt", "a", "--weight", 3, "--combine", "sum")
    assert {row["target"]: row["score"] for row in matches["matches"]}["c"] == close(34.189249)


def test_a_result_without_rows_is_one_empty_part(topk, tmp_path):
    assert topk("a-b", "--measure", "jaccard") == []
    assert sorted(path.name for path in (tmp_path / "out").iterdir()) == [
        "_SUCCESS",
        "part-00000.parquet",
    ]
    types = pq.read_table(tmp_path / "out").schema.types
    assert types == [pa.string(), pa.string(), pa.float64(), pa.int32()]


@pytest.mark.parametrize("method", ["exact", "dsd"])
@pytest.mark.parametrize(
    ("options", "allows"),
    [
        ({"k": 10**12}, lambda graph, source, target, score: True),
        ({"targets": range(0, 34, 3)}, lambda graph, source, target, score: target % 3 == 0),
        ({"exclude_neighbors": True}, lambda graph, source, target, _: target not in graph[source]),
        ({"min_score": 150}, lambda graph, source, target, score: score >= 150),
        ({"min_degree": 4}, lambda graph, source, target, score: graph.degree[target] >= 4),
        ({"max_degree": 2}, lambda graph, source, target, score: graph.degree[target] <= 2),
        ({"max_degree": 0}, lambda graph, source, target, score: False),
    ],
)
def test_filters_apply_before_the_top_k(options, allows, method, tmp_path):
    graph, options = nx.karate_club_graph(), {"k": 3, "method": method} | options
    truth = dense_lhn(nx.to_numpy_array(graph, weight=None))
    rows = tuples(distsim.topk(graph, tmp_path / "out", **options))
    for source in graph:
        allowed = [t for t in graph if t != source and allows(graph, source, t, truth[source, t])]
        found = [(target, score) for each, target, score, _ in rows if each == source]
        best = sorted(truth[source, allowed], reverse=True)[: options["k"]]
        assert [score for _, score in found] == close(best)
        assert all(t in allowed and score == close(truth[source, t]) for t, score in found)
    assert succeed("verify", edge_file(tmp_path, graph.edges), tmp_path / "out", "--sample", 6)


def test_same_side(topk):
    rows = topk("u-x u-y v-y w-x", "--bipartite", "--same-side")
    assert {row[:2] for row in rows if row[0] in "ux"} == {("u", "v"), ("u", "w"), ("x", "y")}


def test_sources_by_flag_and_by_file_are_joined(topk, tmp_path):
    (tmp_path / "sources.txt").write_text("c\na\n")
    rows = topk("a-b b-c c-d", "-k", 1, "--source", "a", "--sources", tmp_path / "sources.txt")
    assert [row[0] for row in rows] == ["a", "c"]


def test_unknown_targets_earn_a_warning_unless_all_are():
    with pytest.warns(distsim.DistsimWarning, match="1 of the 2 targets .* 'Nobody'"):
        result = distsim.similar(LES_MISERABLES, "Valjean", targets=["Javert", "Nobody"])
    assert [row[1] for row in tuples(result)] == ["Javert"]
    with pytest.raises(distsim.InputError, match="Nobody"):
        distsim.similar(LES_MISERABLES, "Valjean", targets=["Nobody"])


def test_similar_keeps_the_order_asked_for():
    graph = distsim.read_graph(LES_MISERABLES)
    names = ["Valjean", "Cosette", "Marius"]
    assert [row[0] for row in tuples(distsim.similar(graph, *names, "Valjean", k=1))] == names
    assert [row[0] for row in tuples(distsim.similar(graph, names[::-1], k=1))] == names[::-1]


@settings(max_examples=15, derandomize=True, deadline=None, database=None)
@given(seed=st.integers(0, 999), blocks=st.integers(2, 9), cores=st.integers(1, 4))
def test_blocks_cores_and_edge_order_never_change_the_rows(seed, blocks, cores):
    edges = np.array(nx.gnm_random_graph(40, 60, seed=seed).edges)
    expected = distsim.topk(edges.tolist(), k=4).to_arrow()
    shuffled = np.random.default_rng(seed).permuted(edges, axis=1)[::-1]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(search, "block_count", lambda *_: blocks)
        patch.setattr(threads, "usable_cores", lambda: cores)
        assert distsim.topk(shuffled.tolist(), k=4).to_arrow() == expected


def test_a_dry_run_plans_and_writes_nothing(tmp_path):
    job = ("topk", LES_MISERABLES, "-o", tmp_path / "out")
    planned = succeed(*job, "--dry-run")
    assert not [*tmp_path.iterdir()]
    assert planned["method"] == "exact"
    assert min(planned["estimated_seconds"], planned["memory_per_worker_bytes"]) > 0
    assert planned["blocks"] == succeed(*job)["parts_written"]
    assert succeed(*job, "--dry-run")["blocks"] == 0
    assert "GiB per worker" in run("topk", LES_MISERABLES, "--dry-run").out


def test_local_reports_its_audit(tmp_path):
    job = ("topk", LES_MISERABLES, "-o", tmp_path / "out", "--method", "local")
    assert succeed(*job)["audit"]["passed"]
    assert "Audit" in run(*job).out
    assert succeed("verify", LES_MISERABLES, tmp_path / "out", "--sample", 6)["tol"] == 1e-2


def test_a_failed_audit_is_never_a_success(tmp_path, monkeypatch):
    monkeypatch.setattr(Ranker, "audit", lambda *_: {"passed": False, "worst_error": np.inf})
    outcome = run("topk", LES_MISERABLES, "-o", tmp_path / "out", "--method", "local", "--json")
    assert outcome.status == 1
    assert outcome.json["audit"] == {"passed": False, "worst_error": None}
    assert "audit" in outcome.err
    assert not (tmp_path / "out" / "_SUCCESS").exists()


@pytest.mark.parametrize(
    ("edges", "flags", "cause"),
    [
        ("", (), "no edges"),
        ("a-a", (), "no edges"),
        ("a-b c-", (), "line 3"),
        ("a-b za-b", ("--source", "zz"), "'za'"),
        ("a-b", ("-k", 0), "-k must be at least 1"),
        ("a-b", ("-k", "many"), "many"),
        ("a-b", ("--alpha", 1), "--alpha"),
        ("a-b", ("--alhpa", 0.5), "--alpha"),
        ("a-b", ("--min-score", "nan"), "--min-score"),
        ("a-b", ("--min-degree", 3, "--max-degree", 2), "--min-degree is above"),
        ("a-b", ("--same-side",), "--bipartite"),
        ("a-b", ("--sources", "absent.txt"), "absent.txt"),
        ("a-b a-c a-d b-c b-d c-d", ("--measure", "katz", "--beta", 0.5), "1/3"),
    ],
)
def test_bad_input_gets_one_message_and_nothing_is_written(tmp_path, edges, flags, cause):
    assert cause in fail(2, "topk", edge_file(tmp_path, edges), "-o", tmp_path / "a/out", *flags)
    assert [path.name for path in tmp_path.iterdir()] == ["edges.csv"]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"alhpa": 0.5}, "did you mean 'alpha'"),
        ({"k": 2.5}, "k must be a whole number"),
        ({"k": True}, "k must be a whole number"),
        ({"exclude_neighbors": "no"}, "must be true or false"),
        ({"output": 3}, "folder's path"),
        ({"overwrite": True}, "only with an output"),
        ({"client": "tcp://127.0.0.1:1"}, "open distributed.Client"),
        ({"source": []}, "source is an empty list"),
        ({"sources": []}, "no ids"),
    ],
)
def test_bad_keywords(options, cause):
    with pytest.raises(distsim.InputError, match=cause):
        distsim.topk(LES_MISERABLES, **options)


@pytest.mark.parametrize("size", [40, 2500], ids=["dense", "compiled"])
@pytest.mark.parametrize("weight", [1e-200, 1e45, 1e300])
def test_the_size_of_the_weights_changes_no_score(size, weight):
    edges = [(*edge, weight) for edge in nx.barabasi_albert_graph(size, 3, seed=0).edges]
    scores = distsim.topk(edges, weight=3).to_pandas()["score"]
    np.testing.assert_allclose(scores, distsim.topk(edges).to_pandas()["score"], rtol=2e-5)


def test_degrees_too_small_to_divide_by_are_refused():
    edges = [(1, 2, 1e-200), (2, 3, 1e-200), (2, 4, 1.0)]
    with pytest.raises(distsim.InputError, match="--min-weight"):
        distsim.topk(edges, weight=3)


def test_a_dry_run_times_sources_in_the_order_that_shares_their_solves(monkeypatch):
    timed = []
    monkeypatch.setattr(
        "distsim.job.blocks._time_per_source", lambda _, sources, __: timed.extend(sources) or 0.0
    )
    distsim.topk(nx.Graph([(0, 1), (1, 2), (2, 3), (1, 4)]), k=1, dry_run=True)
    assert timed == [0, 4, 1, 2, 3]  # the twins go together
