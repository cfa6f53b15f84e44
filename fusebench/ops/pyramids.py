"""This module implements Burt and Adelson's pyramid steps, on the first two axes of an H×W or H×W×C array.

The kernel is [1 4 6 4 1]/16 each way. Borders are mirrored about the edge pixel, and any size works.
"""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from fusebench.kernels.plane import Array

# Working in strips keeps the data in the processor's cache, and makes no padded copy of a whole image.
_STRIP_PIXELS = 64_000


def smooth(image: Array) -> Array:
    """Filter with the kernel, keeping the size."""
    return _smoothed(image, step=1)


def shrink(image: Array) -> Array:
    """Apply REDUCE: smooth, and keep every other row and column, starting with the first."""
    return _smoothed(image, step=2)


def expand(image: Array, shape: Sequence[int]) -> Array:
    """Apply EXPAND: interpolate back to the `shape` that the image was shrunk from.

    Past the far border the last sample is repeated, as mirroring gives for an even size.
    """
    rows, columns = (np.r_[min(1, side - 1), :side, side - 1] for side in image.shape[:2])
    expanded = np.empty((*shape[:2], *image.shape[2:]))
    for top, bottom in _strips(len(image), shape[1]):
        padded = image[rows[top : bottom + 2]].take(columns, 1)
        wide = np.empty((len(padded), *expanded.shape[1:]))
        _double(padded.swapaxes(0, 1), wide.swapaxes(0, 1))
        _double(wide, expanded[2 * top : 2 * bottom])
    return expanded


def gaussian_pyramid(image: Array, levels: int) -> list[Array]:
    """Return the image and `levels` ever smaller ones."""
    pyramid = [image]
    for _ in range(levels):
        pyramid.append(shrink(pyramid[-1]))
    return pyramid


def laplacian_pyramid(image: Array, levels: int) -> list[Array]:
    """Return `levels` band-pass images, finest first, and then the smallest low-pass image."""
    lows = gaussian_pyramid(image, levels)
    return [*(fine - expand(coarse, fine.shape) for fine, coarse in pairwise(lows)), lows[-1]]


def collapse(pyramid: Sequence[Array]) -> Array:
    """Undo `laplacian_pyramid`."""
    image = pyramid[-1]
    for band in reversed(pyramid[:-1]):
        image = band + expand(image, band.shape)
    return image


def _smoothed(image: Array, step: int) -> Array:
    rows, columns = (np.pad(np.arange(side), 2, "reflect") for side in image.shape[:2])
    smoothed = np.empty(image[::step, ::step].shape)
    for top, bottom in _strips(len(smoothed), image.shape[1]):
        down = _filtered(image[rows[step * top : step * (bottom - 1) + 5]], step)
        smoothed[top:bottom] = _filtered(down.take(columns, 1).swapaxes(0, 1), step).swapaxes(0, 1)
    return smoothed


def _filtered(padded: Array, step: int) -> Array:
    a, b, c, d, e = (padded[shift : len(padded) - 4 + shift : step] for shift in range(5))
    return (a + e + 4 * (b + d) + 6 * c) / 16


def _double(padded: Array, out: Array) -> None:
    """Zeros put between the samples would meet the taps 1 6 1 at even places and 4 4 at odd ones."""
    before, here, after = padded[:-2], padded[1:-1], padded[2:]
    out[::2] = (before + 6 * here + after) / 8
    out[1::2] = ((here + after) / 2)[: len(out) // 2]


def _strips(height: int, width: int) -> Iterator[tuple[int, int]]:
    return pairwise([*range(0, height, max(8, _STRIP_PIXELS // width)), height])
