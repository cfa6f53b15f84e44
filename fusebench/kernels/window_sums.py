"""The one tuned kernel behind every separable filter and moment: down the columns, then along the rows.

A window is symmetric, so each sum starts from the centre and adds the pairs from the outside in. The
loop and its twin keep that order.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from fusebench.kernels.jit import kernel
from fusebench.kernels.plane import Array
from fusebench.kernels.primitives import Window, ring_sum, sum_shifts

# Each length of window is compiled apart, so that its taps can be unrolled. Longer ones are too rare.
LONGEST_COMPILED = 64

_STRIP_PIXELS = 40_000  # the twin's arrays then stay in the processor's cache


def filter_valid(pixels: NDArray[Any], window: Window, *, step: int = 1) -> Array:
    """The weighted sum of each whole window, or of every `step`-th from the first."""
    return _window_sums(pixels, pixels[:0], _NONE, _NONE, window, step)


def window_covariance(
    x: NDArray[Any], y: NDArray[Any], mean_x: Array, mean_y: Array, window: Window
) -> Array:
    """The weighted mean of x·y in each whole window, less the product of the means."""
    if x.shape != y.shape or not mean_x.shape == mean_y.shape == _whole_windows(x, window, 1):
        raise ValueError("a covariance needs two images of one size, and the mean of each whole window")
    return _window_sums(x, y, mean_x, mean_y, window, 1)


_NONE = np.empty((0, 0))  # in place of None, for which the loop would be compiled again


def _window_sums(
    x: NDArray[Any], y: NDArray[Any], mean_x: Array, mean_y: Array, window: Window, step: int
) -> Array:
    out = np.empty(_whole_windows(x, window, step))
    if out.size:
        kind = np.uint8 if x.dtype == y.dtype == np.uint8 else np.float64
        fill = _with_loops if len(window) <= LONGEST_COMPILED else _with_arrays
        fill(out, _uniform(x, kind), _uniform(y, kind), mean_x, mean_y, tuple(map(float, window)), step)
    return out


def _whole_windows(pixels: NDArray[Any], window: Window, step: int) -> tuple[int, int]:
    height, width = pixels.shape
    return max((height - len(window)) // step + 1, 0), max((width - len(window)) // step + 1, 0)


def _uniform(pixels: NDArray[Any], kind: type) -> NDArray[Any]:
    """Contiguous, and read-only as some images are: each kind of array is compiled apart."""
    view: NDArray[Any] = np.ascontiguousarray(pixels, kind).view()
    view.setflags(write=False)
    return view


def _with_arrays(
    out: Array, x: NDArray[Any], y: NDArray[Any], mean_x: Array, mean_y: Array, window: Window, step: int
) -> None:
    width, reach = x.shape[1], len(window) - 1
    height = max(_STRIP_PIXELS // width, len(window))
    for top in range(0, len(out), height):
        rows, reached = slice(top, top + height), slice(top * step, (top + height - 1) * step + len(window))
        strip = x[reached].astype(np.float64)
        if len(y):
            strip *= y[reached]
        columns = sum_shifts([strip[k : len(strip) - reach + k : step] for k in range(reach + 1)], window)
        # Shifts of the flattened rows are contiguous, and so faster; the sums that span two rows are dropped.
        flat = np.append(columns, np.zeros(reach))
        sums = sum_shifts([flat[k : k + columns.size] for k in range(reach + 1)], window)
        out[rows] = sums.reshape(-1, width)[:, : width - reach : step]
        if len(y):
            out[rows] -= mean_x[rows] * mean_y[rows]


@kernel(twin=_with_arrays)
def _with_loops(
    out: Array, x: NDArray[Any], y: NDArray[Any], mean_x: Array, mean_y: Array, window: Window, step: int
) -> None:
    width, size = x.shape[1], len(window)
    # The ring holds the last rows of x, or of x·y, as floats.
    ring, columns, sums = np.empty(size * width), np.empty(width), np.empty(width - size + 1)
    for row in range((len(out) - 1) * step + size):
        newest = ring[row % size * width :]
        for j in range(width):
            newest[j] = float(x[row, j]) * y[row, j] if len(y) else x[row, j]
        top = row - size + 1
        if top < 0 or top % step:
            continue
        for j in range(width):
            columns[j] = ring_sum(ring, window, top, width, j)
        line = sums if step > 1 else out[top]
        for j in range(len(line)):
            line[j] = ring_sum(columns, window, 0, 1, j)
        if step > 1:
            for j in range(out.shape[1]):
                out[top // step, j] = sums[j * step]
        if len(y):
            for j in range(out.shape[1]):
                out[top, j] -= mean_x[top, j] * mean_y[top, j]
