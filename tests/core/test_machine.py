import psutil
import pytest

from fusebench.core.machine import free_memory

ROOM = 300_000_000


def test_a_containers_limit_counts_what_is_already_taken(tmp_path):
    (tmp_path / "memory.max").write_text(str(psutil.Process().memory_info().rss + ROOM))
    assert free_memory(tmp_path) == pytest.approx(ROOM, rel=0.05)


@pytest.mark.skipif(not hasattr(psutil, "RLIMIT_AS"), reason="this system has no such limit")
def test_so_does_a_limit_on_the_address_space(tmp_path):
    process = psutil.Process()
    before = process.rlimit(psutil.RLIMIT_AS)
    process.rlimit(psutil.RLIMIT_AS, (process.memory_info().vms + ROOM, before[1]))
    try:
        free = free_memory(tmp_path)
    finally:
        process.rlimit(psutil.RLIMIT_AS, before)
    assert free == pytest.approx(ROOM, rel=0.05)
