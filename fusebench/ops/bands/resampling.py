"""This module resamples between the two sizes of a pansharpening scene, as Vivone's toolbox does.

Each way is a sparse matrix for one axis, so that any run of rows can be had without the others.
"""

from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fusebench.kernels.plane import Array
from fusebench.ops.filters import filter_valid

ALL = slice(None)

# Aiazzi's 23-tap interpolator at the offsets 1, 3, … 11. It is 1 at 0, and 0 at the other even ones.
_ODD_TAPS = 2 * np.array(
    [0.305334091185, -0.072698593239, 0.021809577942, -0.005192756653, 0.000807762146, -0.000060081482]
)
_BINOMIAL = (1 / 16, 4 / 16, 6 / 16, 4 / 16, 1 / 16)


def is_power_of_two(ratio: int) -> bool:
    return ratio.bit_count() == 1


def decimate(x: Array, ratio: int) -> Array:
    """Return every `ratio`-th row and column, from number ratio // 2."""
    return x[ratio // 2 :: ratio, ratio // 2 :: ratio].copy()


def upsample(x: NDArray[Any], ratio: int, rows: slice = ALL) -> Array:
    """Do what `decimate` undoes. The 23 taps can only double, so other ratios get Keys' cubic."""
    return _both_axes(_doublings if is_power_of_two(ratio) else _cubic_through_samples, x, ratio, rows)


def shrink(x: NDArray[Any], ratio: int) -> Array:
    """Resize by 1 / `ratio`, as MATLAB's bicubic `imresize` does."""
    return _both_axes(_shrinking, x, ratio, ALL)


def grow(x: NDArray[Any], ratio: int) -> Array:
    """Resize by `ratio`, as MATLAB's bicubic `imresize` does."""
    return _both_axes(_growing, x, ratio, ALL)


def binomial(x: Array, ratio: int) -> Array:
    """Apply the toolbox's stand-in for the à trous low-pass: its kernel twice per octave, never dilated."""
    octaves = (ratio - 1).bit_length()
    for _ in range(octaves):
        x = filter_valid(np.pad(x, 4, mode="symmetric"), _BINOMIAL)
    for _ in range(octaves):
        x = filter_valid(x, _BINOMIAL)
    return x


def _both_axes(matrix: Callable[[int, int], Any], x: NDArray[Any], ratio: int, rows: slice) -> Array:
    down, across = matrix(x.shape[0], ratio), matrix(x.shape[1], ratio)
    # A sparse product is quick along the first axis only, so the other is done at the smaller size.
    if down.shape[0] < len(x):
        return np.ascontiguousarray((across @ (down @ x).T).T)
    if rows.indices(down.shape[0])[:2] != (0, down.shape[0]):
        down = down[rows]
        reached = np.unique(down.indices)
        down, x = down[:, reached], x[reached]
    return down @ (across @ x.T).T


@lru_cache(8)
def _doublings(length: int, ratio: int) -> Any:
    """Samples land on the odd places at first, and then on the even ones. The borders wrap round."""
    if ratio == 1:
        return _matrix(np.arange(length)[:, None], np.ones((length, 1)), length)
    length, first = length * ratio // 2, int(ratio == 2)
    offsets = np.array([*range(-11, 0, 2), 0, *range(1, 12, 2)])
    places = np.arange(2 * length)[:, None] + offsets - first
    taps = np.where(places % 2 == 0, [*_ODD_TAPS[::-1], 1, *_ODD_TAPS], 0)
    return _matrix(places // 2 % length, taps, length) @ _doublings(length * 2 // ratio, ratio // 2)


@lru_cache(8)
def _cubic_through_samples(length: int, ratio: int) -> Any:
    return _cubic((np.arange(length * ratio) - ratio // 2) / ratio, 1, length)


@lru_cache(8)
def _shrinking(length: int, ratio: int) -> Any:
    return _cubic(np.arange(length // ratio) * ratio + (ratio - 1) / 2, ratio, length)


@lru_cache(8)
def _growing(length: int, ratio: int) -> Any:
    return _cubic((np.arange(length * ratio) + 0.5) / ratio - 0.5, 1, length)


def _cubic(centres: NDArray[Any], stretch: int, length: int) -> Any:
    """Return Keys' kernel around each centre, with a sum of 1, on a mirrored axis."""
    places = np.floor(centres).astype(int)[:, None] + np.arange(1 - 2 * stretch, 2 * stretch + 1)
    t = np.abs(places - centres[:, None]) / stretch
    weights = np.where(t <= 1, 1.5 * t**3 - 2.5 * t**2 + 1, -0.5 * t**3 + 2.5 * t**2 - 4 * t + 2)
    folded = places % (2 * length)
    mirrored = np.minimum(folded, 2 * length - 1 - folded)
    return _matrix(mirrored, weights / weights.sum(axis=1, keepdims=True), length)


def _matrix(places: NDArray[Any], weights: Array, length: int) -> Any:
    """Row i takes `weights[i]` of the samples at `places[i]`."""
    from scipy.sparse import csr_array

    rows, taps = np.nonzero(weights)
    return csr_array((weights[rows, taps], (rows, places[rows, taps])), shape=(len(places), length))
