"""Zip and tar archives, in which the graph lies among other files."""

import bz2
import gzip
import io
import tarfile

import dask
import pandas as pd
import pyarrow as pa
import pytest
import scipy.sparse as sp

from distsim.commands.read_graph import read_graph
from distsim.errors import InputError
from distsim.read.companions.labels import read_labels
from distsim.read.options import ReadOptions
from distsim.read.pieces import plan_pieces
from distsim.read.storage import archives
from tests.read.packing import tarred, zipped
from tests.read.reading import read_quietly, read_warning, refusal

TEXT, OTHER = "1 2\n2 3\n", "7 8\n8 9\n"
EDGES = {(1, 2), (2, 3)}
PACKERS = {
    "zip": zipped,
    "tar": tarred,
    "gnu tar": lambda members: tarred(members, tarfile.GNU_FORMAT),
    "tar.gz": lambda members: gzip.compress(tarred(members), mtime=0),
    "tar.bz2": lambda members: bz2.compress(tarred(members)),
    "tar.zst": lambda members: pa.compress(tarred(members), "zstd", asbytes=True),
}


def beside(graph, others):
    return {**dict.fromkeys(others.split(), OTHER), graph: TEXT}


@pytest.mark.parametrize("packing", PACKERS)
def test_the_graph_is_read_from_each_kind(save, packing):
    name = "g" * 120 + "/out.g"
    path = save(PACKERS[packing]({"g/": "", "g/meta.g": OTHER, name: TEXT, "g/README.g": OTHER}))
    assert read_quietly(path) == EDGES
    assert read_graph(path).reading.details["member"] == name


@pytest.mark.parametrize(
    ("graph", "others"),
    [
        ("./anything", "./._anything ./LICENSE"),
        ("g/out.g_names", "g/meta.g_edges g/ent.g.person.name g/README.g"),
        ("g/g.mtx", "g/g_coord.mtx g/g_nodename.txt"),
        ("g.edges", "readme.html g.node_labels g.link_labels g.node_attrs"),
        ("Edges.csv", "Nodes.csv edge_labels.csv features.npy"),
    ],
)
def test_what_describes_the_graph_is_passed_over(save, graph, others):
    assert read_quietly(save(tarred(beside(graph, others)))) == EDGES


@pytest.mark.parametrize(
    ("graph", "other"),
    [("g/g.mtx", "g/g_b.mtx"), ("g_edges.csv", "g_target.csv"), ("g.txt", "g-labels.txt")],
)
def test_a_less_certain_choice_is_said(save, graph, other):
    path = save(zipped(beside(graph, other)))
    assert read_warning(path, f"{graph!r} was read and not {other!r}") == EDGES


@pytest.mark.parametrize("pack", [zipped, tarred])
@pytest.mark.parametrize(
    ("first", "second"),
    [("a.csv", "b.csv"), ("0.edges", "1.edges"), ("out.a", "out.b"), ("nodes.csv", "labels.csv")],
)
def test_an_open_choice_is_refused_with_the_names(save, pack, first, second):
    message = refusal(save(pack(beside(second, first))))
    assert f"holds 2 data files ({first!r}, {second!r})" in message


def test_members_that_are_packed_or_binary_themselves(save):
    matrix = io.BytesIO()
    sp.save_npz(matrix, sp.coo_array(([1, 1], ([1, 2], [2, 3])), shape=(4, 4)))
    table = pd.DataFrame(sorted(EDGES), columns=["u", "v"])
    packed = [gzip.compress(TEXT.encode(), mtime=0), zipped({"g": TEXT})]
    for content in (*packed, matrix.getvalue(), table.to_parquet()):
        path = save(PACKERS["tar.gz"]({"edges": content, "more": OTHER}))
        assert read_warning(path, "'edges' was read and not 'more'") == EDGES


@pytest.mark.parametrize("kept", [515, 1024, 1100, 1540, 2048])
def test_a_cut_off_tar_is_refused(save, kept):
    path = save(tarred({"a.edges": TEXT, "b.edges": OTHER})[:kept])
    assert "the tar archive is cut off or damaged" in refusal(path)


def test_a_wrong_checksum_behind_the_graph_is_refused(save):
    data = PACKERS["tar.gz"]({"edges": TEXT, "README": "x" * 100_000})
    assert "cut off or damaged" in refusal(save(data[:-8] + bytes(8)))


@pytest.mark.parametrize("kind", [tarfile.REGTYPE, tarfile.XHDTYPE, tarfile.GNUTYPE_SPARSE, b"?"])
def test_a_declared_size_is_not_trusted(save, kind):
    header = tarfile.TarInfo("edges")
    header.size, header.type = 2**60, kind
    assert "cut off or damaged" in refusal(save(header.tobuf(tarfile.GNU_FORMAT) + bytes(2048)))


def test_too_many_members(save, monkeypatch):
    monkeypatch.setattr(archives, "MOST_MEMBERS", 2)
    assert "more than 2 members" in refusal(save(tarred(beside("edges", "nodes labels"))))


def test_an_archive_is_one_piece(save):
    pieces = plan_pieces(save(tarred(beside("edges", "nodes"))), ReadOptions(), piece_bytes=5)
    (table,) = dask.compute(*pieces.tasks(), scheduler="sync")
    assert set(zip(table.source.to_pylist(), table.target.to_pylist(), strict=True)) == EDGES


def test_the_graph_is_never_taken_for_the_labels(save):
    with pytest.raises(InputError, match="holds several data files"):
        read_labels(save(zipped(beside("edges.csv", "labels.csv"))), "2")
