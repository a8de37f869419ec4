"""Partitioned folders and tables with a log, read whole and in pieces."""

import sys

import dask
import fsspec
import pandas as pd
import pyarrow as pa
import pytest

from distsim.read.companions.pairs import read_pairs
from distsim.read.edge_table import concatenate
from distsim.read.edges import read_edges
from distsim.read.options import ReadOptions
from distsim.read.pieces import plan_pieces
from tests.read.reading import read, read_quietly, refusal

ROWS = [("a b", "p", 1), ("a b", "q", 2), ("c/d", "q", 3), ("c/d", "r", 4), ("e", "p", 5)]
FRAME = pd.DataFrame(ROWS, columns=["user_id", "item_id", "weight"])
WRITERS = {
    "parquet": lambda frame, path: frame.to_parquet(path, index=False),
    "csv": lambda frame, path: frame.to_csv(path, index=False),
    "jsonl": lambda frame, path: frame.to_json(path, orient="records", lines=True),
}


def partitioned(folder, by, kind="parquet", frame=FRAME):
    for value, part in frame.groupby(by):
        name = str(value).replace("/", "%2F").replace(" ", "%20")
        (inner := folder / "day=1" / f"{by}={name}").mkdir(parents=True)
        WRITERS[kind](part.drop(columns=by), inner / f"part-0.{kind}")
    return folder


def rows_both_ways(source):
    options = ReadOptions(weight="weight")
    pieces = dask.compute(*plan_pieces(source, options, 30).tasks(), scheduler="sync")
    whole, joined = (
        sorted(zip(table.source.to_pylist(), table.target.to_pylist(), table.weight, strict=True))
        for table in (read_edges(source, options), concatenate([*filter(len, pieces)]))
    )
    assert whole == joined
    return whole


@pytest.mark.parametrize("kind", WRITERS)
@pytest.mark.parametrize("by", ["user_id", "weight"])
def test_names_of_folders_are_columns(tmp_path, kind, by):
    folder = partitioned(tmp_path / "g", by, kind)
    assert rows_both_ways(folder) == rows_both_ways(f"{folder}/*/*/part*") == ROWS
    assert read_quietly(sorted(folder.rglob("part*"))) == {row[:2] for row in ROWS}


@pytest.mark.parametrize("kind", WRITERS)
def test_files_that_hold_one_column(tmp_path, kind):
    frame = pd.DataFrame({"source": [1, 1, 2], "target": [2, 3, 3]})
    assert read_quietly(partitioned(tmp_path, "source", kind, frame)) == {(1, 2), (1, 3), (2, 3)}


def test_folders_that_only_sort_the_files_change_nothing(save, tmp_path):
    save("1 2\n2 3\n", "g/run=7/a.txt"), save("3 4\n", "g/run=8/a.txt")
    assert read_quietly(tmp_path / "g") == {(1, 2), (2, 3), (3, 4)}


def test_pairs_may_be_partitioned(tmp_path):
    ends = [column.to_pylist() for column in read_pairs(partitioned(tmp_path, "user_id"))]
    assert list(zip(*ends, strict=True)) == [row[:2] for row in ROWS]


def test_a_pattern_skips_what_a_folder_skips(save, tmp_path):
    save("a,b\n", "_kept/g/day=1/0.csv"), save("x,y\n", "_kept/g/_temporary/0/1.csv")
    folder = tmp_path / "_kept/g"
    assert read(f"{folder}/**/*.csv").edges == read(folder).edges == {("a", "b")}
    assert read(f"{folder}/_temporary/*/*.csv").edges == {("x", "y")}


@pytest.fixture
def delta(tmp_path):
    """Its first version had a row that is gone."""
    deltalake = pytest.importorskip("deltalake")
    for rows in ([*ROWS, ("spam", "p", 9), ("e", "spam", 9)], ROWS):
        table = pa.table(pd.DataFrame(rows, columns=FRAME.columns))
        deltalake.write_deltalake(tmp_path / "t", table, mode="overwrite", partition_by="user_id")
    return tmp_path / "t"


def test_a_delta_table_is_read_as_its_log_says(delta):
    fsspec.filesystem("memory").put(str(delta), f"/{delta.parent.name}", recursive=True)
    for source in (delta, f"{delta}/*/*.parquet", delta.parent):
        assert rows_both_ways(source) == ROWS
    assert read_quietly(f"memory://{delta.parent.name}", weight="weight") == {*ROWS}
    assert len(read(delta / "user_id=e", columns="user_id,item_id").edges) == 1


def test_a_delta_table_that_lacks_a_file(delta):
    for file in delta.glob("user_id=e/*"):
        file.unlink()
    assert "is in the Delta table's log" in refusal(delta)


def test_a_delta_table_without_the_library(delta, monkeypatch):
    monkeypatch.setitem(sys.modules, "deltalake", None)
    assert "is a Delta table, which needs the extra `delta`" in refusal(delta)


@pytest.mark.parametrize(
    ("log", "name"), [("metadata/v1.metadata.json", "Iceberg"), (".hoodie/1.commit", "Hudi")]
)
def test_other_tables_with_a_log_are_refused_by_name(save, tmp_path, log, name):
    partitioned(tmp_path / "data", "user_id"), save("{}", log)
    for source in (tmp_path, tmp_path / "data", f"{tmp_path}/**/*.parquet"):
        assert name in refusal(source)
