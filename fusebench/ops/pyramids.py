"""Burt and Adelson's pyramid steps, on the first two axes of an H×W or H×W×C array.

The kernel is [1 4 6 4 1]/16 each way. Borders are mirrored about the edge pixel, and any size works.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from fusebench.kernels.plane import Array


def smooth(image: Array) -> Array:
    """Filter with the kernel, keeping the size."""
    return _filtered(_filtered(image, axis=0, step=1), axis=1, step=1)


def shrink(image: Array) -> Array:
    """REDUCE: smooth, and keep every other row and column, starting with the first."""
    return _filtered(_filtered(image, axis=0, step=2), axis=1, step=2)


def expand(image: Array, shape: Sequence[int]) -> Array:
    """EXPAND: interpolate back to the `shape` that the image was shrunk from."""
    return _doubled(_doubled(image, axis=1, size=shape[1]), axis=0, size=shape[0])


def gaussian_pyramid(image: Array, levels: int) -> list[Array]:
    """The image and `levels` ever smaller ones."""
    pyramid = [image]
    for _ in range(levels):
        pyramid.append(shrink(pyramid[-1]))
    return pyramid


def laplacian_pyramid(image: Array, levels: int) -> list[Array]:
    """`levels` band-pass images, finest first, and then the smallest low-pass image."""
    lows = gaussian_pyramid(image, levels)
    return [*(fine - expand(coarse, fine.shape) for fine, coarse in pairwise(lows)), lows[-1]]


def collapse(pyramid: Sequence[Array]) -> Array:
    """The inverse of `laplacian_pyramid`."""
    image = pyramid[-1]
    for band in reversed(pyramid[:-1]):
        image = band + expand(image, band.shape)
    return image


def _filtered(image: Array, axis: int, step: int) -> Array:
    size = image.shape[axis]
    padded = image.take(np.pad(np.arange(size), 2, "reflect"), axis).swapaxes(0, axis)
    a, b, c, d, e = (padded[shift : shift + size : step] for shift in range(5))
    return ((a + e + 4 * (b + d) + 6 * c) / 16).swapaxes(0, axis)


def _doubled(image: Array, axis: int, size: int) -> Array:
    """Zeros put between the samples would meet the taps 1 6 1 at even places and 4 4 at odd ones.

    Past the far border the last sample is repeated, as mirroring gives for an even size.
    """
    last = image.shape[axis] - 1
    padded = image.take([min(1, last), *range(last + 1), last], axis).swapaxes(0, axis)
    before, here, after = padded[:-2], padded[1:-1], padded[2:]
    doubled = np.empty((*image.shape[:axis], size, *image.shape[axis + 1 :]))
    doubled.swapaxes(0, axis)[::2] = (before + 6 * here + after) / 8
    doubled.swapaxes(0, axis)[1::2] = ((here + after) / 2)[: size // 2]
    return doubled
