"""Separable windows and edge operators, with MATLAB's borders."""

from functools import cache
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from fusebench.ops.plane import Array
from fusebench.ops.window_sums import window_sums

# Working in strips keeps the data in the processor's cache, and makes no float copy of a whole image.
_STRIP_PIXELS = 48_000

# One side of a square, symmetric window: the window is the outer product of these weights.
Window = tuple[float, ...]

# Past the edge: zeros, the edge pixel repeated, or the image mirrored without or with its edge pixel.
Border = Literal["constant", "edge", "reflect", "symmetric"]


@cache
def gaussian(size: int, sigma: float) -> Window:
    """G(size, sigma), of sum 1."""
    weights = np.exp(-0.5 * ((np.arange(size) - (size - 1) / 2) / sigma) ** 2)
    return tuple((weights / weights.sum()).tolist())


def box(size: int) -> Window:
    """The plain mean."""
    return (1 / size,) * size


def filter_valid(pixels: NDArray[Any], window: Window, *, step: int = 1) -> Array:
    """The weighted sum of each whole window, or of every `step`-th from the first."""
    size, weights = len(window), tuple(map(float, window))
    out = np.empty([max((side - size) // step + 1, 0) for side in pixels.shape])
    rows = max(_STRIP_PIXELS // pixels.shape[1], size)
    for top in range(0, len(out) if out.size else 0, rows):
        strip = np.ascontiguousarray(pixels[top * step : (top + rows - 1) * step + size], np.float64).view()
        strip.flags.writeable = False  # as some are, and each kind of array is compiled apart
        window_sums(out[top : top + rows], strip, weights, step)
    return out


def filter_same(pixels: NDArray[Any], window: Window, border: Border = "constant") -> Array:
    """The weighted sum of the odd window around each pixel."""
    return filter_valid(np.pad(pixels, len(window) // 2, mode=border), window)


def sobel(pixels: NDArray[Any], *, centre: int = 2) -> tuple[Array, Array]:
    """Right minus left and upper minus lower, for each whole 3×3 window: pad first for a border.

    The three differences are weighted 1, `centre`, 1, so a centre of 1 gives Prewitt's operator.
    """
    x = pixels.astype(np.int16) if pixels.dtype == np.uint8 else pixels
    across, up = x[:, 2:] - x[:, :-2], x[:-2] - x[2:]
    sx = across[:-2] + centre * across[1:-1] + across[2:]
    sy = up[:, :-2] + centre * up[:, 1:-1] + up[:, 2:]
    return sx.astype(np.float64, copy=False), sy.astype(np.float64, copy=False)


def squared_steps(pixels: NDArray[Any]) -> tuple[float, float]:
    """The sums of the squared differences between neighbours in a row, and between those in a column."""
    across = down = 0.0
    rows = max(1, _STRIP_PIXELS // pixels.shape[1])
    for top in range(0, len(pixels), rows):
        strip = pixels[top : top + rows + 1].astype(np.int32 if pixels.dtype == np.uint8 else np.float64)
        across += float(np.square(np.diff(strip[:rows], axis=1)).sum())
        down += float(np.square(np.diff(strip, axis=0)).sum())
    return across, down
