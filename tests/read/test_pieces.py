"""However the input is cut, its pieces hold exactly the rows of the whole."""

import gzip
import pickle
from dataclasses import replace

import dask
import dask.dataframe as dd
import networkx as nx
import pandas as pd
import pytest

from distsim.errors import InputError
from distsim.read.edge_table import concatenate
from distsim.read.edges import read_edges
from distsim.read.options import ReadOptions
from distsim.read.pieces import plan_pieces

WEIGHTED = ReadOptions(weight="weight")
ROWS = [f"{at},{at + 1},{at}.5" for at in range(1, 41)]
BODY = "\n".join(ROWS) + "\n"
NAMED = "".join(f'{at};"é; {at}";#b{at % 3};{at},5\n' for at in range(40))
MATRIX = "%%MatrixMarket matrix coordinate real general\n% note\n41 41 40\n" + BODY.replace(
    ",", " "
)
FRAME = pd.DataFrame({"weight": range(40), "target": range(40), "source": range(1, 41)})


def rows_of(table):
    return list(zip(table.source.to_pylist(), table.target.to_pylist(), table.weight, strict=True))


def read_pieces(source, piece_bytes, least=2):
    pieces = plan_pieces(source, WEIGHTED, piece_bytes)
    tasks = pickle.loads(pickle.dumps(pieces.tasks()))
    assert len(tasks) >= least
    table = concatenate([each for each in dask.compute(*tasks, scheduler="sync") if len(each)])
    return replace(table, reading=pieces.completed(table.reading, len(table)))


@pytest.mark.parametrize("piece_bytes", [13, 100])
@pytest.mark.parametrize(
    "content",
    [
        BODY.strip(),
        "\ufeff# a long note above all\n\nMy title\n\nsource,target,weight\n" + BODY,
        ("source,target,weight\n" + BODY + "# more\n\nsource,target,weight\nx,1,2\n").replace(
            "\n", "\r\n"
        ),
        (";From;To;Weight\n" + NAMED).encode("cp1252"),
        MATRIX,
        "41,80,1\n" + 2 * BODY,
        "99,40,1\n" + BODY,
        BODY.replace(",", "::"),
    ],
    ids=["plain", "titled", "joined", "spreadsheet", "matrix", "counts", "doubt", "colons"],
)
def test_byte_ranges(save, content, piece_bytes):
    path = save(content)
    whole, cut = read_edges(path, WEIGHTED), read_pieces(path, piece_bytes)
    assert len(whole) >= 40
    assert rows_of(cut) == rows_of(whole)
    assert set(cut.reading.assumptions) == set(whole.reading.assumptions)


@pytest.mark.parametrize(
    "content",
    [
        gzip.compress(BODY.encode()),
        BODY.encode("utf-16"),
        BODY.replace("\n", "\r"),
        'source,target,weight,note\n1,2,3,"a\n4,5,6,b"\n' + BODY.replace("\n", ",\n"),
    ],
    ids=["gzip", "utf-16", "cr", "line break in quotes"],
)
def test_text_that_cannot_be_cut_is_one_piece(save, content):
    path = save(content)
    assert rows_of(read_pieces(path, 13, least=1)) == rows_of(read_edges(path, WEIGHTED))


def test_a_folder_whose_first_part_has_the_header(save, tmp_path):
    save("weight,target,source\n" + BODY, "g/a.csv")
    save(BODY, "g/b.csv")
    save("", "g/c.csv")
    rows = rows_of(read_pieces(tmp_path / "g", 200))
    assert rows == rows_of(read_edges(tmp_path / "g", WEIGHTED))
    assert rows[:40] == rows[40:]


def test_each_part_may_start_with_its_counts(save, tmp_path):
    save("41,80,1\n" + 2 * BODY, "g/a.csv")
    save("41,80,1\n" + 2 * BODY, "g/b.csv")
    rows = rows_of(read_pieces(tmp_path / "g", 200))
    assert rows == rows_of(read_edges(tmp_path / "g", WEIGHTED))
    assert rows == 4 * [(at, at + 1, at + 0.5) for at in range(1, 41)]


def test_a_fault_in_a_piece_has_its_true_line(save):
    with pytest.raises(InputError, match="line 42: the weight '-1' is negative"):
        read_pieces(save("u,v,weight\n" + BODY + "1,2,-1\n" + BODY), 100)
    with pytest.raises(InputError, match="line 3 declares 40 edges, but 41 follow"):
        read_pieces(save(MATRIX + "1 2 3\n"), 100)


def test_parquet_row_groups_and_dask_partitions(tmp_path):
    FRAME.to_parquet(tmp_path / "g", row_group_size=7)
    expected = rows_of(read_edges(FRAME, WEIGHTED))
    for source in (tmp_path / "g", dd.from_pandas(FRAME, npartitions=4)):
        assert rows_of(read_pieces(source, 160)) == expected
        assert plan_pieces(source, WEIGHTED).estimated_rows == 40
    FRAME.assign(weight=[1] * 31 + [-1] + [1] * 8).to_parquet(tmp_path / "g", row_group_size=7)
    with pytest.raises(InputError, match="row 32: the weight"):
        read_pieces(tmp_path / "g", 160)


def test_the_estimate_of_rows_is_near(save):
    path = save("".join(f"{at * 7919 % 10**5} {at % 977}\n" for at in range(20_000)))
    assert plan_pieces(path, ReadOptions()).estimated_rows == pytest.approx(20_000, rel=0.1)


def test_what_can_be_read_only_whole(save):
    for source in ("-", FRAME, nx.path_graph(3), save("graph [ ]"), save("", "empty")):
        assert plan_pieces(source, ReadOptions()) is None
