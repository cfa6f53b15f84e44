"""How many workers this machine can really carry."""

import math
import os
from pathlib import Path

_WORKER_BYTES = 250_000_000  # an idle interpreter with its libraries
_CGROUP = Path("/sys/fs/cgroup")


def usable_cores(cgroup: Path = _CGROUP) -> int:
    """The cores that this process may run on, less what a container's quota forbids."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    quota = _numbers(cgroup / "cpu.max") or _numbers(
        cgroup / "cpu/cpu.cfs_quota_us", cgroup / "cpu/cpu.cfs_period_us"
    )
    return min(cores, math.ceil(quota[0] / quota[1])) if quota else cores


def usable_memory(cgroup: Path = _CGROUP) -> int:
    import psutil

    limit = _numbers(cgroup / "memory.max") or _numbers(cgroup / "memory/memory.limit_in_bytes")
    return min([psutil.virtual_memory().available, *limit])


def workers_that_fit(wanted: int, working_bytes: int) -> int:
    return max(1, min(wanted, int(0.8 * usable_memory()) // (working_bytes + _WORKER_BYTES)))


def _numbers(*paths: Path) -> list[int]:
    """The limits in cgroup files; none where a file is absent or says "max" or -1."""
    try:
        numbers = [int(word) for path in paths for word in path.read_text().split()]
    except (OSError, ValueError):
        return []
    return numbers if all(number > 0 for number in numbers) else []
