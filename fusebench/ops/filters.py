"""This module holds separable windows and edge operators, with MATLAB's borders."""

from functools import cache
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from fusebench.core.strips import strips
from fusebench.kernels.formulas import Pixels3x3, Windows3x3, pointwise
from fusebench.kernels.plane import Array
from fusebench.kernels.threads import in_threads
from fusebench.kernels.window_sums import Window as Window
from fusebench.kernels.window_sums import filter_valid as filter_valid
from fusebench.ops.elementary import squared_difference

# Working in strips keeps the data in the processor's cache, and makes no wide copy of a whole image.
_STRIP_PIXELS = 80_000

# Past the edge: zeros, the edge pixel repeated, or the image mirrored without or with its edge pixel.
Border = Literal["constant", "edge", "reflect", "symmetric"]


@cache
def gaussian(size: int, sigma: float) -> Window:
    """Return G(size, sigma), of sum 1."""
    weights = np.exp(-0.5 * ((np.arange(size) - (size - 1) / 2) / sigma) ** 2)
    return tuple((weights / weights.sum()).tolist())


def box(size: int) -> Window:
    """Return the window of the plain mean."""
    return (1 / size,) * size


def filter_same(pixels: NDArray[Any], window: Window, border: Border = "constant") -> Array:
    """Return the weighted sum of the odd window around each pixel."""
    return filter_valid(np.pad(pixels, len(window) // 2, mode=border), window)


def sobel(pixels: NDArray[Any], *, centre: int = 2) -> tuple[Array, Array]:
    """Return right minus left and upper minus lower, for each whole 3×3 window. Pad first for a border.

    The three differences are weighted 1, `centre`, 1, so a centre of 1 gives Prewitt's operator.
    """
    return sobel_of(Windows3x3(pixels), centre)


@pointwise
def sobel_of(window: Pixels3x3, centre: float) -> tuple[Array, Array]:
    """Compute `sobel` of one window, for other formulas to call."""
    nw, n, ne, w, _, e, sw, s, se = window
    return (ne - nw) + centre * (e - w) + (se - sw), (nw - sw) + centre * (n - s) + (ne - se)


def squared_steps(pixels: NDArray[Any]) -> tuple[float, float]:
    """Sum the squared differences between neighbours in a row, and those between neighbours in a column."""
    if pixels.dtype == np.uint8:
        return _squared_distance(pixels[:, 1:], pixels[:, :-1]), _squared_distance(pixels[1:], pixels[:-1])
    rows = max(1, _STRIP_PIXELS // pixels.shape[1])

    def sums(top: int) -> list[float]:
        x = pixels[top : top + rows + 1]
        return [squared_difference(a, b).sum() for a, b in [(x[:rows, 1:], x[:rows, :-1]), (x[1:], x[:-1])]]

    across, down = np.sum(in_threads(sums, range(0, len(pixels), rows), pixels=pixels.size), axis=0).tolist()
    return across, down


def _squared_distance(a: NDArray[np.uint8], b: NDArray[np.uint8]) -> float:
    """Return Σ (a − b)² exactly, in integers just wide enough for a strip's sum."""
    total = 0
    for rows in strips(len(a), a.shape[1], 2**16):
        step = np.subtract(a[rows], b[rows], dtype=np.int16).view(np.uint16)  # A square fits in 16 bits.
        total += int((step * step).sum(dtype=np.uint32 if step.size <= 2**16 else np.uint64))
    return float(total)
