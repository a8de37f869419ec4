"""Every state in which a kill could leave a replacement, and what must hold in each.

A killed process cleans nothing up, so the storage as it is after each change is such a state.
"""

import posixpath
import threading

from distsim.job import search
from distsim.output.folder import PartWriter
from tests.running import run, succeed

OLD, NEW, THIRD = (("--method", "dsd", "--alpha", alpha) for alpha in (0.3, 0.4, 0.5))


class Snapshots:
    def __init__(self, files, root):
        self.files, self.root = files, root
        self.states, self.is_recording, self.lock = [], False, threading.RLock()

    def after(self, monkeypatch, place, *names):
        for name in names:
            monkeypatch.setattr(place, name, self._recorded(getattr(place, name)))

    def now(self):
        """Contents by path below the root. None for a folder."""
        self.files.invalidate_cache()
        found = self.files.find(self.root, withdirs=not self.files.async_impl, detail=True)
        return {
            posixpath.relpath(path, self.root): (
                self.files.cat_file(path) if entry["type"] == "file" else None
            )
            for path, entry in found.items()
            if path != self.root
        }

    def restore(self, state):
        self.files.rm(self.root, recursive=True)
        for name, data in sorted(state.items()):
            if data is None:
                self.files.makedirs(f"{self.root}/{name}", exist_ok=True)
            else:
                self.files.pipe_file(f"{self.root}/{name}", data)

    def _recorded(self, change):
        def recorded(*arguments, **keywords):
            with self.lock:
                value = change(*arguments, **keywords)
                if self.is_recording and (state := self.now()) not in self.states:
                    self.states.append(state)
                return value

        return recorded


def inside(state, folder):
    """The files of a folder, but for the empty ones that try a write."""
    return {
        posixpath.basename(path): data
        for path, data in state.items()
        if posixpath.dirname(path) == folder and "probe" not in path
    }


def check_every_state(snapshots, monkeypatch, job):
    """`job` writes to ROOT/out. Returns the number of states in which that has no _SUCCESS."""
    monkeypatch.setattr(search, "block_count", lambda *_: 2)
    succeed(*job, *OLD)
    old = inside(snapshots.now(), "out")
    snapshots.is_recording = True
    succeed(*job, *NEW, "--overwrite")
    snapshots.is_recording = False
    clean = snapshots.now()
    new = inside(clean, "out")
    assert new != old
    assert {path.split("/")[0] for path in clean} == {"out"}
    assert [inside(snapshots.states[end], "out") for end in (0, -1)] == [old, new]
    gaps = 0
    for state in snapshots.states:
        shown, drafted = inside(state, "out"), inside(state, ".out.distsim-new")
        if "_SUCCESS" in shown:
            assert shown in (old, new)
        else:
            gaps += 1
            assert drafted == new
            assert shown.items() <= old.items() or shown.items() <= new.items()
            _check_a_third_job(snapshots, monkeypatch, job, state, new)
        snapshots.restore(state)
        summary = succeed(*job, *NEW, "--overwrite")
        assert snapshots.now() == clean
        if shown != new:
            assert summary["parts_reused"] == len(drafted.keys() - {"_SUCCESS"})
    return gaps


def _check_a_third_job(snapshots, monkeypatch, job, state, new):
    """Tomorrow's job, which fails, must not cost the only whole result that there is."""

    def interrupt(*_):
        raise KeyboardInterrupt

    snapshots.restore(state)
    with monkeypatch.context() as patch:
        patch.setattr(PartWriter, "write", interrupt)
        assert run(*job, *THIRD, "--overwrite").status == 130
    assert inside(snapshots.now(), "out") == new
