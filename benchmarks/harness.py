"""What every benchmark shares: whole-process runs of distsim, with their time and peak memory."""

import json
import os
import shutil
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, NamedTuple

import psutil

ROOT = Path(__file__).resolve().parents[1]
SHARED_GRAPHS = Path(os.environ.get("DISTSIM_GRAPHS", ROOT.parent / "shared/data/graphs"))
DISTSIM = [sys.executable, "-P", "-m", "distsim"]
REPEAT_WITHIN_SECONDS = 25


class Run(NamedTuple):
    seconds: float
    summary: dict[str, Any]
    client_bytes: int  # peak resident memory of the command's own process
    worker_bytes: int  # the same for the largest of its child processes


def run_distsim(*arguments: object) -> Run:
    """Run one command with --json, and fail if it does."""
    command = [*DISTSIM, *map(str, arguments), "--json"]
    peaks: dict[int, int] = {}
    finished = threading.Event()
    start = time.perf_counter()
    process = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)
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


def fastest_topk(graph: Path, folder: Path, *flags: object) -> Run:
    """The fastest of up to three runs, the first of which warms the compile cache."""
    runs: list[Run] = []
    while len(runs) < 3 and sum(run.seconds for run in runs) < REPEAT_WITHIN_SECONDS:
        shutil.rmtree(folder, ignore_errors=True)
        runs.append(run_distsim("topk", graph, "-o", folder, *flags))
    return min(runs, key=lambda run: run.seconds)


def chung_lu(folder: Path, vertices: int, edges_per_vertex: int = 4) -> Path:
    path = folder / f"chung-lu-{vertices}-{edges_per_vertex}.parquet"
    if not path.exists():
        sizes = "--vertices", vertices, "--edges", edges_per_vertex * vertices
        run_distsim("generate", "chung-lu", "-o", path, *sizes)
    return path


def _watch_memory(pid: int, peaks: dict[int, int], finished: threading.Event) -> None:
    while not finished.wait(0.25):
        with suppress(psutil.Error, OSError, IndexError):
            root = psutil.Process(pid)
            for process in [root, *root.children(recursive=True)]:
                peaks[process.pid] = max(peaks.get(process.pid, 0), peak_bytes(process.pid))


def peak_bytes(pid: int) -> int:
    """Linux records the true peak; elsewhere sampling must do."""
    if sys.platform != "linux":
        return psutil.Process(pid).memory_info().rss
    status = Path(f"/proc/{pid}/status").read_text()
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
