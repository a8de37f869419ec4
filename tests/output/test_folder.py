"""Resuming, refusing and replacing an output folder, and faults of its storage."""

import errno
import itertools
import json
import os
import shutil

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from distsim.job import search
from distsim.output.local_store import LocalStore
from tests.running import LES_MISERABLES, contents, edge_file, fail, run, succeed

PARTS = [f"part-0000{index}.parquet" for index in range(4)]


@pytest.fixture(autouse=True)
def four_parts(monkeypatch):
    monkeypatch.setattr(search, "block_count", lambda _, __, sources, ___: min(sources, 4))


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


@pytest.fixture
def job(out):
    return ("topk", LES_MISERABLES, "-o", out, "--method", "dsd", "--alpha", 0.5)


@pytest.fixture
def finished(job, out):
    succeed(*job)
    return contents(out)


@pytest.fixture
def on_part(monkeypatch):
    """Has `action(store)` happen just before part 2 is written, once."""

    def arrange(action):
        write, pending = LocalStore.write, [action]

        def disturbed(store, name, *rest):
            if name == PARTS[2] and pending:
                pending.pop()(store)
            write(store, name, *rest)

        monkeypatch.setattr(LocalStore, "write", disturbed)

    return arrange


def counts(summary):
    return summary["parts_written"], summary["parts_reused"]


def test_the_folder_holds_parts_and_the_marker_and_nothing_stays_beside_it(finished, out):
    assert sorted(finished) == ["_SUCCESS", *PARTS]
    assert finished["_SUCCESS"] == b""
    assert [*out.parent.iterdir()] == [out]


@pytest.mark.usefixtures("finished")
def test_each_footer_describes_the_job_and_names_no_file(out):
    for index, name in enumerate(PARTS):
        text = pq.read_metadata(out / name).metadata[b"distsim"]
        footer = json.loads(text)
        assert (footer["format_version"], footer["m"], footer["part"]) == (1, 254, index)
        assert footer["lambda1"] == pytest.approx(12.005755)
        options = {"measure": "lhn", "method": "dsd", "alpha": 0.5, "tol": 1e-5, "k": 10}
        assert footer["options"] == options
        assert footer["fingerprint"] == succeed("info", LES_MISERABLES)["fingerprint"]
        assert b"miserables" not in text


def test_a_finished_job_is_not_done_again_unless_told(job, out, finished):
    assert counts(succeed(*job)) == (0, 4)
    assert counts(succeed(*job, "--overwrite")) == (4, 0)
    assert contents(out) == finished


@pytest.mark.parametrize(
    "damage",
    [
        lambda data: data[: len(data) // 2],
        lambda data: data[:-1],
        lambda data: b"",
        lambda data: bytes(len(data)),
        lambda data: b"scribbled",
        lambda data: data[:-40] + b"\xff" * 32 + data[-8:],
    ],
)
def test_a_damaged_part_is_made_again(job, out, finished, damage):
    (out / PARTS[1]).write_bytes(damage(finished[PARTS[1]]))
    assert counts(succeed(*job)) == (1, 3)
    assert contents(out) == finished


@pytest.mark.parametrize("flags", [(), ("--overwrite",)])
def test_resuming_keeps_the_first_runs_parts(job, out, finished, monkeypatch, flags):
    for name in ("_SUCCESS", PARTS[0]):
        (out / name).unlink()
    shutil.copy(out / PARTS[1], out / PARTS[3])
    monkeypatch.setattr(search, "block_count", lambda *_: 9)
    assert counts(succeed(*job, *flags)) == (2, 2)
    assert contents(out) == finished


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (("-k", 3), "k was 10, and is now 3"),
        (("--tol", 1e-6), "tol was 1e-05"),
        (("--exclude-neighbors",), "exclude_neighbors"),
        (("--max-degree", 0), "max_degree"),
        (("--source", "Javert"), "other vertices"),
        (("--weight", "weight"), "weight"),
    ],
)
def test_another_job_needs_overwrite_and_keeps_no_old_part(job, out, finished, flags, cause):
    message = fail(2, *job, *flags)
    assert cause in message
    assert "--overwrite" in message
    assert contents(out) == finished
    assert succeed(*job, *flags, "--overwrite")["parts_reused"] == 0
    assert succeed("verify", LES_MISERABLES, out, "--sample", 2)["passed"]


def test_a_changed_graph_or_list_of_targets_is_another_job(tmp_path, out):
    targets = tmp_path / "targets.txt"
    job = ("topk", edge_file(tmp_path, "a-b b-c c-d"), "-o", out, "--targets", targets)
    targets.write_text("a\nb\n")
    succeed(*job)
    edge_file(tmp_path, "d-c a-b c-b")
    assert succeed(*job)["parts_written"] == 0
    targets.write_text("a\nc\n")
    assert "other vertices" in fail(2, *job)
    edge_file(tmp_path, "a-b b-c b-d")
    assert "its graph was different" in fail(2, *job)


def test_another_format_version_needs_overwrite(job, out, finished):
    newer = finished[PARTS[0]].replace(b'"format_version": 1', b'"format_version": 2')
    (out / PARTS[0]).write_bytes(newer)
    assert "another format version" in fail(2, *job)
    succeed(*job, "--overwrite")
    assert contents(out) == finished


def test_overwrite_removes_nothing_until_the_input_is_found_good(tmp_path, job, out, finished):
    fail(2, "topk", edge_file(tmp_path, "a-b c-"), "-o", out, "--overwrite")
    fail(2, *job, "--source", "Nobody", "--overwrite")
    assert contents(out) == finished


@pytest.mark.parametrize(
    ("name", "make"),
    [
        ("notes.txt", lambda path: path.write_text("mine")),
        (".hidden", lambda path: path.touch()),
        ("_SUCCESS", lambda path: path.write_text("mine")),
        (PARTS[0], lambda path: path.write_text("mine")),
        (PARTS[0], lambda path: pq.write_table(pa.table({"mine": [1]}), path)),
        (PARTS[0], lambda path: path.mkdir()),
    ],
)
def test_files_of_others_are_always_refused_and_never_touched(job, out, name, make):
    out.mkdir()
    make(out / name)
    before = (out / name).stat()
    assert name in fail(2, *job, "--overwrite")
    after = [(path.name, path.stat().st_mtime_ns) for path in out.iterdir()]
    assert after == [(name, before.st_mtime_ns)]


def test_a_file_or_an_unwritable_place_is_refused(job, out, monkeypatch):
    out.write_text("mine")
    assert "is a file" in fail(2, *job)
    assert "is a file" in fail(2, *job, "-o", out / "below")
    out.unlink()
    monkeypatch.setattr(os, "access", lambda *_: False)  # no permission bit stops the superuser
    assert "not writable" in fail(2, *job)


def test_a_full_disk_is_named_and_the_job_resumed(job, out, finished, monkeypatch):
    calls = itertools.count(1)

    def fill_up(descriptor):
        if next(calls) > 3:  # a trial and two parts
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", fill_up)
        assert "the disk is full" in fail(1, *job, "--overwrite")
    assert contents(out) == finished
    assert counts(succeed(*job, "--overwrite")) == (2, 2)
    assert contents(out) == finished
    assert [*out.parent.iterdir()] == [out]


def test_an_interrupt_leaves_whole_parts_and_no_marker(job, out, finished, on_part):
    def interrupt(store):
        raise KeyboardInterrupt

    on_part(interrupt)
    shutil.rmtree(out)
    assert run(*job).status == 130
    assert contents(out).items() < finished.items() - {("_SUCCESS", b"")}


@pytest.mark.parametrize(
    ("disturb", "cause"),
    [
        (lambda store: (store.path / "stray.txt").touch(), "something else wrote stray.txt"),
        (lambda store: store._new_claim(), "another job took over"),
    ],
)
def test_a_disturbed_folder_is_not_marked_finished(job, out, on_part, disturb, cause):
    on_part(disturb)
    assert cause in fail(1, *job)
    assert not (out / "_SUCCESS").exists()


def test_a_lost_part_is_noticed(job, out, monkeypatch):
    write = LocalStore.write
    monkeypatch.setattr(LocalStore, "write", lambda *a: a[1] == PARTS[2] or write(*a))
    assert f"{PARTS[2]} was written but is not in" in fail(1, *job)
    assert not (out / "_SUCCESS").exists()


@pytest.mark.parametrize("has_unnamed_files", [True, False])
def test_a_mount_point_needs_no_staging(job, out, finished, monkeypatch, has_unnamed_files):
    monkeypatch.setattr(os.path, "ismount", lambda path: True)
    if not has_unnamed_files:
        monkeypatch.delattr(os, "O_TMPFILE", raising=False)
    assert counts(succeed(*job, "--overwrite")) == (4, 0)
    assert contents(out) == finished


def test_links_urls_and_odd_names_reach_the_folder(job, out, finished, tmp_path, monkeypatch):
    (tmp_path / "link").symlink_to(out)
    monkeypatch.chdir(out)
    for name in (tmp_path / "link", f"file://{out}", ".", "../out/"):
        assert counts(succeed(*job, "-o", name)) == (0, 4)
    for odd in (tmp_path / "new" / "a [1] *é", tmp_path / ("n" * 255)):
        succeed(*job, "-o", odd)
        assert contents(odd) == finished


def test_a_claim_is_revoked_though_a_task_keeps_its_folder_from_being_removed(out, monkeypatch):
    store = LocalStore(str(out))
    with store.claimed() as claim, monkeypatch.context() as busy:
        busy.setattr("shutil.rmtree", lambda *_, **__: None)  # as when a file appears meanwhile
        store._new_claim()
        assert not store.has_claim(claim)
    with store.claimed():
        pass
    assert [*out.parent.iterdir()] == [out]
