"""One level of the discrete Meyer transform, with PyWavelets' bits, in half its time.

The bits matter: `fmi_wavelet` stretches each window, so in a flat part of an image it sees the rounding.
"""

from collections.abc import Sequence
from functools import cache, reduce
from operator import add

import numpy as np

from fusebench.kernels.jit import pointwise
from fusebench.kernels.plane import Array

TAPS = 62


def meyer_bands(pixels: Array) -> Array:
    """`pywt.dwt2(pixels, "dmey", "symmetric")`, tiled [A H; V D]."""
    (approximation, vertical), (horizontal, diagonal) = (_bands(band, 1) for band in _bands(pixels, 0))
    return np.block([[approximation, horizontal], [vertical, diagonal]])


def _bands(pixels: Array, axis: int) -> Sequence[Array]:
    """The low band and the high band along an axis."""
    import pywt

    def part(values: Array, start: int, stop: int | None = None, step: int = 1) -> Array:
        return values[:, start:stop:step] if axis else values[start:stop:step]

    even = pixels.shape[axis] // 2 * 2
    if even < 2 * TAPS:
        return pywt.dwt(pixels, "dmey", "symmetric", axis)
    mirrored = np.concatenate([part(pixels, TAPS - 3, None, -1), pixels], axis)
    inner = _filtered(*(part(mirrored, start, start + even - 1, 2) for start in reversed(range(TAPS))))
    # Where the filter hangs over the far end, PyWavelets adds its terms in another order.
    ends = pywt.dwt(part(pixels, even - TAPS), "dmey", "symmetric", axis)
    return [np.concatenate([band, part(end, TAPS // 2)], axis) for band, end in zip(inner, ends, strict=True)]


@pointwise
def _filtered(*shifted: Array) -> tuple[Array, ...]:
    return tuple(reduce(add, [tap * x for tap, x in zip(taps, shifted, strict=True)]) for taps in _filters())


@cache
def _filters() -> tuple[list[float], list[float]]:
    import pywt

    meyer = pywt.Wavelet("dmey")
    return meyer.dec_lo, meyer.dec_hi
