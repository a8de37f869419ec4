"""The parent process of local workers, which stands in for Dask's nannies."""

import os
import subprocess
import sys
import time
from types import SimpleNamespace

import dask.config
import psutil
import pytest

import distsim
from distsim.core.options import ClusterOptions
from distsim.runtime import worker_start
from distsim.runtime.start import open_runtime
from tests.real_cluster import start_distsim, wait_until
from tests.running import in_a_task, medium_file
from tests.runtime.test_faults import SLOW, is_alive


def test_a_worker_over_its_limit_is_replaced_and_the_current_folder_ignored(tmp_path, monkeypatch):
    def overfill(size):
        held = b"x" * size
        time.sleep(60)
        return len(held)

    monkeypatch.setattr("sys.path", [entry for entry in sys.path if entry])
    monkeypatch.chdir(tmp_path)
    (tmp_path / "pandas.py").write_text("raise SystemExit('the wrong pandas')")
    with (
        dask.config.set({"distributed.scheduler.allowed-failures": 0}),
        open_runtime(ClusterOptions(workers=1, memory_limit="512MiB")) as runtime,
    ):
        first = in_a_task(runtime, os.getpid)
        assert in_a_task(runtime, os.getenv, "MALLOC_TRIM_THRESHOLD_") == "65536"
        with pytest.raises(distsim.RunError, match=r"died while running .* memory"):
            in_a_task(runtime, overfill, 2**29)
        assert in_a_task(runtime, os.getpid) != first


def test_workers_start_as_on_windows_and_do_not_inherit_the_parents_pipe(monkeypatch):
    """There they are spawned, and would hang on a standard input that the parent is reading."""

    def spawning(command, *arguments, **keywords):
        code = f"import os, {command[-1]} as p; p.CAN_FORK = False; os._exit(p.main())"
        return start([*command[:-2], "-c", code], *arguments, **keywords)

    def look():
        return os.path.samestat(os.fstat(0), os.stat(os.devnull)), psutil.Process().cmdline()[-1]

    start = subprocess.Popen
    monkeypatch.setattr(
        worker_start, "subprocess", SimpleNamespace(Popen=spawning, PIPE=subprocess.PIPE)
    )
    with open_runtime(ClusterOptions(workers=1)) as runtime:
        assert in_a_task(runtime, look) == (True, "--multiprocessing-fork")


def test_a_killed_client_leaves_no_process_and_no_temporary_file(tmp_path, monkeypatch):
    temporary, out = tmp_path / "temporary", tmp_path / "out"
    temporary.mkdir()
    monkeypatch.setenv("TMPDIR", str(temporary))
    client = start_distsim("topk", medium_file(tmp_path), "-o", out, *SLOW, "--workers", 2)
    wait_until(lambda: list(out.glob("part-*")))
    children = psutil.Process(client.pid).children(recursive=True)
    client.kill()
    client.communicate(timeout=60)
    assert len(children) == 3
    wait_until(lambda: not any(map(is_alive, children)))
    assert list(temporary.iterdir()) == []
