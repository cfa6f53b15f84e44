"""A formula sees arrays under NumPy and scalars under Numba. These functions bridge the two."""

from typing import Any

import numpy as np

from fusebench.kernels.plane import Array

Pixels3x3 = tuple[Array, Array, Array, Array, Array, Array, Array, Array, Array]  # They are in reading order.


def where(condition: Any, chosen: Any, other: Any) -> Array:
    """Choose as `np.where` does. Compiled code gets a scalar from it, and not an array."""
    return np.where(condition, chosen, other)


def minimum(a: Any, b: Any) -> Array:
    """Do as `np.minimum` does, in one instruction when compiled. Only a NaN in `a` is sure to be kept."""
    return np.minimum(a, b)


def maximum(a: Any, b: Any) -> Array:
    """Do as `np.maximum` does, in one instruction when compiled. Only a NaN in `a` is sure to be kept."""
    return np.maximum(a, b)


def values_at(inputs: tuple[Any, ...], rows: Any, columns: Any) -> tuple[Any, ...]:
    """Read a formula's inputs as floats. NumPy gives slices here, and compiled code a pixel's indices.

    An input is a number, an array, or a tuple that holds an image whose 3×3 windows are wanted.
    """

    def read(x: Any) -> Any:
        if isinstance(x, tuple):
            strip = x[0][rows.start : rows.stop + 2].astype(np.float64, copy=False)
            shifts = slice(None, -2), slice(1, -1), slice(2, None)
            return tuple([np.ascontiguousarray(strip[i, j]) for i in shifts for j in shifts])
        if isinstance(x, np.ndarray):
            return x[rows, columns].astype(np.result_type(x, np.float64), copy=False)
        return x

    return tuple(map(read, inputs))


def window_at(x: Any, i: int, j: int) -> tuple[float, ...]:
    """Read the 3×3 window whose top left pixel is (i, j)."""
    top = float(x[i, j]), float(x[i, j + 1]), float(x[i, j + 2])
    middle = float(x[i + 1, j]), float(x[i + 1, j + 1]), float(x[i + 1, j + 2])
    return top + middle + (float(x[i + 2, j]), float(x[i + 2, j + 1]), float(x[i + 2, j + 2]))
