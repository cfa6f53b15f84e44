"""The one tuned kernel behind every separable filter and moment: down the columns, then along the rows.

A window is symmetric, so each sum starts from the centre and adds the pairs from the outside in. The
loop, `loops.window_sums`, and its twin keep that order.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from fusebench.kernels import scratch
from fusebench.kernels.jit import run_loop
from fusebench.kernels.plane import Array
from fusebench.kernels.primitives import Window
from fusebench.kernels.threads import bands, in_threads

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
    out = scratch.empty(_whole_windows(x, window, step))
    kind = np.uint8 if x.dtype == y.dtype == np.uint8 else np.float64
    size, weights = len(window), tuple(map(float, window))

    def fill(rows: slice) -> None:
        reached = slice(rows.start * step, (rows.stop - 1) * step + size)
        images = [np.ascontiguousarray(image[reached], kind) for image in (x, y)]
        means = [np.ascontiguousarray(mean[rows], np.float64) for mean in (mean_x, mean_y)]
        arguments: tuple[Any, ...] = out[rows], *images, *means, weights, int(step)
        if size > LONGEST_COMPILED:
            _with_arrays(*arguments)
        else:
            run_loop("window_sums", _with_arrays, *arguments, operations=3 * size * images[0].size // step)

    if out.size:
        in_threads(fill, bands(len(out), x.size), pixels=x.size)
    return out


def _whole_windows(pixels: NDArray[Any], window: Window, step: int) -> tuple[int, int]:
    height, width = pixels.shape
    return max((height - len(window)) // step + 1, 0), max((width - len(window)) // step + 1, 0)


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
        columns = _sum_shifts([strip[k : len(strip) - reach + k : step] for k in range(reach + 1)], window)
        # Shifts of the flattened rows are contiguous, and so faster; the sums that span two rows are dropped.
        flat = np.append(columns, np.zeros(reach))
        sums = _sum_shifts([flat[k : k + columns.size] for k in range(reach + 1)], window)
        out[rows] = sums.reshape(-1, width)[:, : width - reach : step]
        if len(y):
            out[rows] -= mean_x[rows] * mean_y[rows]


def _sum_shifts(shifted: list[Array], window: Window) -> Array:
    half = len(window) // 2
    total = (window[half] if len(window) % 2 else 0.0) * shifted[half]
    pair = np.empty_like(total)
    for k in range(half):
        np.add(shifted[k], shifted[-1 - k], out=pair)
        pair *= window[k]
        total += pair
    return total
