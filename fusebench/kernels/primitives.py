"""The steps that kernels are made of, in NumPy. `compiling` teaches each to Numba."""

from collections.abc import Callable
from typing import Any

import numpy as np

from fusebench.kernels.plane import Array

Loop = Callable[..., None]

# One side of a square, symmetric window: the window is the outer product of these weights.
Window = tuple[float, ...]


def where(condition: Any, chosen: Any, other: Any) -> Array:
    """`np.where`, for use in a `pointwise` formula."""
    return np.where(condition, chosen, other)


def sum_shifts(shifted: list[Array], window: Window) -> Array:
    half = len(window) // 2
    total = (window[half] if len(window) % 2 else 0.0) * shifted[half]
    pair = np.empty_like(total)
    for k in range(half):
        np.add(shifted[k], shifted[-1 - k], out=pair)
        pair *= window[k]
        total += pair
    return total


def ring_sum(values: Array, window: Window, first: int, stride: int, column: int) -> float:
    """The weighted sum down one column of a ring of rows, from row `first`."""
    rows = (first + np.arange(len(window))) % len(window)
    return sum_shifts(list(values[rows * stride + column, None]), window)[0]
