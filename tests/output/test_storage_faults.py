"""Storage that fails now and then, or on which an upload is not atomic."""

import errno
import io
import os
from pathlib import Path

import fsspec
import pytest
from fsspec.implementations.memory import MemoryFileSystem

from distsim.core import retry
from distsim.core.retry import RetriedFile, retried
from tests.running import IN_PARTS, LES_MISERABLES, contents, fail, succeed


@pytest.fixture(autouse=True)
def no_pauses(monkeypatch):
    monkeypatch.setattr(retry, "PAUSES", [0] * len(retry.PAUSES))


def failing(function, error, times):
    """`function`, of which the first calls fail."""
    errors = [error] * times

    def call(*arguments, **keywords):
        if errors:
            raise errors.pop()
        return function(*arguments, **keywords)

    return call


@pytest.mark.parametrize("error", [FileNotFoundError(), OSError(errno.ENOSPC, "full")])
def test_an_error_that_lasts_is_raised_at_once(error):
    with pytest.raises(type(error)):
        retried(failing(int, error, 1))()


def test_tries_that_each_take_minutes_end_after_the_second(monkeypatch):
    monkeypatch.setattr(retry, "MOST_SECONDS", -1)
    assert retried(failing(int, TimeoutError(), 1))() == 0
    with pytest.raises(TimeoutError):
        retried(failing(int, TimeoutError(), 2))()


def test_a_read_that_fails_or_ends_early_goes_on_in_a_fresh_file():
    broken, short, good = (io.BytesIO(b"0123456789") for _ in range(3))
    file = RetriedFile(iter([broken, short, good]).__next__)
    assert file.read(3) == b"012"
    broken.read, short.read = failing(None, TimeoutError(), 1), lambda _: b"3"
    assert (file.read(4), file.tell(), file.read(), file.read()) == (b"3456", 7, b"789", b"")


@pytest.mark.parametrize(("place", "name"), [(os, "fsync"), (os, "scandir"), (Path, "replace")])
def test_a_mounted_file_system_may_stumble(tmp_path, monkeypatch, place, name):
    succeed("topk", LES_MISERABLES, "-o", tmp_path / "clean", *IN_PARTS)
    stale = OSError(errno.ESTALE, "Stale file handle")
    monkeypatch.setattr(place, name, failing(getattr(place, name), stale, 2))
    succeed("topk", LES_MISERABLES, "-o", tmp_path / "out", *IN_PARTS)
    assert contents(tmp_path / "out") == contents(tmp_path / "clean")
    assert sorted(path.name for path in tmp_path.iterdir()) == ["clean", "out"]


class LikeSftp(MemoryFileSystem):
    """An upload shows as it goes and can break off, and a rename is atomic."""

    protocol, store, pseudo_dirs, is_broken = "likesftp", {}, [""], False

    @classmethod
    def _strip_protocol(cls, path):
        return super()._strip_protocol(path.removeprefix("likesftp://"))

    def pipe_file(self, path, value, **_):
        if self.is_broken and value.startswith(b"PAR1"):
            super().pipe_file(path, value[:100])
            raise ConnectionResetError("the connection broke")
        super().pipe_file(path, value)

    def mv(self, old, new):
        self.store[new] = self.store.pop(old)


def test_an_upload_that_breaks_off_leaves_no_short_part(monkeypatch):
    fsspec.register_implementation("likesftp", LikeSftp, clobber=True)
    job = ("topk", LES_MISERABLES, "-o", "likesftp://home/out", *IN_PARTS)
    with monkeypatch.context() as patch:
        patch.setattr(LikeSftp, "is_broken", True)
        assert "the connection broke" in fail(1, *job)
    assert LikeSftp.store == {}
    parts = succeed(*job)["parts_written"]
    assert [path.startswith("/home/out/") for path in LikeSftp.store] == [True] * (parts + 1)
    assert succeed("verify", LES_MISERABLES, "likesftp://home/out", "--sample", 2)["rows"] == 770
