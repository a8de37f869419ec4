"""`pairs`, `matrix` and `katz_centrality`."""

import networkx as nx
import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import distsim
from distsim.commands import matrix as matrix_module
from distsim.commands import pairs as pairs_module
from tests.dense import dense_katz, dense_lhn
from tests.running import contents, edge_file, fail, succeed

GRAPH = nx.disjoint_union(nx.karate_club_graph(), nx.path_graph(3))
ADJACENCY = nx.to_numpy_array(GRAPH, weight=None)
PAIRS = (
    np.random.default_rng(0).integers(len(GRAPH), size=(200, 2)).tolist() + [[3, 3], [0, 36]] * 2
)


def assert_scored_in_order(table):
    assert table.column_names == ["source", "target", "score"]
    source, target, score = (column.to_numpy() for column in table.columns)
    assert np.column_stack([source, target]).tolist() == PAIRS
    np.testing.assert_allclose(score, dense_lhn(ADJACENCY)[source, target], rtol=1e-5)


def test_pairs_come_in_their_order_with_repeats_and_zeros():
    assert_scored_in_order(distsim.pairs(GRAPH, PAIRS).to_arrow())


def test_pairs_in_several_parts_are_verified_and_resumed(tmp_path, monkeypatch):
    monkeypatch.setattr(pairs_module, "MOST_ROWS", 50)
    monkeypatch.setattr(pairs_module, "block_count", lambda _, __, columns, ___: min(columns, 4))
    graph, out = edge_file(tmp_path, GRAPH.edges), tmp_path / "out"
    job = ("pairs", graph, edge_file(tmp_path, PAIRS, "pairs.csv"), "-o", out)
    assert succeed(*job, "--dry-run")["blocks"] == 4
    assert not out.exists()
    assert succeed(*job)["parts_written"] == 5
    assert_scored_in_order(pq.read_table(out))
    assert succeed("verify", graph, out)["rows"] == len(PAIRS)
    whole = contents(out)
    (out / "part-00002.parquet").unlink()
    assert [succeed(*job)["parts_written"] for _ in range(2)] == [1, 0]
    assert contents(out) == whole
    edge_file(tmp_path, PAIRS[::-1], "pairs.csv")
    assert "its pairs were different" in fail(2, *job)


@pytest.mark.parametrize(
    ("listed", "columns"),
    [
        ([(0, other) for other in range(1, 9)], 1),
        ([(other, 0) for other in range(1, 9)], 1),
        ([(0, 2), (0, 3), (0, 4), (5, 1), (6, 1), (7, 1)], 2),
    ],
)
def test_pairs_solve_from_the_side_with_fewer_columns(listed, columns):
    assert distsim.pairs(GRAPH, listed).summary["columns"] == columns


def test_a_pair_with_an_unknown_vertex_is_refused(tmp_path):
    listed = edge_file(tmp_path, "a-b a-zz", "pairs.csv")
    message = fail(2, "pairs", edge_file(tmp_path, "a-b"), listed, "-o", tmp_path / "out")
    assert "pairs.csv, line 3: the vertex 'zz'" in message
    assert not (tmp_path / "out").exists()


def test_an_unknown_id_in_a_list_is_refused_with_its_place(tmp_path):
    job = ("topk", edge_file(tmp_path, "1-2 2-77"), "-o", tmp_path / "out")
    text, table = tmp_path / "ids.txt", tmp_path / "ids.parquet"
    text.write_text("# 7 ids\n77\n\n1\n7\n7\n")
    assert "ids.txt, line 5: the source 7 " in fail(2, *job, "--sources", text)
    pq.write_table(pa.table({"id": [1, 7]}), table)
    assert "ids.parquet, row 2: the source 7 " in fail(2, *job, "--sources", table)
    text.write_text("id\n8\n9\n")
    assert "ids.txt, line 2: the target 8 " in fail(2, *job, "--targets", text)


@pytest.mark.parametrize(
    ("options", "score"),
    [({"alpha": 0.2}, 0.14353902), ({"measure": "katz", "beta": 0.2}, 0.12958436)],
)
def test_the_values_that_pathpyg_publishes(options, score):
    edges = [tuple(edge) for edge in ["ab", "bc", "ca", "de", "ef", "fg", "gd", "df", "bd"]]
    table = distsim.pairs(edges, [("e", "g")], tol=1e-8, **options).to_arrow()
    assert table["score"].to_pylist() == [pytest.approx(score, rel=1e-6)]


def test_the_matrix_is_lazy_and_in_column_blocks(monkeypatch):
    solved, solve = [], matrix_module._columns
    monkeypatch.setattr(matrix_module, "WIDEST_BLOCK", 16)
    monkeypatch.setattr(matrix_module, "_columns", lambda *a: solved.append(a[1]) or solve(*a))
    array, ids = distsim.matrix(GRAPH)
    assert (array.chunks, ids, solved) == (((37,), (16, 16, 5)), list(GRAPH), [])
    array[:, 20].compute()
    assert solved == [16]
    np.testing.assert_allclose(array.compute(), dense_lhn(ADJACENCY), rtol=1e-5)


def test_the_matrix_refuses_a_cluster_that_would_end_with_the_call():
    with pytest.raises(distsim.InputError, match="client="):
        distsim.matrix(GRAPH, workers=2)


def test_katz_centrality_is_the_row_sums():
    sums = dict(enumerate(dense_katz(ADJACENCY, 0.9).sum(axis=1)))
    assert distsim.katz_centrality(GRAPH, alpha=0.9) == pytest.approx(sums, rel=1e-5)
    expected = nx.katz_centrality_numpy(GRAPH, 0.01, normalized=False, weight="weight")
    weighted = nx.Graph((a, b, {"weight": 1} | data) for a, b, data in GRAPH.edges(data=True))
    found = distsim.katz_centrality(weighted, beta=0.01, weight="weight")
    assert found == pytest.approx(expected, rel=1e-5)


def test_a_header_of_single_letters_over_few_pairs(tmp_path):
    (tmp_path / "pairs.csv").write_text("u,v\na,c\nb,a\n")
    scores = distsim.pairs([("a", "b"), ("b", "c")], tmp_path / "pairs.csv").to_pandas()["score"]
    assert list(scores) == pytest.approx([45.029900, 32.825719])
