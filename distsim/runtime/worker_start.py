"""Starting the local workers' parent process. This imports no Dask, so it can get ahead of it."""

import atexit
import os
import signal
import subprocess
import sys
from typing import Any

from distsim.runtime.blas import THREAD_VARIABLES

TRIM_THRESHOLD = "65536"  # what Dask's nannies set, so that a worker returns freed memory

_owns_process = False
_begun: list[subprocess.Popen[bytes]] = []


def claim_process() -> None:
    global _owns_process
    _owns_process = True


def begin() -> None:
    """For the command line, whose own imports can then overlap the workers'."""
    if _owns_process:
        signal.signal(signal.SIGTERM, signal.default_int_handler)  # there are workers to close
        _begun.append(start_parent())
        atexit.register(_begun[-1].kill)  # the job may fail before it needs them


def start_parent() -> subprocess.Popen[bytes]:
    if _begun:
        return _begun.pop()
    environment = {"MALLOC_TRIM_THRESHOLD_": TRIM_THRESHOLD, **os.environ}
    environment |= dict.fromkeys(THREAD_VARIABLES, "1")
    environment["PYTHONPATH"] = os.pathsep.join(map(str, sys.path))
    # Without -P it would import from the current folder first. In a process group of its own,
    # it is spared the Ctrl-C that reaches the client.
    command = [sys.executable, "-P", "-m", "distsim.runtime.worker_parent"]
    own_group: dict[str, Any] = {"process_group": 0}
    if sys.platform == "win32":
        own_group = {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}
    return subprocess.Popen(command, 0, stdin=subprocess.PIPE, env=environment, **own_group)
