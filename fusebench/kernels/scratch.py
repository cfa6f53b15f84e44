"""Arrays whose memory is used again.

The system's allocator hands large blocks back as they are freed, and touching new pages then costs as
much as the arithmetic on them.
"""

import math
import weakref

import numpy as np

from fusebench.kernels.plane import Array

SMALLEST_BYTES, LARGEST_BYTES = 2**16, 2**24  # others are left to NumPy
IDLE_BYTES = 2**28


class _Pool:
    def __init__(self) -> None:
        self._idle: dict[int, list[memoryview]] = {}
        self._idle_bytes = 0
        self._lent: dict[int, tuple[object, memoryview]] = {}

    def lend(self, count: int) -> Array:
        size = _rounded_up(8 * count)
        try:
            block = self._idle[size].pop()
            self._idle_bytes -= size
        except LookupError:
            if self._idle_bytes > IDLE_BYTES - LARGEST_BYTES:  # full of sizes that are no longer asked for
                self._idle, self._idle_bytes = {}, 0
            block = _new_block(size)
        values = np.frombuffer(block, np.float64, count)
        watcher = weakref.ref(values, self._take_back)  # every view of the array keeps it alive
        self._lent[id(watcher)] = watcher, block
        return values

    def _take_back(self, watcher: object) -> None:
        _, block = self._lent.pop(id(watcher))
        if self._idle_bytes < IDLE_BYTES:
            self._idle_bytes += len(block)
            self._idle.setdefault(len(block), []).append(block)


_POOL = _Pool()


def empty(shape: tuple[int, ...]) -> Array:
    """`np.empty`. Its memory comes back once the array and all views of it are gone."""
    count = math.prod(shape)
    return (
        _POOL.lend(count).reshape(shape) if SMALLEST_BYTES <= 8 * count <= LARGEST_BYTES else np.empty(shape)
    )


def _rounded_up(size: int) -> int:
    """By at most a quarter, so that arrays of nearly one size share their blocks."""
    grain = 1 << (size.bit_length() - 3)
    return -(-size // grain) * grain


def _new_block(size: int) -> memoryview:
    """Starting on a line of the processor's cache."""
    block = np.empty(size + 64, np.uint8)
    start = -block.ctypes.data % 64
    return block[start : start + size].data
