"""What every benchmark shares: whole-process runs of distsim, with their time and peak memory."""

import json
import os
import shutil
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

import psutil

from distsim.job.memory import USABLE_SHARE, MemoryPlan, Size
from distsim.runtime.runtime import Worker

ROOT = Path(__file__).resolve().parents[1]
SHARED_GRAPHS = Path(os.environ.get("DISTSIM_GRAPHS", ROOT.parent / "shared/data/graphs"))
DISTSIM = [sys.executable, "-P", "-m", "distsim"]
RELEASE_1, RELEASE_2 = "2d6f840", "0bf5e6c"
REPEAT_WITHIN_SECONDS = 25


class Run(NamedTuple):
    seconds: float
    summary: dict[str, Any]
    client_bytes: int  # peak resident memory of the command's own process
    worker_bytes: int  # the same for the largest of its child processes


def run_distsim(*arguments: object, source: Path | None = None) -> Run:
    """Run one command with --json, and fail if it does. `source` holds another version."""
    command = [*DISTSIM, *map(str, arguments), "--json"]
    peaks: dict[int, int] = {}
    finished = threading.Event()
    start = time.perf_counter()
    process = subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True, env=environment(source)
    )
    watcher = threading.Thread(target=_watch_memory, args=(process.pid, peaks, finished))
    watcher.start()
    output, errors = process.communicate()
    seconds = time.perf_counter() - start
    finished.set()
    watcher.join()
    if process.returncode:
        raise RuntimeError(f"{' '.join(command)} failed:\n{output}{errors[-2000:]}")
    client_bytes = peaks.pop(process.pid, 0)
    return Run(seconds, json.loads(output), client_bytes, max(peaks.values(), default=0))


def environment(source: Path | None) -> dict[str, str]:
    return dict(os.environ) | ({} if source is None else {"PYTHONPATH": str(source)})


def release(commit: str) -> Path:
    """Its source, from this repository's history. It is kept, and with it its compile cache."""
    folder = Path(os.environ.get("DISTSIM_RELEASES", ROOT / "build"), commit)
    if not (folder / "benchmarks").exists():
        folder.mkdir(parents=True, exist_ok=True)
        archive = subprocess.check_output(["git", "archive", commit], cwd=ROOT)
        subprocess.run(["tar", "-x"], input=archive, cwd=folder, check=True)
    return folder


def fastest_topk(graph: Path, folder: Path, *flags: object) -> Run:
    """The fastest of up to three runs, the first of which warms the compile cache."""
    runs: list[Run] = []
    while len(runs) < 3 and sum(run.seconds for run in runs) < REPEAT_WITHIN_SECONDS:
        shutil.rmtree(folder, ignore_errors=True)
        runs.append(run_distsim("topk", graph, "-o", folder, *flags))
    return min(runs, key=lambda run: run.seconds)


def planned_peak(plan: Callable[..., MemoryPlan], run: Run, workers: int, limit_bytes: int) -> int:
    """What the planner expects of a one-thread worker, for a graph with integer ids."""
    vertices, edges = run.summary["vertices"], run.summary["edges"]
    size, alike = Size(vertices, edges, False, 8 * vertices), [Worker(1, limit_bytes, "")] * workers
    return int(USABLE_SHARE * plan(size, alike).needed_bytes)


def _watch_memory(pid: int, peaks: dict[int, int], finished: threading.Event) -> None:
    while not finished.wait(0.25):
        with suppress(psutil.Error, OSError, IndexError):
            root = psutil.Process(pid)
            for process in [root, *root.children(recursive=True)]:
                peaks[process.pid] = max(peaks.get(process.pid, 0), _peak_bytes(process))


def _peak_bytes(process: psutil.Process) -> int:
    """Linux records the true peak; elsewhere sampling must do."""
    if sys.platform != "linux":
        return process.memory_info().rss
    status = Path(f"/proc/{process.pid}/status").read_text()
    return 1024 * int(status.split("VmHWM:")[1].split()[0])


@contextmanager
def scratch() -> Iterator[Path]:
    with tempfile.TemporaryDirectory(prefix="distsim-benchmark-") as folder:
        yield Path(folder)


def seconds_text(seconds: float | None) -> str:
    return "–" if seconds is None else f"{seconds:,.{1 if seconds < 100 else 0}f} s"


def gibibytes(count: int) -> str:
    return f"{count / 2**30:.2f} GiB"


def print_table(headers: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Print Markdown, each row as soon as it is measured."""
    print("| " + " | ".join(headers) + " |\n" + "|---" * len(headers) + "|", flush=True)
    for row in rows:
        print("| " + " | ".join(map(str, row)) + " |", flush=True)
    print()
