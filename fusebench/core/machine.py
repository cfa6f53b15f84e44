"""The memory that this machine, its container and the process's own limit leave."""

from pathlib import Path

CGROUP = Path("/sys/fs/cgroup")


def usable_memory(cgroup: Path = CGROUP) -> int:
    """For this process and its workers together."""
    import psutil

    return min([psutil.virtual_memory().available, *_memory_limit(cgroup)])


def free_memory(cgroup: Path = CGROUP) -> int:
    """What this process can still take, beyond what it has."""
    import psutil

    process = psutil.Process()
    taken = process.memory_info()
    free = [usable_memory(cgroup), *(limit - taken.rss for limit in _memory_limit(cgroup))]
    if hasattr(psutil, "RLIMIT_AS") and (limit := process.rlimit(psutil.RLIMIT_AS)[0]) > 0:
        free.append(limit - taken.vms)
    return max(0, min(free))


def limits_in(*paths: Path) -> list[int]:
    """The limits in cgroup files; none where a file is absent or says "max" or -1."""
    try:
        numbers = [int(word) for path in paths for word in path.read_text().split()]
    except (OSError, ValueError):
        return []
    return numbers if all(number > 0 for number in numbers) else []


def _memory_limit(cgroup: Path) -> list[int]:
    return limits_in(cgroup / "memory.max") or limits_in(cgroup / "memory/memory.limit_in_bytes")
