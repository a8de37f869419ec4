"""-k all, and the count of the lists that k cut short."""

import networkx as nx
import numpy as np
import pytest

import distsim
from tests.running import IN_PARTS, LES_MISERABLES, edge_file, fail, rows_of, run, succeed

# Hubs with many leaves: classes of twins that are larger than a first list.
EDGES = [*nx.barabasi_albert_graph(220, 2, seed=1).edges, *((v % 2, v) for v in range(220, 320))]
CASES = [
    {"measure": "lhn"},
    {"measure": "pagerank", "exclude_neighbors": True},
    {"measure": "katz", "direction": "out", "exclude_neighbors": True},
    {"measure": "common-neighbors"},
    {"measure": "adamic-adar", "max_degree": 3},
    {"measure": "simrank"},
    {"measure": "blondel"},
    {"measure": "lhn", "alpha": 0.5, "method": "block-jacobi", "source": [0, 100, 319]},
]


def scores_of(result):
    return {(row["source"], row["target"]): row["score"] for row in result.to_arrow().to_pylist()}


def in_a_gap(scores, share):
    """A score above that share of them, and too far from any for tol to matter."""
    ascending = np.sort(scores)[int(share * len(scores)) :]
    return float(ascending[np.argmax(ascending[1:] > 1.001 * ascending[:-1])] * 1.0005)


@pytest.mark.parametrize("options", CASES, ids=lambda case: "-".join(map(str, case.values())))
def test_all_matches_are_the_whole_lists_down_to_the_score(options):
    whole = scores_of(distsim.topk(EDGES, k=320, **options))
    least = 1 if options["measure"] == "common-neighbors" else in_a_gap([*whole.values()], 0.1)
    result = distsim.topk(EDGES, k="all", min_score=least, **options)
    expected = {pair: score for pair, score in whole.items() if score >= least}
    assert scores_of(result) == pytest.approx(expected, rel=3e-5)
    assert result.to_knn()[0].shape[1] > 32
    assert result.summary["k"] == "all"


def test_the_folder_verifies_resumes_and_is_looked_up(tmp_path):
    graph, out = edge_file(tmp_path, EDGES), tmp_path / "out"
    job = "input = 'edges.csv'\noutput = 'out'\nk = 'all'\nmin-score = 40"
    (tmp_path / "job.toml").write_text(job)
    assert succeed("run", tmp_path / "job.toml", *IN_PARTS)["parts_written"] > 1
    rows = rows_of(out)
    assert succeed("verify", graph, out, "--sample", 24)["passed"]
    (out / "part-00001.parquet").unlink()
    assert succeed("run", tmp_path / "job.toml", *IN_PARTS)["parts_written"] == 1
    assert rows_of(out) == rows
    assert 32 < distsim.lookup(out).to_knn()[0].shape[1] == max(row[3] for row in rows) < 319


@pytest.mark.parametrize("k", [3, "all"])
def test_stored_local_lists_pass_their_audit(tmp_path, k):
    options = {"k": k, "min_score": 40, "method": "local"}
    first = distsim.topk(EDGES, tmp_path, **options).to_arrow()
    (tmp_path / "_SUCCESS").unlink()
    again = distsim.topk(EDGES, tmp_path, **options)
    assert again.summary["audit"]["passed"]
    assert again.to_arrow() == first


def test_the_lists_that_k_cut_are_counted(tmp_path):
    options = ("--measure", "jaccard", "--min-score", 0.5)
    lengths = distsim.topk(LES_MISERABLES, k=76, measure="jaccard", min_score=0.5).to_pandas()
    lengths = lengths.groupby("source").size()
    cut, full = int((lengths > 3).sum()), int((lengths >= 3).sum())
    assert 0 < cut < full
    job = ("topk", LES_MISERABLES, "-o", tmp_path / "out", "-k", 3, *options)
    assert f"-k 3 cut {cut} lists short of --min-score; -k all" in run(*job).out
    assert max(row[3] for row in rows_of(tmp_path / "out")) == 3
    assert f"cut up to {full} lists" in run(*job).out  # the parts hold no fourth match
    asked = ("similar", LES_MISERABLES, *lengths.index, "-k", 3, *options)
    assert (succeed(*asked)["lists_cut"], succeed(*asked)["lists_cut_is_exact"]) == (cut, True)
    assert f"cut {cut} lists" in run(*asked).err
    assert "lists_cut" not in succeed("similar", LES_MISERABLES, "Javert")


def test_an_index_serves_both_from_its_tables(tmp_path):
    distsim.build_index(EDGES, tmp_path, k=5)
    expected = distsim.similar(EDGES, 319, k=320, min_score=40)
    everything = distsim.similar(tmp_path, 319, k="all", min_score=40)
    assert scores_of(everything) == pytest.approx(scores_of(expected), rel=3e-5)
    assert everything.summary["from_index"]
    for k in (4, 5):
        summary = distsim.similar(tmp_path, 319, k=k, min_score=40).summary
        figures = [
            summary[key] for key in ("rows", "from_index", "lists_cut", "lists_cut_is_exact")
        ]
        assert figures == [k, True, 1, k < 5]


def test_shared_neighbours_are_counted_exactly_on_an_index_too(tmp_path):
    options = {"measure": "jaccard", "k": 3, "min_score": 0.3}
    distsim.build_index(EDGES, tmp_path, measure="jaccard", k=3)
    kept, fresh = distsim.topk(tmp_path, **options), distsim.topk(EDGES, **options)
    assert kept.to_arrow() == fresh.to_arrow()
    assert (kept.summary["from_index"], kept.summary["lists_cut_is_exact"]) == (True, True)
    assert kept.summary["lists_cut"] == fresh.summary["lists_cut"] > 100


def test_one_list_for_several_vertices():
    whole = distsim.similar(EDGES, 5, 6, together=True, k=320).to_pandas()
    least = in_a_gap(whole["score"], 0.05)
    expected = whole[whole["score"] >= least]["target"].tolist()
    for k, cut in ("all", None), (len(expected), 0), (len(expected) - 1, 1):
        result = distsim.similar(EDGES, 5, 6, together=True, k=k, min_score=least)
        assert result.to_pandas()["target"].tolist() == expected[: len(expected) - (cut or 0)]
        assert result.summary.get("lists_cut") == cut


def test_all_needs_a_score_and_no_other_word_will_do():
    assert "--min-score" in fail(2, "similar", LES_MISERABLES, "Javert", "-k", "all")
    assert "whole number or all" in fail(2, "similar", LES_MISERABLES, "Javert", "-k", "most")
