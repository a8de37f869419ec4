"""MATLAB's MAT-files."""

import io
import random
import struct
import sys
from contextlib import suppress

import h5py
import numpy as np
import pytest
import scipy.io
import scipy.sparse as sp

from distsim.errors import InputError
from distsim.read.edges import read_edges
from distsim.read.options import ReadOptions
from tests.read.reading import ROUNDS, read_quietly, read_warning, refusal

A = np.array([[0.0, 2, 0], [0, 0, 3], [0, 0, 0]])
ARCS = [(1, 2, 2), (2, 3, 3)]
PATH = {(1, 2), (2, 3)}


def mat(compressed=False, **variables):
    buffer = io.BytesIO()
    scipy.io.savemat(buffer, variables, do_compression=compressed)
    return b"MATLAB 5.0 MAT-file".ljust(116) + buffer.getvalue()[116:]


def mat73(path, fill):
    with h5py.File(path, "w", userblock_size=512) as file:
        fill(file)
    with open(path, "r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")
    return path


def arcs(path):
    table = read_edges(path, ReadOptions(weight="weight"))
    return sorted(
        zip(table.source.to_pylist(), table.target.to_pylist(), table.weight, strict=True)
    )


@pytest.mark.parametrize("compressed", [False, True])
@pytest.mark.parametrize(
    "variables",
    [
        {"G": sp.csc_array(A), "n": 3, "title": "a path", "names": np.array(["ab", "cd"])},
        {"G": A},
        {"G": np.array([[1, 2, 2], [2, 3, 3]])},
        {"Problem": {"name": "path", "A": sp.csc_array(A), "aux": {"coord": np.ones((3, 2))}}},
        {"network": sp.csc_array(A), "group": sp.csc_array(np.ones((3, 2)))},
    ],
    ids=["sparse", "dense", "edges", "SuiteSparse", "beside labels"],
)
def test_the_graph_is_found(save, variables, compressed):
    assert arcs(save(mat(compressed, **variables))) == ARCS


def test_lists_of_edges_and_two_kinds(save):
    edges = np.array([[1.0, 2], [2, 3], [3, 2]])
    assert read_quietly(save(mat(E=edges))) == PATH
    assert read_warning(save(mat(E=edges.T)), "list of edges") == PATH
    assert read_quietly(save(mat(E=np.c_[[9, 9, 9], edges])), columns="2,3") == PATH
    expected = {("column:2", "row:1"), ("column:3", "row:2")}
    assert read_warning(save(mat(B=A[:2] > 0)), "two kinds") == expected


def test_the_choice_of_variable(save):
    layers = np.empty(2, object)
    layers[:] = [np.eye(3), A]
    path = save(mat(layers=layers))
    assert "2 matrices ('layers{1}', 'layers{2}'); choose with --sheet" in refusal(path)
    assert read_quietly(path, sheet="layers{2}") == PATH
    assert read_warning(save(mat(trust=A, rating=A[:2])), "'trust' was read and not") == PATH
    assert "holds no matrix" in refusal(save(mat(n=3, z=A * 1j)))


def test_version_7_3(tmp_path, monkeypatch):
    def dense(file):
        file.create_dataset("G", data=A.T).attrs["MATLAB_class"] = np.bytes_("double")

    def sparse(file):
        group, matrix = file.create_group("Problem/A"), sp.csc_array(A)
        group.attrs.update(MATLAB_class=np.bytes_("double"), MATLAB_sparse=np.uint64(3))
        group.update(
            data=matrix.data, ir=matrix.indices.astype("u8"), jc=matrix.indptr.astype("u8")
        )

    def hollow(file):
        file.create_dataset("G", (10**5, 10**5), "f8").attrs["MATLAB_class"] = np.bytes_("double")

    assert "which it does not hold" in refusal(mat73(tmp_path / "g", hollow))
    assert arcs(mat73(tmp_path / "g", dense)) == arcs(mat73(tmp_path / "g", sparse)) == ARCS
    monkeypatch.setitem(sys.modules, "h5py", None)
    assert "pip install h5py" in refusal(tmp_path / "g")


def test_version_4_is_named(tmp_path):
    scipy.io.savemat(tmp_path / "g.mat", {"A": A}, format="4")
    assert "version 4; save it with -v7" in refusal(tmp_path / "g.mat")


def test_declared_sizes_are_not_trusted(save):
    def resized(data, old, new):
        assert struct.pack("<ii", *old) in data
        return save(data.replace(struct.pack("<ii", *old), struct.pack("<ii", *new)))

    cells = np.full((7, 3), 1.0, object)
    assert "does not hold" in refusal(resized(mat(c=cells), (7, 3), (10**9, 3)))
    tall = resized(mat(A=sp.csc_array(np.r_[A, np.zeros((4, 3))])), (7, 3), (2 * 10**9, 3))
    assert arcs(tall) == ARCS


def test_deep_nesting(save):
    data = mat(A=A)
    top, array = data[:128], data[128:]
    for _ in range(200):  # a 1 × 1 cell without a name
        array = struct.pack("<12I", 14, 40 + len(array), 6, 8, 1, 0, 5, 8, 1, 1, 1, 0) + array
    assert "nested more than 200 deep" in refusal(save(top + array))


def test_damage_gives_an_input_error_and_no_crash(save):
    cells = np.array(["ab", A], object)
    data, generator = mat(P={"A": sp.csc_array(A), "c": cells}, x=A[:2] > 0), random.Random(0)
    assert "not a whole MATLAB file" in refusal(save(data[:-9]))
    for _ in range(ROUNDS * 5):
        damaged = bytearray(data)
        for _ in range(generator.choice([1, 2])):
            at = generator.randrange(128, len(data), generator.choice([1, 4, 8]))
            damaged[at] = generator.choice([*range(20), 255])
        with suppress(InputError):
            assert len(read_edges(save(damaged), ReadOptions())) <= 9
