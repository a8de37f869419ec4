"""Who reads the input. The inputs are small, so the limits are scaled down."""

import gzip
from types import SimpleNamespace

import pytest

import distsim
from distsim.core.request import ScoreSettings
from distsim.errors import DistsimWarning, RunError
from distsim.job import memory, reading
from distsim.read.edges import FileReader
from distsim.read.options import ReadOptions
from distsim.runtime.runtime import Worker
from tests.running import edge_file


@pytest.fixture
def path(tmp_path, monkeypatch):
    monkeypatch.setattr(reading, "SMALL_ROWS", 100)
    monkeypatch.setattr(reading, "PIECE_BYTES", 1000)
    monkeypatch.setattr(memory, "BASE_BYTES", 0)
    return edge_file(tmp_path, [(vertex, vertex + 1) for vertex in range(1000, 3000)])


def choose(source, method="exact", limit=2**40, is_cluster=True):
    runtime = SimpleNamespace(
        is_cluster=is_cluster,
        workers=lambda: [Worker(1, limit, "host")],
        on_every_worker=lambda probe, file: {"worker": probe(file)},
    )
    scoring = ScoreSettings("lhn", method, 1e-5, 0.97)
    pieces = reading.pieces_for_workers(source, ReadOptions(), scoring, runtime)
    return "client" if pieces is None else "workers"


def test_the_workers_read_what_is_large_for_them(path, monkeypatch):
    assert choose(path) == choose([(1, 2)]) == "client"
    assert choose(path, limit=10**5) == choose(path, "block-jacobi") == "workers"
    monkeypatch.setattr(reading, "LARGE_ROWS", 1000)
    assert (choose(path), choose(path, is_cluster=False)) == ("workers", "client")


def test_threads_read_in_pieces_what_does_not_fit_whole(path, monkeypatch):
    monkeypatch.setattr(reading, "usable_memory", lambda: 10**5)
    assert choose(path, is_cluster=False) == "workers"


def test_one_large_compressed_file(path, monkeypatch):
    packed = path.with_suffix(".csv.gz")
    packed.write_bytes(gzip.compress(path.read_bytes()))
    with pytest.warns(DistsimWarning, match="cannot be split"):
        assert choose(packed, limit=10**5) == "client"
    monkeypatch.setattr(reading, "usable_memory", lambda: 10**5)
    with pytest.raises(RunError, match=r"cannot be split.*on this machine needs"):
        choose(packed, limit=10**5)


def test_a_job_sniffs_its_input_once(path, monkeypatch):
    sniff, sniffed = FileReader.of, []
    monkeypatch.setattr(FileReader, "of", lambda *given: sniffed.append(given) or sniff(*given))
    assert len(distsim.similar(path, 1000, k=2)) == 2
    assert len(sniffed) == 1
