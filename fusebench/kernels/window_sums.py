"""One kernel serves every separable filter and local moment. It sums down the columns, then along the rows.

A window is symmetric, so each sum starts from the centre and adds the pairs from the outside in. The loop
and its NumPy fallback both keep that order.
"""

from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fusebench.core.strips import strips
from fusebench.kernels import jit
from fusebench.kernels.formulas import jitable
from fusebench.kernels.plane import Array
from fusebench.kernels.threads import bands, in_threads

# A window is the outer product of these symmetric weights with themselves.
Window = tuple[float, ...]

# These lengths of window are each compiled apart, so that LLVM unrolls their taps, which is a third faster.
# It does not unroll longer ones, and shorter ones gain too little.
UNROLLED = range(7, 18)
STRIP_PIXELS = 30_000  # NumPy's temporary arrays then stay in the processor's cache.

_NONE = np.empty((0, 0))  # This stands for None, for which the loop would be compiled again.


def filter_valid(pixels: NDArray[Any], window: Window, *, step: int = 1) -> Array:
    """Return the weighted sum of each whole window, or of every `step`-th from the first."""
    return _window_sums(pixels, pixels[:0], _NONE, _NONE, window, step)


def window_covariance(
    x: NDArray[Any], y: NDArray[Any], mean_x: Array, mean_y: Array, window: Window
) -> Array:
    """Return the weighted mean of x·y in each whole window, less the product of the means."""
    if x.shape != y.shape or not mean_x.shape == mean_y.shape == whole_windows(x, window):
        raise ValueError("a covariance needs two images of one size, and the mean of each whole window")
    return _window_sums(x, y, mean_x, mean_y, window, 1)


def whole_windows(pixels: NDArray[Any], window: Window, step: int = 1) -> tuple[int, int]:
    """Count the rows and columns of windows that lie wholly inside the image."""
    height, width = pixels.shape
    return max((height - len(window)) // step + 1, 0), max((width - len(window)) // step + 1, 0)


def _window_sums(
    x: NDArray[Any], y: NDArray[Any], mean_x: Array, mean_y: Array, window: Window, step: int
) -> Array:
    out = np.empty(whole_windows(x, window, step))
    kind = np.uint8 if x.dtype == y.dtype == np.uint8 else np.float64
    if step == 1 and len(window) in UNROLLED:
        loop, weights = _fill_unrolled, tuple(map(float, window))
    else:
        loop, weights = _fill, np.array(window, float)  # type: ignore[assignment]

    def fill(rows: slice) -> None:
        images = [np.ascontiguousarray(image[reach(rows, window, step)], kind) for image in (x, y)]
        means = [np.ascontiguousarray(mean[rows], np.float64) for mean in (mean_x, mean_y)]
        jit.run(loop, _fill_with_numpy, out[rows], *images, *means, weights, int(step), pixels=images[0].size)

    if out.size:
        in_threads(fill, bands(len(out), x.size), pixels=x.size)
    return out


def reach(rows: slice, window: Window, step: int = 1) -> slice:
    """Return the rows of an image that these rows of windows cover."""
    return slice(rows.start * step, (rows.stop - 1) * step + len(window))


def _fill(
    out: Array, x: NDArray[Any], y: NDArray[Any], mean_x: Array, mean_y: Array, window: Window, step: int
) -> None:
    """This loop adds one pair of taps to a whole row at a time, and so serves windows of any length."""
    size, half, width = len(window), len(window) // 2, x.shape[1]
    centre, column, line = window[half] if size % 2 else 0.0, np.empty(width), np.empty(width - size + 1)
    for i in range(len(out)):
        middle = i * step + half
        for j in range(width):
            column[j] = centre * (float(x[middle, j]) * y[middle, j] if len(y) else x[middle, j])
        for k in range(half):
            weight, a, b = window[k], i * step + k, i * step + size - 1 - k
            for j in range(width):
                if len(y):
                    column[j] += weight * (float(x[a, j]) * y[a, j] + float(x[b, j]) * y[b, j])
                else:
                    column[j] += weight * (float(x[a, j]) + x[b, j])
        for j in range(len(line)):
            line[j] = centre * column[np.uintp(j + half)]
        for k in range(half):
            weight, left, right = window[k], column[k:], column[size - 1 - k :]
            for j in range(len(line)):
                line[j] += weight * (left[j] + right[j])
        for j in range(out.shape[1]):
            out[i, j] = line[j] - mean_x[i, j] * mean_y[i, j] if len(y) else line[np.uintp(j * step)]


def _fill_unrolled(
    out: Array, x: NDArray[Any], y: NDArray[Any], mean_x: Array, mean_y: Array, window: Window, _step: int
) -> None:
    work = workspace(x.shape[1], len(window))
    for i in range(len(out)):
        if i % 2 == 0:
            sum_two_rows(work, x, y, len(y) > 0, window, i)
        for j in range(out.shape[1]):
            out[i, j] = work[i % 2, j] - mean_x[i, j] * mean_y[i, j] if len(y) else work[i % 2, j]


@partial(jitable, inline=False)
def workspace(width: int, size: int) -> Array:
    """Make the rows that `sum_two_rows` needs. Each starts on a line of the processor's cache."""
    rows, pitch = size + 5, width // 16 * 16 + 24
    memory = np.zeros(rows * pitch + 8)
    start = 8 - np.intp(memory.ctypes.data) % 64 // 8
    return memory[start : start + rows * pitch].reshape(rows, pitch)


@partial(jitable, inline=False)
def sum_two_rows(work: Array, x: NDArray[Any], y: NDArray[Any], by_y: Any, window: Window, top: int) -> None:
    """Put two rows of the window sums of x, or of x·y, into `work[:2]`. `top` must go 0, 2, 4 and so on.

    `work[2:4]` holds the sums down the columns, and the rest is a ring of the image's last rows as floats.
    Two rows are taken at once because they share nearly all that they read.
    """
    size, half, width, ring = len(window), len(window) // 2, x.shape[1], work[4:]
    centre = window[half] if size % 2 else 0.0
    slots = np.uintp(size + 1)  # Unsigned indices spare Numba its check for negative ones.
    for row in range(top + size - 1 if top else 0, min(top + size + 1, len(x))):
        slot = np.uintp(row) % slots
        for j in range(width):
            ring[slot, j] = x[row, j] * y[row, j] if by_y else x[row, j]
    for j in range(_whole_vectors(width)):
        upper = centre * ring[np.uintp(top + half) % slots, j]
        lower = centre * ring[np.uintp(top + half + 1) % slots, j]
        for k in range(half):
            a, b = top + k, top + size - 1 - k
            upper += window[k] * (ring[np.uintp(a) % slots, j] + ring[np.uintp(b) % slots, j])
            lower += window[k] * (ring[np.uintp(a + 1) % slots, j] + ring[np.uintp(b + 1) % slots, j])
        work[2, j], work[3, j] = upper, lower
    for line in range(2):
        for j in range(_whole_vectors(width - size + 1)):
            total = centre * work[2 + line, j + half]
            for k in range(half):
                total += window[k] * (work[2 + line, j + k] + work[2 + line, j + size - 1 - k])
            work[line, j] = total


@jitable
def _whole_vectors(length: int) -> int:
    """Round up to a multiple of 8. The workspace has room for it, and no slow scalar steps are left over."""
    return (length + 7) // 8 * 8


def _fill_with_numpy(
    out: Array, x: NDArray[Any], y: NDArray[Any], mean_x: Array, mean_y: Array, window: Window, step: int
) -> None:
    for rows in strips(len(out), x.shape[1], STRIP_PIXELS, min_rows=len(window)):
        strip = x[reach(rows, window, step)].astype(np.float64)
        if len(y):
            strip *= y[reach(rows, window)]
        out[rows] = sums_with_numpy(strip, window, step)
        if len(y):
            out[rows] -= mean_x[rows] * mean_y[rows]


def sums_with_numpy(strip: Array, window: Window, step: int = 1) -> Array:
    """Return the window sums of a few rows."""
    width, last = strip.shape[1], len(window) - 1
    columns = _sum_shifts([strip[k : len(strip) - last + k : step] for k in range(last + 1)], window)
    # Shifts of the flattened rows are contiguous, and so faster. The sums that span two rows are dropped.
    flat = np.append(columns, np.zeros(last))
    sums = _sum_shifts([flat[k : k + columns.size] for k in range(last + 1)], window)
    return sums.reshape(-1, width)[:, : width - last : step]


def _sum_shifts(shifted: list[Array], window: Window) -> Array:
    half = len(window) // 2
    total = (window[half] if len(window) % 2 else 0.0) * shifted[half]
    pair = np.empty_like(total)
    for k in range(half):
        np.add(shifted[k], shifted[-1 - k], out=pair)
        pair *= window[k]
        total += pair
    return total
