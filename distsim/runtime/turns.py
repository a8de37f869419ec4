"""Worker processes that outnumber their machine's cores take turns at the solver's tasks.

Each such task may hold a panel as long as the graph. More of them at once than there are cores
would take more memory, and finish no sooner.
"""

import os
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from itertools import cycle

WAIT_SECONDS = 0.002


@contextmanager
def turn_at_a_core(folder: str | None) -> Iterator[None]:
    """Holds a lock on a core's file in the job's `folder`. A worker that dies gives its lock up.

    Without a folder, or where it allows no locks, the task goes ahead.
    """
    with ExitStack() as stack:
        if folder is not None and sys.platform == "linux":
            with suppress(OSError):
                _lock_one(folder, sorted(os.sched_getaffinity(0)), stack)
        yield


def _lock_one(folder: str, cores: list[int], stack: ExitStack) -> None:
    """Only the first in the queue looks for a free core, so it can afford to look often."""
    import fcntl

    with open(os.path.join(folder, "queue"), "ab") as queue:
        fcntl.flock(queue, fcntl.LOCK_EX)
        for core in cycle(cores):
            with ExitStack() as attempt, suppress(BlockingIOError):
                file = attempt.enter_context(open(os.path.join(folder, f"core-{core}"), "ab"))
                fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
                stack.push(attempt.pop_all())
                return
            if core == cores[-1]:
                time.sleep(WAIT_SECONDS)
