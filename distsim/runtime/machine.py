"""The cores and memory that this process may use. Dask knows them too, but is slow to import."""

import math
import os
import sys
from contextlib import suppress
from pathlib import Path

CGROUP, OWN_GROUPS = Path("/sys/fs/cgroup"), Path("/proc/self/cgroup")
MEMORY_FILES = ("memory.max", "memory.high", "memory.limit_in_bytes", "memory.soft_limit_in_bytes")


def usable_cores() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    limits = [cores or 1]
    for group in _groups("cpu"):
        quota = _numbers(group, "cpu.max") or _numbers(
            group, "cpu.cfs_quota_us", "cpu.cfs_period_us"
        )
        if quota and quota[0] > 0:
            limits.append(math.ceil(quota[0] / quota[1]))
    return min(limits)


def return_freed_memory() -> None:
    """glibc and Arrow keep what has been freed, where other arrays and processes cannot use it."""
    import ctypes

    import pyarrow as pa

    pa.default_memory_pool().release_unused()
    with suppress(AttributeError, OSError, TypeError):  # other C libraries have no such call
        ctypes.CDLL(None).malloc_trim(0)


def peak_memory() -> int:
    """The most that this process has had resident."""
    if sys.platform == "win32":
        import psutil

        return int(psutil.Process().memory_info().peak_wset)
    if sys.platform == "linux":  # where `getrusage` also counts the program that started this one
        return 1024 * int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0])
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


def usable_memory() -> int:
    if sys.platform == "win32":
        import psutil

        return int(psutil.virtual_memory().total)
    import resource

    limits = [os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")]
    limits.append(resource.getrlimit(resource.RLIMIT_RSS)[1])  # which Dask's workers obey
    for group in _groups("memory"):
        limits += [limit for name in MEMORY_FILES for limit in _numbers(group, name)]
    return min(limit for limit in limits if limit > 0)


def _groups(controller: str) -> set[Path]:
    """The folders of this process's control group and of all above it, in cgroups v2 and v1.

    A container sees its limits at the root, while SLURM and systemd set theirs further down.
    """
    groups = {CGROUP, CGROUP / controller}
    with suppress(OSError, ValueError):
        for line in OWN_GROUPS.read_text().splitlines():
            _, controllers, path = line.split(":", 2)
            if not controllers or controller in controllers.split(","):
                root, own = CGROUP / controller if controllers else CGROUP, Path(path.lstrip("/"))
                groups |= {root / folder for folder in (own, *own.parents)}
    return groups


def _numbers(group: Path, *names: str) -> list[int]:
    """None where the files are absent or say "max"."""
    with suppress(OSError, ValueError):
        return [int(word) for name in names for word in (group / name).read_text().split()]
    return []
