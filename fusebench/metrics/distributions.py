"""This module computes histograms, entropies and moments. In a pair, the fused image comes last."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fusebench.core.errors import Undefined
from fusebench.kernels.plane import Array, Plane, summary
from fusebench.kernels.threads import in_threads
from fusebench.kernels.tiles import tiles
from fusebench.ops.histograms import FEW_PIXELS, LEVELS, count_levels, occurring_pairs

# A variance under this is what rounding leaves of a constant.
NO_VARIANCE = 1e-18


class JointHistogram(NamedTuple):
    """This holds the pairs of levels that occur, and how many pixels have each."""

    x: NDArray[np.intp]
    y: NDArray[np.intp]
    counts: NDArray[np.intp]


@summary
def histogram(plane: Plane) -> Array:
    """Return the share of the pixels at each of the 256 whole levels."""
    return count_levels(plane.data) / plane.data.size


def joint_histogram(x: Plane, y: Plane) -> JointHistogram:
    return _joint_histogram(y, x)


@summary
def _joint_histogram(y: Plane, x: Plane) -> JointHistogram:
    cells, counts = occurring_pairs(x.data, y.data)
    return JointHistogram(cells >> 8, cells & 255, counts)


def entropy(weights: NDArray[Any]) -> float:
    """Return the entropy of counts or shares, in bits."""
    p = weights[weights > 0] / weights.sum()
    return abs(float((p * np.log2(p)).sum()))


def mutual_information(x: Plane, y: Plane, *, joint_top: int = 255) -> float:
    """Return H(x) + H(y) − H(x, y), in bits.

    The joint histogram counts the levels above `joint_top` as that.
    """
    return max(_entropy_of(x) + _entropy_of(y) - _joint_entropy(y, x, joint_top), 0.0)


@summary
def _entropy_of(plane: Plane) -> float:
    return entropy(histogram(plane))


@summary
def _joint_entropy(y: Plane, x: Plane, top: int) -> float:
    i, j, counts = joint_histogram(x, y)
    if top < 255:
        return entropy(np.bincount(np.minimum(i, top) * LEVELS + np.minimum(j, top), counts))
    if len(counts) <= LEVELS or counts.max() > len(counts):
        return entropy(counts)
    cells = np.bincount(counts)  # Cells that hold the same count share one logarithm.
    [held] = cells.nonzero()
    p = held / x.data.size
    return abs(float((cells[held] * p * np.log2(p)).sum()))


def cross_entropy(x: Plane, y: Plane) -> float:
    """Return Σ p_x·log₂(p_x / p_y) over the levels that both planes have."""
    p, q = histogram(x), histogram(y)
    shared = (p > 0) & (q > 0)
    return float((p[shared] * np.log2(p[shared] / q[shared])).sum())


def average(term: Callable[[Any, Any], Array], x: Plane, y: Plane) -> float:
    """Return the mean of `term(x, y)` over the pixels. Whole levels need one term per pair that occurs."""
    if x.data.size <= FEW_PIXELS:
        return float(term(x.pixels, y.pixels).sum() / x.data.size)
    if x.is_uint8 and y.is_uint8:
        i, j, counts = joint_histogram(x, y)
        return float((term(i, j) * counts).sum() / x.data.size)
    parts = zip(tiles(x), tiles(y), strict=True)
    sums = in_threads(lambda pair: term(*map(_floats, pair)).sum(), parts, pixels=x.data.size)
    return math.fsum(sums) / x.data.size


def _floats(tile: Plane) -> Array:
    return np.ascontiguousarray(tile.data, np.float64)


@summary
def mean(plane: Plane) -> float:
    if plane.is_uint8:
        return float((histogram(plane) * np.arange(LEVELS)).sum())
    return average(lambda x, _: x, plane, plane)


@summary
def variance(plane: Plane) -> float:
    """Return the population variance."""
    centre = mean(plane)
    if plane.is_uint8:
        return float((histogram(plane) * (np.arange(LEVELS) - centre) ** 2).sum())
    spread = average(lambda x, _: (x - centre) ** 2, plane, plane)
    return spread if spread >= NO_VARIANCE else 0.0


def covariance(x: Plane, y: Plane) -> float:
    return _covariance(y, x)


@summary
def _covariance(y: Plane, x: Plane) -> float:
    mean_x, mean_y = mean(x), mean(y)
    return average(lambda a, b: (a - mean_x) * (b - mean_y), x, y)


def correlation(x: Plane, y: Plane) -> float:
    """Return Pearson's correlation."""
    return pearson(covariance(x, y), variance(x), variance(y), "a flat image has no correlation")


def pearson(cov: float, var_x: float, var_y: float, if_flat: str) -> float:
    """Return the correlation from its moments, or `Undefined` with the reason `if_flat`."""
    if min(var_x, var_y) < NO_VARIANCE:
        raise Undefined(if_flat)
    return min(max(cov / math.sqrt(var_x * var_y), -1.0), 1.0)


def mean_squared_error(x: Plane, y: Plane) -> float:
    return average(lambda a, b: (a - b) ** 2, x, y)
