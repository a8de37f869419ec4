"""The cores and memory that this process may use. Dask knows them too, but is slow to import."""

import math
import os
from contextlib import suppress
from pathlib import Path

CGROUP = Path("/sys/fs/cgroup")


def usable_cores() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    quota = _cgroup_numbers("cpu.max") or _cgroup_numbers(
        "cpu/cpu.cfs_quota_us", "cpu/cpu.cfs_period_us"
    )
    if quota and quota[0] > 0:
        return min(cores or 1, math.ceil(quota[0] / quota[1]))
    return cores or 1


def usable_memory() -> int:
    if not hasattr(os, "sysconf"):
        import psutil

        return int(psutil.virtual_memory().total)
    limit = _cgroup_numbers("memory.max") or _cgroup_numbers("memory/memory.limit_in_bytes")
    return min([os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"), *limit])


def _cgroup_numbers(*names: str) -> list[int]:
    """A container's limits; none where the files are absent or say "max"."""
    with suppress(OSError, ValueError):
        return [int(word) for name in names for word in (CGROUP / name).read_text().split()]
    return []
