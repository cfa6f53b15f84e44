"""The structural metrics are built on Wang and Bovik's similarity of two windows."""

from typing import NamedTuple

from fusebench.kernels.formulas import pointwise, where
from fusebench.kernels.plane import Array, Plane, feature
from fusebench.metrics.features import local_covariance, local_moments
from fusebench.ops.filters import Window

# The flat rule: a variance under this is 0, and so is its covariance. Where the constants are tiny,
# rounding noise in a flat window would otherwise give any value at all.
FLAT = 1e-8


class LocalSimilarity(NamedTuple):
    sim: Array
    covariance: Array


@pointwise
def similarity(
    mean_x: Array, var_x: Array, mean_y: Array, var_y: Array, cov: Array, c1: float, c2: float
) -> Array:
    return ((2 * mean_x * mean_y + c1) * (2 * cov + c2)) / (
        (mean_x * mean_x + mean_y * mean_y + c1) * (var_x + var_y + c2)
    )


@pointwise
def contrast_structure(var_x: Array, var_y: Array, cov: Array, c2: float) -> Array:
    """Return `similarity` without its factor for brightness."""
    return (2 * cov + c2) / (var_x + var_y + c2)


@feature
def flat_variance(plane: Plane, window: Window) -> Array:
    """Return each whole window's variance, under the flat rule."""
    variance = local_moments(plane, window).variance
    return _unless_flat(variance, variance, variance)


def flat_similarity(x: Plane, y: Plane, window: Window, constant: float) -> LocalSimilarity:
    """Return each whole window's similarity and covariance under the flat rule, with C1 = C2 = `constant`."""
    moments = *local_moments(x, window), *local_moments(y, window), local_covariance(x, y, window)
    return LocalSimilarity(*_flat_similarity(*moments, constant))


@pointwise
def _flat_similarity(
    mean_x: Array, var_x: Array, mean_y: Array, var_y: Array, cov: Array, constant: float
) -> tuple[Array, Array]:
    var_x, var_y = _unless_flat(var_x, var_x, var_x), _unless_flat(var_y, var_y, var_y)
    cov = _unless_flat(cov, var_x, var_y)
    return similarity(mean_x, var_x, mean_y, var_y, cov, constant, constant), cov


@pointwise
def _unless_flat(moment: Array, var_x: Array, var_y: Array) -> Array:
    return where((var_x < FLAT) | (var_y < FLAT), 0.0, moment)
