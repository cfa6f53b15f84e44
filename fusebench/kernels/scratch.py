"""Arrays whose memory is used again.

The system's allocator hands large blocks back as they are freed, and touching new pages then costs as
much as the arithmetic on them.
"""

import math
import weakref
from typing import Any

import numpy as np

from fusebench.kernels.plane import Array

SMALLEST_BYTES, LARGEST_BYTES = 2**16, 2**24  # others are left to NumPy
IDLE_BYTES = 2**27

_idle: dict[int, list[memoryview]] = {}
_lent: dict[int, tuple[Any, memoryview]] = {}


def empty(shape: tuple[int, ...]) -> Array:
    """`np.empty`. Its memory comes back once the array and all views of it are gone."""
    count = math.prod(shape)
    if not SMALLEST_BYTES <= 8 * count <= LARGEST_BYTES:
        return np.empty(shape)
    size = _rounded_up(8 * count)
    try:
        block = _idle[size].pop()
    except LookupError:
        if _idle_bytes() > IDLE_BYTES - LARGEST_BYTES:
            _idle.clear()  # it is full of sizes that are no longer asked for
        block = _new_block(size)
    values = np.frombuffer(block, count=count)
    watcher = weakref.ref(values, _take_back)
    _lent[id(watcher)] = watcher, block
    return values.reshape(shape)


def _take_back(watcher: Any) -> None:
    _, block = _lent.pop(id(watcher))
    if _idle_bytes() < IDLE_BYTES:
        _idle.setdefault(len(block), []).append(block)


def _idle_bytes() -> int:
    return sum([size * len(blocks) for size, blocks in _idle.copy().items()])


def _rounded_up(size: int) -> int:
    """By at most a quarter, so that arrays of nearly one size share their blocks."""
    grain = 1 << (size.bit_length() - 3)
    return -(-size // grain) * grain


def _new_block(size: int) -> memoryview:
    """Starting on a line of the processor's cache."""
    block = np.empty(size + 64, np.uint8)
    start = -block.ctypes.data % 64
    return block[start : start + size].data
