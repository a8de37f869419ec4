"""The program that starts local workers, replaces those that die, and ends them with the client.

It does the imports once and forks, so workers start at once and share those pages. Dask's nannies
would start each worker from the client instead, and so run the user's script again.

Standard input brings the pickled settings, then a byte once all workers have joined, and another
byte or its end when the job is over.
"""

import asyncio
import gc
import logging
import multiprocessing
import os
import pickle
import shutil
import signal
import sys
import threading
import warnings
from contextlib import suppress
from importlib import import_module
from typing import Any, BinaryIO

import psutil

from distsim.core.waiting import LongWait

MODULES = (
    "distributed",
    "pyarrow.parquet",
    "distsim.commands.topk",
    "distsim.runtime.cluster",
    "distsim.solvers.elimination.plan",
    "distsim.solvers.elimination.solver",
    "distsim.solvers.local.calibration",
    "distsim.solvers.panels.gradients",
    "distsim.solvers.panels.sweeps",
    "distsim.solvers.push",
)
CAN_FORK = sys.platform == "linux"  # macOS's libraries do not survive it
CHECK_SECONDS = 0.1


def main() -> int:
    orders = _take_standard_input()
    if CAN_FORK:
        _prepare()
    try:
        count, config, settings = pickle.load(orders)
    except EOFError:
        return 0
    joined, over = threading.Event(), threading.Event()
    threading.Thread(target=_listen, args=(orders, joined, over), daemon=True).start()
    context: Any = multiprocessing.get_context("fork" if CAN_FORK else "spawn")
    share = config["distributed"]["worker"]["memory"]["terminate"]
    workers: list[Any] = []
    try:
        while not over.is_set():
            while len(workers) < count:
                workers.append(context.Process(target=_work, args=(config, settings, CAN_FORK)))
                workers[-1].start()
            over.wait(CHECK_SECONDS)
            for worker in workers:
                if share and _resident_bytes(worker.pid) > share * settings["memory_limit"]:
                    worker.kill()
            workers = [worker for worker in workers if worker.is_alive()]
            if len(workers) < count and not joined.is_set():
                return 1
        return 0
    finally:
        for worker in workers:
            worker.kill()
        for worker in workers:
            worker.join()
        shutil.rmtree(settings["local_directory"], ignore_errors=True)  # a killed client cannot


def _take_standard_input() -> BinaryIO:
    """Moves the pipe to a descriptor of its own, and leaves the null device in its place.

    On Windows, whatever touches a pipe waits for a read that is pending on it. A new process
    touches its standard input, so no worker would start while `_listen` reads from that.
    """
    orders = os.fdopen(os.dup(0), "rb")
    with open(os.devnull, "rb") as nothing:
        os.dup2(nothing.fileno(), 0)
    return orders


def _prepare() -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # it is for the client to end the job
    logging.disable(logging.CRITICAL)  # and to report faults
    warnings.simplefilter("ignore", LongWait)  # and waits
    gc.disable()
    for module in MODULES:
        import_module(module)
    import_module("distsim.kernels.jit").load_numba()
    gc.freeze()  # modules never become garbage, and searching them would unshare their pages
    gc.enable()


def _listen(orders: BinaryIO, *events: threading.Event) -> None:
    for event in events:
        orders.read(1)  # its lock is held across a fork, but no worker touches it
        event.set()


def _resident_bytes(pid: int) -> int:
    with suppress(psutil.Error):
        return int(psutil.Process(pid).memory_info().rss)
    return 0


def _work(config: dict[str, Any], settings: dict[str, Any], is_forked: bool) -> None:
    if not is_forked:
        _prepare()
    import dask.config
    from distributed import Worker

    async def serve() -> None:
        async with Worker(**settings) as worker:
            await worker.finished()
        os._exit(0)  # without waiting for a task that still runs

    dask.config.update(dask.config.config, config)
    asyncio.run(serve())


if __name__ == "__main__":
    os._exit(main())
