"""Memory: how much this machine, its container and the process's limit leave, and how often it is swept."""

import atexit
import gc
from pathlib import Path

CGROUP = Path("/sys/fs/cgroup")
_MEMBERSHIP = Path("/proc/self/cgroup")


def usable_memory(cgroup: Path = CGROUP) -> int:
    """Return the bytes that this process and its workers can use together."""
    import psutil

    return min([psutil.virtual_memory().available, *_memory_limits(cgroup)])


def free_memory(cgroup: Path = CGROUP) -> int:
    """Return the bytes that this process can still take, beyond what it has."""
    import psutil

    process = psutil.Process()
    taken = process.memory_info()
    free = [usable_memory(cgroup), *(limit - taken.rss for limit in _memory_limits(cgroup))]
    if hasattr(psutil, "RLIMIT_AS") and (limit := process.rlimit(psutil.RLIMIT_AS)[0]) > 0:
        free.append(limit - taken.vms)
    return max(0, min(free))


def limits_in(*paths: Path) -> list[int]:
    """Read the limits in cgroup files. There are none where a file is absent or says "max" or -1."""
    try:
        numbers = [int(word) for path in paths for word in path.read_text().split()]
    except (OSError, ValueError):
        return []
    return numbers if all(number > 0 for number in numbers) else []


def _memory_limits(cgroup: Path) -> list[int]:
    """A container's limit is at the top, and that of a Slurm job or a service in a group below it."""
    lines = _MEMBERSHIP.read_text().splitlines() if _MEMBERSHIP.exists() else []
    groups = dict(line.split(":", 2)[1:] for line in lines)
    own = Path(groups.get("memory", groups.get("", "")).lstrip("/"))
    return [
        limit
        for group in (own, *own.parents)
        for file in (cgroup / group / "memory.max", cgroup / "memory" / group / "memory.limit_in_bytes")
        for limit in limits_in(file)
    ]


def spare_the_collector() -> None:
    """Collect garbage less often, in a process of our own. Numba's objects take half a second to search."""
    gc.set_threshold(50_000, 20, 100)
    atexit.register(gc.freeze)
