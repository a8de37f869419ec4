"""What `topk` says about its lists, against the same figures taken from the rows."""

import networkx as nx
import numpy as np
import pytest

import distsim
from distsim.job import search, tally
from tests.running import LES_MISERABLES, contents, edge_file, fail, run, succeed

GRAPH = nx.disjoint_union(nx.barabasi_albert_graph(90, 2, seed=1), nx.path_graph(2))
NAMED = nx.relabel_nodes(GRAPH, lambda vertex: f"v{vertex}" if vertex else "007")


def figures_of(result, degrees):
    rows = result.to_pandas()
    times, lists = rows["target"].value_counts().sort_index(), rows["source"].nunique()
    return {
        "count": lists,
        "matched_share": len(times) / len(degrees),
        "commonest_match": times.idxmax(),
        "commonest_share": times.max() / lists,
        "median_match_degree": rows["target"].map(degrees).median(),
        "median_degree": np.median(list(degrees.values())),
    }


@pytest.mark.parametrize("graph", [GRAPH, NAMED], ids=["numbers", "names"])
@pytest.mark.parametrize(
    "options", [{}, {"measure": "katz", "exclude_neighbors": True}, {"k": 1, "min_degree": 5}]
)
def test_the_figures_hold_in_memory_and_after_a_resume(graph, options, tmp_path, monkeypatch):
    monkeypatch.setattr(search, "block_count", lambda *_: 7)
    in_memory, out = distsim.topk(graph, **options), tmp_path / "out"
    expected = figures_of(in_memory, dict(graph.degree))
    assert in_memory.summary["lists"] == expected
    assert distsim.topk(graph, out, **options).summary["lists"] == expected
    for name in ("_SUCCESS", "part-00001.parquet", "part-00004.parquet"):
        (out / name).unlink()
    for reused in (5, 7):
        summary = distsim.topk(graph, out, **options).summary
        assert (summary["parts_reused"], summary["lists"]) == (reused, expected)


def test_the_figures_hold_on_workers(tmp_path, monkeypatch):
    monkeypatch.setattr(search, "block_count", lambda *_: 4)
    expected = figures_of(distsim.topk(NAMED, tmp_path / "out"), dict(NAMED.degree))
    (tmp_path / "out" / "part-00002.parquet").unlink()
    summary = distsim.topk(NAMED, tmp_path / "out", workers=1).summary
    assert (summary["parts_written"], summary["lists"]) == (1, expected)


def test_with_a_direction_only_the_asked_side_counts():
    arcs = nx.gnm_random_graph(40, 70, seed=1, directed=True)
    result = distsim.topk(arcs, direction="in")
    receivers = {vertex: degree for vertex, degree in arcs.in_degree if degree}
    assert result.summary["lists"] == figures_of(result, receivers)


def test_the_median_of_an_even_number_lies_between_the_middle_two():
    summary = distsim.topk([("a", "b"), ("b", "c")], source="a").summary
    assert summary["lists"]["median_match_degree"] == 1.5


def test_a_job_without_rows_has_no_commonest_match(tmp_path):
    job = ("topk", LES_MISERABLES, "-o", tmp_path, "--min-score", 1e30)
    assert "Matches" not in run(*job).out
    lists = succeed(*job)["lists"]
    assert (lists["count"], lists["matched_share"], lists["commonest_match"]) == (0, 0, None)


def test_a_reused_part_that_cannot_be_read_is_named(tmp_path):
    job = ("topk", LES_MISERABLES, "-o", tmp_path)
    succeed(*job)
    data = (part := tmp_path / "part-00000.parquet").read_bytes()
    part.write_bytes(data[:4] + bytes(3000) + data[3004:])
    assert "part-00000.parquet" in fail(1, *job)


def test_one_vertex_in_most_lists_earns_a_warning_unless_the_measure_was_chosen(tmp_path):
    star = edge_file(tmp_path, nx.star_graph(tally.LARGE_JOB).edges)
    job = ("topk", star, "-o", tmp_path / "out")
    outcome = run(*job, "-q")
    assert outcome.status == 0
    assert "the vertex 1 stands in 100% of the lists" in outcome.err
    assert "distsim evaluate" in outcome.err
    assert "1.1% of the vertices appear; the commonest, 1, is in 100% of the lists" in outcome.out
    written = contents(tmp_path / "out")
    chosen = run(*job, "--measure", "lhn", "--json", "-q")
    assert (chosen.err, chosen.json["parts_written"]) == ("", 0)
    assert contents(tmp_path / "out") == written


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("graph", "options"),
    [
        (nx.star_graph(200), {}),
        (nx.star_graph(tally.LARGE_JOB), {"targets": range(20)}),
        (nx.cycle_graph(tally.LARGE_JOB), {"k": 2}),
    ],
    ids=["a small job", "few targets", "varied lists"],
)
def test_no_warning_where_there_is_nothing_to_doubt(graph, options):
    assert len(distsim.topk(graph, **options)) > 0
