"""--overwrite keeps the old result until the new one is complete, whenever the job is killed."""

import errno
import itertools
import os
import shutil
import threading
from pathlib import Path

import fsspec
import pytest
from distributed import Client

import distsim
from distsim.errors import DistsimWarning, RunError
from distsim.job.ranker import Ranker
from distsim.output import renaming
from distsim.output.local_store import LocalStore
from tests.real_cluster import RealCluster
from tests.replacing import Snapshots, check_every_state
from tests.running import IN_PARTS, LES_MISERABLES, contents, edge_file, fail, run, succeed

# Worker code: its disk is read-only, or is not the client's.
READ_ONLY = """
import errno, os
def refuse(descriptor): raise OSError(errno.EROFS, "Read-only file system")
os.fsync = refuse
"""
ELSEWHERE = """
from distsim.output.local_store import LocalStore
LocalStore.has = lambda store, name: False
"""


@pytest.fixture
def out(tmp_path):
    return tmp_path / "results" / "out"


@pytest.fixture
def job(out):
    return ("topk", LES_MISERABLES, "-o", out, *IN_PARTS)


@pytest.fixture
def old(job, out):
    succeed(*job, "-k", 1)
    return contents(out)


def tree(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


@pytest.mark.parametrize("command", ["topk", "pairs"])
@pytest.mark.parametrize("way", ["exchange", "two renames", "file by file", "URL"])
def test_a_kill_at_any_step_loses_nothing(tmp_path, monkeypatch, way, command):
    files = fsspec.filesystem("memory" if way == "URL" else "file")
    root = str(tmp_path / "results")
    out = f"memory://{root}/out" if way == "URL" else f"{root}/out"
    snapshots = Snapshots(files, root)
    if way == "URL":
        snapshots.after(monkeypatch, type(files), "pipe_file", "rm_file", "rmdir")
    else:
        if way != "exchange":
            monkeypatch.setattr(renaming, "exchange", lambda *_: False)
        if way == "file by file":
            monkeypatch.setattr(LocalStore, "swap", lambda *_: False)
        snapshots.after(monkeypatch, os, "mkdir", "rename", "replace", "unlink", "rmdir")
        snapshots.after(monkeypatch, renaming, "exchange")
    graph = edge_file(tmp_path, "a-b b-c c-a c-d")
    inputs = (graph, graph) if command == "pairs" else (graph,)
    gaps = check_every_state(snapshots, monkeypatch, (command, *inputs, "-o", out))
    assert (gaps == 0) == (way == "exchange")


def test_a_reader_always_finds_the_marker(job, out, old):
    seen, done = set(), threading.Event()

    def watch():
        while not done.wait(0.0005):
            seen.add((out / "_SUCCESS").exists())

    reader = threading.Thread(target=watch)
    reader.start()
    try:
        succeed(*job, "--overwrite")
    finally:
        done.set()
        reader.join()
    assert seen == {True}
    assert contents(out) != old


def test_a_failed_audit_leaves_the_old_result(job, out, old, monkeypatch):
    monkeypatch.setattr(Ranker, "audit", lambda *_: {"passed": False})
    assert "the audit found too many" in fail(1, *job, "--method", "local", "--overwrite")
    assert contents(out) == old


def test_a_draft_that_was_overlooked_is_not_mixed_with_the_new_parts(job, out, old, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(LocalStore, "swap", lambda *_: 1 / 0)
        assert run(*job, "-k", 2, "--overwrite").status == 1
    monkeypatch.setattr(LocalStore, "glance", lambda _: [])  # as when a listing fails
    write, marked = LocalStore.write, set()

    def watched(store, name, *arguments):
        if name.startswith("part-"):
            marked.add(store.has("_SUCCESS"))
        write(store, name, *arguments)

    monkeypatch.setattr(LocalStore, "write", watched)
    assert succeed(*job, "--overwrite")["rows"] == 770
    assert marked == {False}


def test_the_result_in_python_reads_the_final_folder(out, old):
    result = distsim.topk(LES_MISERABLES, out, k=2, method="dsd", tol=1e-3, overwrite=True)
    assert len(result.to_arrow()) == 154
    assert result.summary["output"] == str(out)


def test_the_folder_keeps_its_access_and_a_desktops_files(job, out, old):
    out.chmod(0o2750)
    for name in (".DS_Store", "Thumbs.db"):
        (out / name).write_text("a view")
    assert succeed("verify", LES_MISERABLES, out, "--sample", 1)["passed"]
    succeed(*job, "--overwrite")
    assert out.stat().st_mode & 0o7777 == 0o2750
    assert (out / ".DS_Store").read_text() == (out / "Thumbs.db").read_text() == "a view"
    assert [*out.parent.iterdir()] == [out]


def test_the_working_directory_is_not_swapped_away(job, out, old, monkeypatch):
    monkeypatch.chdir(out)
    succeed(*job, "-o", ".", "--overwrite")
    assert contents(Path()) == contents(out) != old
    assert [*out.parent.iterdir()] == [out]


def test_a_file_that_appears_meanwhile_is_kept(job, out, old, monkeypatch):
    write = LocalStore.write
    with monkeypatch.context() as patch:
        patch.setattr(LocalStore, "write", lambda *a: (out / "mine").touch() or write(*a))
        assert "something else wrote mine" in fail(1, *job, "--overwrite")
    (out / "mine").unlink()
    assert contents(out) == old
    assert succeed(*job, "--overwrite")["parts_written"] == 0
    assert contents(out) != old


@pytest.mark.parametrize("spared", [1, 3])
def test_a_disk_too_full_for_a_draft_does_not_cost_the_result(job, out, old, monkeypatch, spared):
    mkdir, calls = os.mkdir, itertools.count()

    def fill_up(*arguments):
        if next(calls) >= spared:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        mkdir(*arguments)

    monkeypatch.setattr(os, "mkdir", fill_up)
    assert "the disk is full" in fail(1, *job, "--overwrite")
    assert contents(out) == old


def test_a_dry_run_leaves_nothing_and_stops_no_job(job, out, tmp_path):
    succeed(*job, "--dry-run")
    assert tree(tmp_path) == {}
    succeed(*job, "-k", 1)
    with LocalStore(str(out)).claimed():
        before = tree(tmp_path)
        succeed(*job, "--overwrite", "--dry-run")
        assert tree(tmp_path) == before


def test_every_worker_must_write_before_anything_is_removed(out, old, tmp_path, monkeypatch):
    def replace(**options):
        distsim.topk(LES_MISERABLES, out, method="dsd", overwrite=True, client=client, **options)

    before = tree(out.parent)
    with RealCluster(tmp_path / "cluster") as cluster, Client(cluster.address) as client:
        cluster.add_workers("")
        replace(dry_run=True)
        for code, cause in ((READ_ONLY, "Read-only file"), (ELSEWHERE, "the same storage")):
            faulty = cluster.add_workers(code)
            with pytest.raises(RunError, match=f"the worker at tcp.*{cause}"):
                replace(dry_run=True)
            with monkeypatch.context() as patch:
                patch.setattr(os.path, "ismount", lambda path: True)
                with (
                    pytest.warns(DistsimWarning, match="nothing can be written beside"),
                    pytest.raises(RunError, match=cause),
                ):
                    replace()
            assert tree(out.parent) == before
            cluster.kill(*faulty)


def test_a_name_too_long_for_a_draft_is_replaced_in_place(job, out, old):
    long = shutil.move(out, out.with_name("n" * (255 - len("..distsim"))))
    outcome = run(*job, "-o", long, "--overwrite")
    assert outcome.status == 0
    assert "nothing can be written beside" in outcome.err
    assert contents(long) != old
