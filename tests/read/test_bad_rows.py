"""A bad row is refused with the flag that skips it; with the flag, it is counted and shown."""

import dask.dataframe as dd
import networkx as nx
import pandas as pd
import polars as pl
import pytest

import distsim
from distsim.errors import DistsimWarning, InputError
from distsim.job import reading
from distsim.read.companions.pairs import read_pairs
from distsim.read.edge_table import concatenate
from distsim.read.edges import SniffedFiles
from distsim.read.options import ReadOptions
from distsim.read.pieces import plan_pieces
from tests.read.reading import read, read_quietly, refusal

PATH = {(1, 2, 1), (2, 3, 2)}
GOOD = "source,target,weight\n1,2,1\n2,3,2\n"
JSON = '{"source":1,"target":2,"weight":1}\n{"source":2,"target":3,"weight":2}\n'
LINKS = JSON.replace("\n", ",")


def check(source, place, edges=PATH, **options):
    message = refusal(source, **options)
    assert f"{place}: " in message
    assert message.endswith("--skip-bad-rows drops such rows")
    found, (warning,) = read(source, skip_bad_rows=True, **options)
    assert found == edges
    assert warning.startswith("skipped 1 bad row (")
    assert f"{place}: " in warning


@pytest.mark.parametrize(
    ("text", "place"),
    [
        (GOOD + "Total,,3\n", "line 4"),
        (GOOD + "Total,all,n/a\n", "line 4"),
        (GOOD + "3,4,-1\n", "line 4"),
        (GOOD + "3,4,\n", "line 4"),
        (GOOD + "3,4\n", "line 4"),
        (GOOD + "3,4,1,5\n", "line 4"),
        (JSON + '{"source":3,"target":null,"weight":1}\n', "line 3"),
        (JSON + '{"source":3,"target":4}\n', "line 3"),
        (JSON + '{"source":3,"target":4,"weight":-1}\n', "line 3"),
        (JSON + '{"source":3,"tar', "line 3"),
        ("[" + LINKS + '{"source":3}]', "link 3"),
        ("%%MatrixMarket matrix coordinate real general\n3 3 3\n1 2 1\n2 3 2\n1 3 nan\n", "line 5"),
        ("1 2 {'weight': 1}\n2 3 {'weight': 2}\n3 {}\n", "line 3"),
        ("1 2 {'weight': 1}\nx 3 {'weight': inf}\n2 3 {'weight': 2}\n", "line 2"),
        ("*Vertices 3\n*Edges 3\n1 2 1\n3\n2 3 2\n", "line 4"),
        ("graph [ edge [ source 1 target 2 value 1 ] edge [ source 2 target 3 value 2 ]\n"
         "edge [ source 3 ] ]", "line 2"),
    ],
)  # fmt: skip
def test_files_with_weights(save, text, place):
    check(save(text), place, weight="weight")


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("g.sif", "1\tpp\t2\n2\tpp\t3\n\tpp\t3\t4\n"),
        ("g.sif", "1 pp 2\n2 pp 3\n3 pp\n"),
        ("g.adjlist", "1,2\n2,3\n,4,5\n"),
    ],
)
def test_lists_of_neighbours(save, name, text):
    check(save(text, name), "line 3", {(1, 2), (2, 3)})


@pytest.mark.parametrize("row", [("3", None, 1), ("", "4", 1), ("x", "y", None), ("x", "y", -1)])
def test_typed_tables(tmp_path, row):
    rows = [("1", "2", 1), row, ("2", "3", 2)]
    frame = pd.DataFrame(rows, columns=["source", "target", "weight"])
    frame.to_parquet(tmp_path / "g")
    tables = [frame, frame.astype({"source": "category"}), dd.from_pandas(frame, npartitions=2)]
    for source in (tmp_path / "g", pl.from_pandas(frame), frame.to_dict("list"), *tables):
        check(source, "row 2", weight="weight")


def test_python_rows_and_graphs():
    check([(1, 2, 1), (7,), (2, 3, 2), (2, 3, 2)], "row 2", weight="weight")
    graph = nx.Graph([(a, b, {"weight": w}) for a, b, w in [*PATH, (8, 9, -1)]])
    check(graph, "the edge (8, 9)", weight="weight")


def test_clean_input_gets_no_warning(save):
    assert read_quietly(save(GOOD), weight="weight", skip_bad_rows=True) == PATH


def test_files_are_counted_together_and_the_first_rows_shown(save, tmp_path):
    save(GOOD + "3,4,x\n5\n", "g/a.csv")
    save("source,target,weight\n,1,1\n,2,1\n,3,1\n", "g/b.csv")
    edges, (warning,) = read(tmp_path / "g", weight="weight", skip_bad_rows=True)
    assert edges == PATH
    assert warning.replace(f"{tmp_path}/g/", "") == (
        "skipped 5 bad rows (a.csv, line 4: the weight 'x' is not a number; a.csv, line 5: "
        "expected 3 fields, found 1: '5'; b.csv, line 2: the id in column 1 is missing; and 2 more)"
    )


def test_nothing_but_bad_rows(save):
    message = refusal(save("source,target\n1,\n2,\n"), skip_bad_rows=True)
    assert message.startswith("the graph has no edges: skipped 2 bad rows")


@pytest.mark.parametrize("piece_bytes", [50, 333])
@pytest.mark.parametrize(
    ("top", "row"),
    [
        ("source,target,weight\n", "{},{},{}\n"),
        ("%%MatrixMarket matrix coordinate real general\n99 99 90\n", "{} {} {}\n"),
        ("\n", '{{"source":{},"target":{},"weight":{}}}\n'),
    ],
)
def test_pieces_report_what_the_whole_does(save, top, row, piece_bytes):
    rows = [row.format(at, at + 1, -1 if at % 17 == 0 else 1) for at in range(1, 91)]
    path = save(top + "".join(rows))
    pieces = plan_pieces(path, ReadOptions(weight="weight", skip_bad_rows=True), piece_bytes)
    table = concatenate([task.compute(scheduler="sync") for task in pieces.tasks()])
    _, warnings = read(path, weight="weight", skip_bad_rows=True)
    assert len(table) == 85
    assert list(pieces.completed(table.reading, len(table)).assumptions) == warnings
    assert f"line {top.count(chr(10)) + 51}: the weight '-1' is negative; and 2 more" in warnings[0]


def test_a_job_that_reads_in_pieces_warns_once(save, monkeypatch):
    monkeypatch.setattr(reading, "SMALL_ROWS", 100)
    monkeypatch.setattr(reading, "PIECE_BYTES", 500)
    monkeypatch.setattr(reading, "usable_memory", lambda: 1000)
    monkeypatch.setattr(SniffedFiles, "read", None)  # so that it cannot be read whole
    path = save("".join(f"{at},{'' if at % 100 == 0 else at + 1}\n" for at in range(1, 451)))
    with pytest.warns(DistsimWarning, match="skipped 4 bad rows.*line 100.*line 300") as caught:
        matches = distsim.similar(path, 1, measure="jaccard", skip_bad_rows=True)
    assert (len(matches), len(caught)) == (1, 1)


def test_the_flag_is_not_named_where_it_would_not_help(save):
    dense = "%%MatrixMarket matrix array real general\n2 2\n0\nx\n1\n0\n"
    assert "--skip" not in refusal(save(dense), skip_bad_rows=True)
    for pairs in (save("1,2\n3,\n"), [(1, 2), (3, None), (4, 5), (6, 7)]):
        with pytest.raises(InputError, match=r"is missing$"):
            read_pairs(pairs)
