"""How many workers this machine can really carry."""

import math
import os
from pathlib import Path

from fusebench.core.machine import CGROUP, limits_in, usable_memory

_WORKER_BYTES = 250_000_000  # An idle interpreter with its libraries takes this much.


def usable_cores(cgroup: Path = CGROUP) -> int:
    """Count the cores that this process may run on, less what a container's quota forbids."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    quota = limits_in(cgroup / "cpu.max") or limits_in(
        cgroup / "cpu/cpu.cfs_quota_us", cgroup / "cpu/cpu.cfs_period_us"
    )
    return min(cores, math.ceil(quota[0] / quota[1])) if quota else cores


def workers_that_fit(wanted: int, working_bytes: int) -> int:
    return max(1, min(wanted, int(0.8 * usable_memory()) // (working_bytes + _WORKER_BYTES)))
