"""One `local` job on one-thread worker processes: its task stream and their memory, as JSON.

`benchmarks.dividing` runs this file under each version of distsim, so it uses only what all have.
"""

import json
import sys
import threading
import time
from contextlib import ExitStack
from functools import partial

import psutil
from distributed import get_task_stream

import distsim
from distsim.runtime.connect import loopback_cluster

SAMPLE_SECONDS = 0.25


def total_pss(processes: list[psutil.Process]) -> int:
    """At one instant. Else a panel that one frees and the next takes would be counted twice."""
    with ExitStack() as stack:
        for process in processes:
            process.suspend()
            stack.callback(process.resume)
        return sum(process.memory_full_info().pss for process in processes)


def main(warm_up: str, graph: str, output: str, workers: int, with_memory: bool) -> None:
    """Reading the memory takes time from the workers, so a timed run does without."""
    job = partial(distsim.topk, measure="lhn", method="local", overwrite=True)
    with loopback_cluster(n_workers=workers, threads_per_worker=1, memory_limit=0) as client:
        job(warm_up, f"{output}-warm-up", client=client)  # loads the libraries and the kernels
        time.sleep(1)
        processes = [
            psutil.Process(pid) for pid in client.run(lambda: psutil.Process().pid).values()
        ]
        samples, finished = [], threading.Event()

        def sample() -> None:
            while with_memory and not (samples and finished.wait(SAMPLE_SECONDS)):
                samples.append(total_pss(processes))

        (watcher := threading.Thread(target=sample)).start()
        with get_task_stream(client) as stream:
            start = time.time()
            job(graph, output, client=client)
            stop = time.time()
        finished.set()
        watcher.join()
    tasks = [
        (
            str(task["key"][0] if isinstance(task["key"], tuple) else task["key"]),
            step["start"] - start,
            step["stop"] - start,
        )
        for task in stream.data
        for step in task["startstops"]
        if step["action"] == "compute"
    ]
    print(json.dumps({"seconds": stop - start, "tasks": tasks, "pss": samples}))


if __name__ == "__main__":
    main(*sys.argv[1:4], int(sys.argv[4]), "--memory" in sys.argv)
