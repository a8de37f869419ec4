"""BLAS on one thread: Dask brings the threads, and sums then round alike on any core count."""

import os
import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from importlib import import_module

THREAD_VARIABLES = ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "OMP_NUM_THREADS")

_lock = threading.Lock()
_limit = ExitStack()
_users = 0


def limit_before_loading() -> None:
    """For a process of our own, before NumPy is imported. It saves starting idle threads too."""
    os.environ.update(dict.fromkeys(THREAD_VARIABLES, "1"))


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """The limit is the whole process's, so it lasts until the last task that needs it has left."""
    global _users
    with _lock:
        if not _users and any(os.environ.get(name) != "1" for name in THREAD_VARIABLES):
            from threadpoolctl import threadpool_limits

            import_module("scipy.linalg")  # SciPy has its own BLAS; only loaded ones get limited
            _limit.enter_context(threadpool_limits(1, "blas"))
        _users += 1
    try:
        yield
    finally:
        with _lock:
            _users -= 1
            if not _users:
                _limit.close()
