"""Asking by name, with weights, and for vertices that the graph lacks."""

import networkx as nx
import pandas as pd
import pyarrow.parquet as pq
import pytest

import distsim
from tests.running import edge_file, fail, run, succeed

KARATE = nx.Graph(nx.karate_club_graph().edges)
NAMES = {0: "Mr Hi", 1: "=1+1", 2: "3", 32: "twin", 31: "twin", 33: "John A"}
WEIGHTS = {0: 3, 33: 1, 5: 0}


def rows(result):
    return result.to_arrow().to_pylist()


def joint(*ids, **options):
    found = distsim.similar(KARATE, *ids, together=True, measure="pagerank", k=34, **options)
    return {row["target"]: row["score"] for row in rows(found)}


def by_networkx(weights):
    scores = nx.pagerank(KARATE, personalization=weights, tol=1e-13, max_iter=1000)
    return pytest.approx({v: score for v, score in scores.items() if v not in weights}, rel=2e-5)


@pytest.mark.parametrize(
    "given",
    [
        WEIGHTS,
        pd.Series(WEIGHTS),
        pd.Series(WEIGHTS, name="plays", dtype=float),
        pd.Series(WEIGHTS, name="count").rename_axis("item"),
    ],
    ids=["dict", "series", "floats", "counts"],
)
def test_weighted_pagerank_is_that_of_networkx(given):
    assert joint(given) == by_networkx(WEIGHTS)


def test_weights_on_a_spread_graph_and_under_another_measure():
    assert joint(WEIGHTS, method="block-jacobi") == by_networkx(WEIGHTS)
    best = rows(distsim.similar(KARATE, WEIGHTS, together=True, measure="jaccard"))[0]
    pairs = [(source, best["target"]) for source in (0, 33)]
    first, second = (score for *_, score in nx.jaccard_coefficient(KARATE, pairs))
    assert best["score"] == pytest.approx((3 * first + second) / 4)


def test_a_column_of_ids_and_a_view_of_neighbours_are_still_plain_lists():
    frame = pd.DataFrame({"id": [9, 0, 33]})
    assert joint(frame["id"]) == by_networkx({9: 1, 0: 1, 33: 1})
    assert joint(KARATE[9]) == by_networkx({2: 1, 33: 1})
    with pytest.warns(distsim.DistsimWarning, match="read as ids"):
        assert joint(frame["id"][1:]) == by_networkx({0: 1, 33: 1})
    with pytest.warns(distsim.DistsimWarning, match="weights are not used"):
        assert len(distsim.similar(KARATE, WEIGHTS, k=1)) == 3


@pytest.mark.parametrize(
    "text",
    [
        "item,plays\n0,2\n33,1\n98,1\n99,2\n97,3\n0,1\n",
        "0 1.5\n33 0.5\n99 1\n",
        "weight;note;id\n1,5;a;Mr Hi\n0,5;b;33\n1;c;Nobody\n",
    ],
    ids=["repeats", "no header", "names"],
)
def test_a_file_of_weights_may_name_unknown_vertices(tmp_path, text):
    edge_file(tmp_path, KARATE.edges)
    (tmp_path / "weights.csv").write_text(text)
    (tmp_path / "names.csv").write_text("id,name\n0,Mr Hi\n")
    (tmp_path / "job.toml").write_text(
        "command = 'similar'\ninput = 'edges.csv'\ntogether = true\nmeasure = 'pagerank'\nk = 34\n"
        "source-weights = 'weights.csv'\nnames = 'names.csv'"
    )
    assert "weights.csv, line " in fail(2, "run", tmp_path / "job.toml")
    outcome = run("run", tmp_path / "job.toml", "--unknown", "skip", "--json")
    assert "are left out" in outcome.err
    scores = {row["target"]: row["score"] for row in outcome.json["matches"]}
    assert scores == by_networkx({0: 3, 33: 1})


@pytest.mark.parametrize(
    ("ids", "options", "fault"),
    [
        ([{0: -1, 1: 2}], {}, "weight of 0 must be a number from 0 up, not '-1'"),
        ([{0: float("nan"), 1: 2}], {}, "weight of 0 must be"),
        ([{0: 0, 1: 0.0}], {}, "above 0"),
        ([{0: 1}, 5], {}, "in one dict"),
        ([0, 5], {"source_weights": {0: 1}}, "other vertices"),
        ([], {"source_weights": {0: 1}, "together": False}, "only with --together"),
        ([98, 99], {"unknown": "skip"}, "98 is not in the graph"),
        ([0], {"unknown": "zero"}, "refuse or skip"),
    ],
)
def test_bad_sources_are_refused(ids, options, fault):
    with pytest.raises(distsim.InputError, match=fault):
        distsim.similar(KARATE, *ids, **{"together": True} | options)


def test_skipping_leaves_the_job_of_the_known_sources(tmp_path):
    distsim.topk(KARATE, tmp_path, sources=[0, 5])
    with pytest.warns(distsim.DistsimWarning, match="2 of the 4 sources .* such as 'x'"):
        again = distsim.topk(KARATE, tmp_path, sources=["x", 5, 0], source=99, unknown="skip")
    assert (again.summary["unknown_sources"], again.summary["parts_written"]) == (2, 0)
    with pytest.warns(distsim.DistsimWarning, match="1 of the 3 vertices"):
        assert rows(distsim.similar(KARATE, 0, 99, 5, unknown="skip")) == rows(again)


def test_names_are_added_to_what_is_returned_but_not_to_a_folder(tmp_path):
    (tmp_path / "sources.txt").write_text("Mr Hi\nJohn A\n3\n")
    result = distsim.topk(
        KARATE, tmp_path / "out", sources=tmp_path / "sources.txt", targets=["=1+1"], names=NAMES
    )
    named = [(row["source"], row["source_name"], row["target_name"]) for row in rows(result)]
    assert named == [(0, "Mr Hi", "=1+1"), (3, None, "=1+1"), (33, "John A", "=1+1")]
    assert result.summary["lists"]["commonest_match_name"] == "=1+1"
    assert pq.read_table(tmp_path / "out").column_names == ["source", "target", "score", "rank"]


def test_pairs_by_name_come_out_by_id():
    listed = [("Mr Hi", "John A"), (99, "Mr Hi")]
    with pytest.warns(distsim.DistsimWarning, match="1 of the 2 pairs"):
        found = rows(distsim.pairs(KARATE, listed, names=NAMES, unknown="zero"))
    score = rows(distsim.pairs(KARATE, [(0, 33)]))[0]["score"]
    assert [tuple(row.values()) for row in found] == [
        (0, 33, score, "Mr Hi", "John A"),
        (99, 0, 0, None, "Mr Hi"),
    ]


def test_an_index_keeps_its_names(tmp_path):
    index, graph = tmp_path / "index", edge_file(tmp_path, KARATE.edges)
    distsim.build_index(graph, index, names=NAMES)
    expected = rows(distsim.similar(graph, "John A", 1, names=NAMES))
    assert succeed("similar", index, "John A", "=1+1")["matches"] == expected
    assert "'=1+1" in run("similar", index, 0, "-k", 33, "--csv").out
    assert succeed("explain", index, "Mr Hi", 26, "-k", "all")["source"] == 0
    assert "2 vertices are named 'twin'" in fail(2, "similar", index, "twin")
    assert "nearest names are 'John A'" in fail(2, "similar", index, "john")
    assert rows(distsim.similar(index, 0, names={0: "other"}))[0]["source_name"] == "other"
    assert succeed("verify", index)["passed"]
    assert not distsim.build_index(graph, index, names=NAMES)["built"]
    with pytest.raises(distsim.InputError, match="--overwrite"):
        distsim.build_index(graph, index, names={0: "other"})
    distsim.build_index(index, tmp_path / "copy", measure="jaccard")
    assert succeed("similar", tmp_path / "copy", "Mr Hi")["matches"][0]["source"] == 0


def test_python_warns_of_mix_ups_too(tmp_path):
    with pytest.warns(distsim.DistsimWarning, match="folder of Parquet"):
        distsim.pairs(KARATE, [(0, 1)], tmp_path / "out.csv")
    with pytest.warns(distsim.DistsimWarning, match="distsim lookup"):
        distsim.similar(tmp_path / "out.csv", 0)
