"""Moments of sliding windows."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from fusebench.ops.filters import Window, filter_valid
from fusebench.ops.jit import pointwise
from fusebench.ops.plane import Array


def window_covariance(
    x: NDArray[Any], y: NDArray[Any], mean_x: Array, mean_y: Array, window: Window
) -> Array:
    """The weighted mean of x·y in each whole window, less the product of the means."""
    exact = np.uint16 if x.dtype == y.dtype == np.uint8 else np.float64
    return _centred(filter_valid(np.multiply(x, y, dtype=exact), window), mean_x, mean_y)


@pointwise
def _centred(mean_product: Array, mean_x: Array, mean_y: Array) -> Array:
    return mean_product - mean_x * mean_y
