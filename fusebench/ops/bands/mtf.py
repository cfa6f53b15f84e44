"""This module holds low-pass filters that match a sensor's modulation transfer function (MTF)."""

import math
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fusebench.kernels.plane import Array
from fusebench.ops.bands.resampling import ALL

REACH = 20
_OFFSETS = np.arange(-REACH, REACH + 1)


@lru_cache(64)
def mtf_kernel(gain: float, ratio: int, span: int = 40) -> Array:
    """Return 41×41 taps that pass about `gain` at the coarse image's Nyquist frequency.

    A Gaussian response, transformed back and cut off by a round Kaiser window. As in the toolbox, the
    taps are not then scaled to sum to 1.
    """
    alpha = span / (2 * ratio * math.sqrt(-2 * math.log(gain)))
    taps = _cosines(_OFFSETS, len(_OFFSETS)) @ np.exp(-0.5 * (_OFFSETS / alpha) ** 2) / len(_OFFSETS)
    radius = np.hypot(_OFFSETS[:, None], _OFFSETS)
    return np.outer(taps, taps) * np.interp(radius, _OFFSETS, np.kaiser(len(_OFFSETS), 0.5), right=0)


def mtf_filter(x: NDArray[Any], gain: float, ratio: int, rows: slice = ALL, *, span: int = 40) -> Array:
    """Return those rows of the filtered image. The edge pixels are repeated."""
    from scipy.fft import irfft2, next_fast_len, rfft2

    top, bottom, _ = rows.indices(len(x))
    height, width = bottom - top, x.shape[1]
    tall, wide = (next_fast_len(side + 2 * REACH, real=True) for side in (height, width))
    reached = x[np.arange(top - REACH, top - REACH + tall).clip(0, len(x) - 1)]
    spectrum = rfft2(np.pad(reached, [(0, 0), (REACH, wide - width - REACH)], "edge").astype(np.float64))
    # The kernel is even, so its spectrum is a sum of cosines.
    down, across = _cosines(np.arange(tall), tall), _cosines(np.arange(wide // 2 + 1), wide)
    spectrum *= down @ mtf_kernel(gain, ratio, span) @ across.T
    return irfft2(spectrum, (tall, wide), overwrite_x=True)[REACH : REACH + height, REACH : REACH + width]


def _cosines(frequencies: NDArray[Any], period: int) -> Array:
    return np.cos(2 * np.pi / period * np.outer(frequencies, _OFFSETS))
