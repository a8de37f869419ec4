"""Who reads the input. The inputs are small, so the limits are scaled down."""

import gzip
import os
from types import SimpleNamespace

import dask
import fsspec
import pandas as pd
import pytest
from distributed import Client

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
    monkeypatch.setattr(memory, "READER_BYTES", 0)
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


def pieces_of(source, on_every_worker=lambda probe, files: {"tcp://far": probe(files)}):
    workers = [Worker(1, 2**40, "host")]
    runtime = SimpleNamespace(
        is_cluster=True, workers=lambda: workers, on_every_worker=on_every_worker
    )
    scoring = ScoreSettings("lhn", "block-jacobi", 1e-5, 0.97)
    return reading.pieces_for_workers(source, ReadOptions(), scoring, runtime)


def rows_in(tasks):
    return sum(map(len, dask.compute(*tasks, scheduler="sync")))


def replace_with(path, content):
    """As a copy would stand there, with the time of modification kept."""
    before, copy = path.stat(), path.with_name("copy")
    copy.write_bytes(content)
    os.utime(copy, ns=(before.st_atime_ns, before.st_mtime_ns))
    while copy.stat().st_ctime_ns == before.st_ctime_ns:  # the clock of a file system is coarse
        copy.chmod(0o644)
    copy.replace(path)


@pytest.fixture
def second_part(path, tmp_path):
    (tmp_path / "parts").mkdir()
    for name in ("a.csv", "b.csv"):
        (tmp_path / "parts" / name).write_bytes(path.read_bytes())
    return tmp_path / "parts" / "b.csv"


@pytest.mark.parametrize("is_large", [False, True])
def test_a_worker_has_another_copy_of_equal_size(second_part, monkeypatch, is_large):
    monkeypatch.setattr(reading, "ALWAYS_DIGESTED_BYTES", 0 if is_large else 2**30)
    ours = second_part.read_bytes()

    def on_a_worker_with(content):
        def on_every_worker(probe, files):
            replace_with(second_part, content)
            answer = probe(files)
            replace_with(second_part, ours)
            return {"tcp://far": answer}

        return pieces_of(second_part.parent, on_every_worker)

    assert rows_in(on_a_worker_with(ours).tasks()) == 4000
    with pytest.warns(DistsimWarning, match=r"tcp://far lacks .*b\.csv, or has a copy that diff"):
        assert on_a_worker_with(ours.replace(b"2000", b"2002")) is None


def test_a_piece_that_is_read_again_is_checked_again(second_part):
    tasks, ours = pieces_of(second_part.parent).tasks(), second_part.read_bytes()
    replace_with(second_part, ours)  # as a worker that joins late may have it
    assert rows_in(tasks) == 4000
    replace_with(second_part, ours.replace(b"2000", b"2002"))
    loopback = {"protocol": "tcp://", "host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with (
        Client(processes=False, n_workers=1, set_as_default=False, **loopback) as client,
        pytest.raises(RunError, match=r"The worker at \S+ does not have .*b\.csv as it was"),
    ):
        client.gather(client.compute(tasks))
    second_part.unlink()
    with pytest.raises(RunError, match=r"does not have .*b\.csv"):
        rows_in(tasks)


def test_parquet_in_an_object_store_is_checked(path):
    url, frame = "memory://checked/edges.parquet", pd.DataFrame({"u": range(200), "v": 7})
    frame.to_parquet(url)
    tasks = pieces_of(url).tasks()
    assert rows_in(tasks) == 200
    frame.assign(v=8).to_parquet(url)
    with pytest.raises(RunError, match=r"does not have memory://checked/edges\.parquet"):
        rows_in(tasks)
    fsspec.filesystem("memory").rm("/checked", recursive=True)
