"""Other programs read the folder as it is, and the Python result converts."""

import dask.dataframe as dd
import duckdb
import networkx as nx
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import distsim
from tests.running import LES_MISERABLES

OPTIONS = {"method": "dsd", "tol": 1e-3}
READERS = {
    "pyarrow": pq.read_table,
    "pandas": lambda folder: pa.table(pd.read_parquet(folder)),
    "polars": lambda folder: pl.read_parquet(folder).to_arrow(),
    "duckdb": lambda folder: pa.table(duckdb.read_parquet(f"{folder}/*.parquet")),
    "dask": lambda folder: pa.table(dd.read_parquet(folder).compute().reset_index(drop=True)),
}


@pytest.fixture(scope="module", params=["int64", "string", "empty"])
def written(request, tmp_path_factory):
    graph = nx.barabasi_albert_graph(150, 2, seed=1)
    if request.param != "int64":
        graph = nx.relabel_nodes(graph, {0: "NA", 1: "null", 2: "007", 3: "é,\n"})
    options = OPTIONS | ({"min_score": 1e30} if request.param == "empty" else {})
    folder = tmp_path_factory.mktemp("result") / "out"
    return folder, distsim.topk(graph, folder, **options), distsim.topk(graph, **options)


def in_order(rows):
    return sorted(rows, key=lambda row: (row["source"], row["rank"]))


@pytest.mark.parametrize("reader", READERS)
def test_each_reader_takes_the_folder(written, reader):
    folder, _, in_memory = written
    table = READERS[reader](str(folder))
    assert in_order(table.to_pylist()) == in_memory.to_arrow().to_pylist()
    assert table.column_names == ["source", "target", "score", "rank"]
    assert table.schema.types[2:] == [pa.float64(), pa.int32()]


def test_conversions_agree(written):
    _, on_disk, in_memory = written
    rows = in_memory.to_arrow().to_pylist()
    for result in (on_disk, in_memory):
        assert len(result) == len(rows)
        assert result.to_arrow().to_pylist() == rows
        assert result.to_pandas().to_dict("records") == rows
        assert in_order(result.to_dask().compute().to_dict("records")) == rows
        entries = result.to_scipy().todok().items()
        scores = {(result.ids[row], result.ids[column]): score for (row, column), score in entries}
        assert scores == {(row["source"], row["target"]): row["score"] for row in rows}
        assert f"{len(rows):,} rows of lhn" in repr(result)


def test_a_repeated_pair_is_not_added_up_in_scipy():
    result = distsim.pairs([("a", "b")], [("a", "b"), ("a", "b")])
    assert result.to_scipy()[0, 1] == pytest.approx(32.825719, rel=1e-5)


def test_ids_stay_text_in_a_notebook():
    result = distsim.topk([("<script>x</script>", "\x1b[2J")], **OPTIONS)
    assert "&lt;script&gt;x" in result._repr_html_()
    assert "<script>" not in result._repr_html_()
    assert "\\x1b[2J" in repr(result)


def test_a_result_whose_folder_was_replaced_says_so(tmp_path):
    first = distsim.topk(LES_MISERABLES, tmp_path / "out", **OPTIONS)
    distsim.topk(LES_MISERABLES, tmp_path / "out", k=1, overwrite=True, **OPTIONS)
    with pytest.raises(distsim.RunError, match="no longer holds"):
        first.to_pandas()


def test_a_dry_run_has_a_summary_but_no_rows():
    result = distsim.topk(LES_MISERABLES, dry_run=True, **OPTIONS)
    assert "a dry run" in repr(result)
    with pytest.raises(distsim.InputError, match="dry run"):
        result.to_arrow()


@pytest.mark.parametrize("name", ["out*", "out[1]", "a::b"])
def test_a_dask_frame_reads_a_folder_of_any_name(tmp_path, name):
    result = distsim.topk([("a", "b"), ("b", "c")], tmp_path / name)
    frame = result.to_dask()
    assert len(frame.compute()) == 6
    assert frame["rank"].sum().compute() == 9
    assert frame[frame["source"] == "b"]["target"].compute().tolist() == ["a", "c"]


def test_the_lists_as_two_padded_arrays(written):
    _, on_disk, in_memory = written
    for result in (on_disk, in_memory):
        (positions, scores), ids = result.to_knn(), result.ids
        assert positions.shape == scores.shape == (150, 10)
        assert ((positions == -1) == (scores == 0)).all()
        rows = [
            (ids[row], ids[positions[row, place]], scores[row, place], place + 1)
            for row, place in zip(*scores.nonzero(), strict=True)
        ]
        assert rows == [tuple(row.values()) for row in in_memory.to_arrow().to_pylist()]


def test_short_lists_are_padded_and_pairs_are_no_lists():
    path = [("a", "b"), ("b", "c")]
    positions, _ = distsim.similar(path, "b", k=3).to_knn()
    assert positions.tolist() == [[-1, -1, -1], [0, 2, -1], [-1, -1, -1]]
    assert distsim.similar(path, "a", "b", k=2, together=True).to_knn()[0].tolist() == [[2, -1]]
    with pytest.raises(distsim.InputError, match="not lists"):
        distsim.pairs(path, path).to_knn()
