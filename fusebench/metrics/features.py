"""What several metrics ask of an image. Each feature is computed once per plane; do not write to one."""

from typing import NamedTuple

import numpy as np

from fusebench.kernels.jit import pointwise
from fusebench.kernels.plane import Array, Plane, feature
from fusebench.kernels.window_sums import window_covariance
from fusebench.kernels.window_terms import local_moments as local_moments
from fusebench.ops.blocks import quarters
from fusebench.ops.elementary import decay, magnitude
from fusebench.ops.filters import Border, Window, narrow_sobel


class Edges(NamedTuple):
    strength: Array
    direction: Array


def local_covariance(x: Plane, y: Plane, window: Window) -> Array:
    """The weighted covariance of each whole window."""
    means = local_moments(x, window).mean, local_moments(y, window).mean
    return window_covariance(x.levels, y.levels, *means, window)


@feature
def padded(plane: Plane, border: Border, margin: int = 1) -> Plane:
    """The plane with a border, so that a whole window lies around each of its pixels."""
    return Plane(np.pad(plane.levels, margin, mode=border))


@feature
def halved(plane: Plane) -> Plane:
    """The means of 2×2 blocks. An odd last row or column is repeated."""
    return Plane(_mean_of_four(*quarters(plane.levels)))


@pointwise
def _mean_of_four(a: Array, b: Array, c: Array, d: Array) -> Array:
    return (a + b + c + d) / 4


def edge_strength(plane: Plane, *, centre: int = 2) -> Array:
    """The Sobel magnitude of each whole 3×3 window."""
    return magnitude(*narrow_sobel(plane.levels, centre=centre))


@pointwise
def keep(strength: Array, direction: Array) -> Array:
    """Xydeas and Petrović's share of an edge that is kept, from its relative strength and direction."""
    return 0.9994 * 0.9879 / ((1 + decay(15 * (strength - 0.5))) * (1 + decay(22 * (direction - 0.8))))


def share(part: Array, whole: Array) -> Array:
    """For a quality map: part / whole, and NaN where there is nothing to share."""
    return np.divide(part, whole, out=np.full_like(part, np.nan), where=whole > 0)
