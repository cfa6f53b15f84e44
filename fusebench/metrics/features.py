"""Several metrics share these features. Each is computed once per plane, so do not write to one."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fusebench.kernels.formulas import pointwise
from fusebench.kernels.plane import Array, Plane, feature
from fusebench.kernels.window_sums import window_covariance
from fusebench.kernels.window_terms import Formula, window_terms
from fusebench.ops.blocks import quarters
from fusebench.ops.elementary import magnitude
from fusebench.ops.filters import Border, Window, filter_valid, sobel


class Edges(NamedTuple):
    strength: Array
    direction: Array


class Moments(NamedTuple):
    mean: Array
    variance: Array


@feature
def local_moments(plane: Plane, window: Window) -> Moments:
    """Return the weighted mean and variance of each whole window.

    Rounding can leave a variance near ±1e-11.
    """
    mean = filter_valid(plane.data, window)
    return Moments(mean, window_covariance(plane.data, plane.data, mean, mean, window))


def local_covariance(x: Plane, y: Plane, window: Window) -> Array:
    """Return the weighted covariance of each whole window."""
    means = local_moments(x, window).mean, local_moments(y, window).mean
    return window_covariance(x.data, y.data, *means, window)


def local_terms(
    formula: Formula,
    sources: Sequence[Plane],
    fused: Plane,
    window: Window,
    *constants: float,
    join: np.ufunc = np.add,
) -> list[Array]:
    """Return `formula(μ_S, var_S, μ_F, var_F, cov, *constants)` for each source, with rows joined."""
    moments = [local_moments(source, window) for source in sources]
    return window_terms(formula, sources, moments, fused, window, *constants, join=join)


@feature
def padded(plane: Plane, border: Border, margin: int = 1) -> Plane:
    """Return the plane with a border, so that a whole window lies around each of its pixels."""
    return Plane(np.pad(plane.data, margin, mode=border))


@feature
def halved(plane: Plane) -> Plane:
    """Return the means of 2×2 blocks. An odd last row or column is repeated."""
    return Plane(_mean_of_four(*quarters(plane.data)))


@pointwise
def _mean_of_four(a: Array, b: Array, c: Array, d: Array) -> Array:
    return (a + b + c + d) / 4


def edge_strength(plane: Plane, *, centre: int = 2) -> Array:
    """Return the Sobel magnitude of each whole 3×3 window."""
    return magnitude(*sobel(plane.data, centre=centre))


def share(part: Array, whole: Array) -> Array:
    """Return part / whole for a quality map, and NaN where there is nothing to share."""
    return np.divide(part, whole, out=np.full_like(part, np.nan), where=whole > 0)
