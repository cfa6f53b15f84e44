import tracemalloc

import numpy as np
import pytest

from fusebench.kernels import scratch

SHAPE = (123, 100)


@pytest.fixture(autouse=True)
def _new_pool(monkeypatch):
    monkeypatch.setattr(scratch, "_POOL", scratch._Pool())


def test_memory_is_used_again_only_once_the_last_view_of_it_is_gone():
    values = scratch.empty(SHAPE)
    address, view = values.ctypes.data, values[5:].T[::2].view(np.int64)
    del values
    other = scratch.empty(SHAPE)
    assert not np.shares_memory(other, view)
    del view
    assert scratch.empty(SHAPE).ctypes.data == address


def test_idle_memory_is_bounded(monkeypatch):
    monkeypatch.setattr(scratch, "IDLE_BYTES", 10**6)
    tracemalloc.start()
    arrays = [scratch.empty(SHAPE) for _ in range(200)]
    arrays.clear()
    held, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert held < 1.5e6 < peak
