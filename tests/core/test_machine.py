import psutil
import pytest

from fusebench.core import machine
from fusebench.core.machine import free_memory, usable_memory

ROOM = 300_000_000


def test_a_containers_limit_counts_what_is_already_taken(tmp_path):
    (tmp_path / "memory.max").write_text(str(psutil.Process().memory_info().rss + ROOM))
    assert free_memory(tmp_path) == pytest.approx(ROOM, rel=0.05)


@pytest.mark.parametrize(
    ("membership", "file"),
    [
        ("0::/jobs/7/step", "jobs/7/memory.max"),
        ("4:memory:/jobs/7\n0::/", "memory/jobs/7/memory.limit_in_bytes"),
    ],
)
def test_a_jobs_limit_is_found_below_the_top(tmp_path, monkeypatch, membership, file):
    (tmp_path / file).parent.mkdir(parents=True)
    (tmp_path / file).write_text("1000")
    (tmp_path / "membership").write_text(membership)
    monkeypatch.setattr(machine, "_MEMBERSHIP", tmp_path / "membership")
    assert usable_memory(tmp_path) == 1000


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
