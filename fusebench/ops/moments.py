"""Moments of sliding windows."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from fusebench.ops.filters import Window, filter_valid
from fusebench.ops.plane import Array


def window_covariance(
    x: NDArray[Any], y: NDArray[Any], mean_x: Array, mean_y: Array, window: Window
) -> Array:
    """The weighted mean of x·y in each whole window, less the product of the means."""
    return filter_valid(np.multiply(x, y, dtype=np.float64), window) - mean_x * mean_y
