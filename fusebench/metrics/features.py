"""What several metrics ask of an image. Each feature is computed once per plane; do not write to one."""

from typing import NamedTuple

import numpy as np

from fusebench.ops.filters import Border, Window, filter_valid, sobel
from fusebench.ops.plane import Array, Plane, feature


class Moments(NamedTuple):
    mean: Array
    variance: Array


@feature
def local_moments(plane: Plane, window: Window) -> Moments:
    """The weighted mean and variance of each whole window. Rounding can leave a variance near ±1e-11."""
    mean = filter_valid(plane.pixels, window)
    return Moments(mean, filter_valid(plane.pixels * plane.pixels, window) - mean * mean)


def local_covariance(x: Plane, y: Plane, window: Window) -> Array:
    """The weighted covariance of each whole window."""
    means = local_moments(x, window).mean * local_moments(y, window).mean
    return filter_valid(x.pixels * y.pixels, window) - means


@feature
def padded(plane: Plane, border: Border, margin: int = 1) -> Plane:
    """The plane with a border, so that a whole window lies around each of its pixels."""
    return Plane(np.pad(plane.levels, margin, mode=border))


def edge_strength(plane: Plane, *, centre: int = 2) -> Array:
    """The Sobel magnitude of each whole 3×3 window."""
    sx, sy = sobel(plane.levels, centre=centre)
    return np.sqrt(sx * sx + sy * sy)


def keep(strength: Array, direction: Array) -> Array:
    """Xydeas and Petrović's share of an edge that is kept, from its relative strength and direction."""
    return 0.9994 * 0.9879 / ((1 + np.exp(-15 * (strength - 0.5))) * (1 + np.exp(-22 * (direction - 0.8))))
