"""These metrics measure how near the result comes to the best-exposed structure at each place.

The desired patch is linear in the sources, so windowed moments replace the loop over patches.
"""

import math
from collections.abc import Sequence
from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np

from fusebench.kernels.plane import Array, Plane, feature
from fusebench.kernels.tiles import averaged
from fusebench.metrics.features import halved, local_covariance, local_moments
from fusebench.metrics.registry import metric
from fusebench.ops.filters import filter_valid, gaussian

SIDE = 11
WINDOW = gaussian(SIDE, 1.5)
ONES = (1.0,) * SIDE  # Sums of whole levels are exact, so a flat patch has a length of exactly 0.
SCALE_WEIGHTS = (0.0448, 0.2856, 0.3001)
STABILISER = 7.65**2
EPSILON = float(np.finfo(np.float64).eps)


class DesiredPatch(NamedTuple):
    """At each place this is Σ gain·(a source's patch less its mean), with its variance under the window."""

    gains: Array
    variance: Array


@metric(
    "mef_ssim",
    aliases=["MEF-SSIM", "MEFSSIM"],
    range=(0, 1),
    citation="Ma, Zeng and Wang (2015), Perceptual quality assessment for multi-exposure image fusion, "
    "IEEE Transactions on Image Processing 24(11), 3345–3356",
    min_size=41,
    bytes_per_pixel=150,
)
def mef_ssim(sources: Sequence[Plane], fused: Plane) -> float:
    """Structural similarity to an ideal multi-exposure fusion. Infrared papers often call it "MS-SSIM".

    For each whole 11×11 patch, x_S is a source's patch less its mean and c_S = ‖x_S‖ + 0.001. The desired
    patch has the direction of Σ c_S^p·x_S/c_S and the length max c_S, where p = min(tan(πR/2), 10) grows
    with the sources' consistency R = ‖Σ x_S‖ / Σ ‖x_S‖. A scale's score is the mean of
    (2·cov + 7.65²) / (var + var_F + 7.65²) between that patch and the result's, under G(11, 1.5), or 0 if
    that is negative. Three scales, of 2×2 means, are multiplied with exponents in the ratio
    0.0448 : 0.2856 : 0.3001.
    """
    score = 1.0
    for weight in SCALE_WEIGHTS:
        [similarity] = averaged(_similarity, sources, fused, SIDE)
        score *= max(similarity, 0.0) ** (weight / math.fsum(SCALE_WEIGHTS))
        sources, fused = [halved(source) for source in sources], halved(fused)
    return score


def patch_moments(sources: Sequence[Plane], fused: Plane) -> tuple[Array, Array, Array]:
    """Return the desired patch's variance, the result's, and their covariance, under each whole window."""
    gains, variance = _desired_patch(*sources)
    covariance = sum(g * local_covariance(s, fused, WINDOW) for g, s in zip(gains, sources, strict=True))
    return variance, local_moments(fused, WINDOW).variance, np.asarray(covariance)


def _similarity(sources: Sequence[Plane], fused: Plane) -> list[Array]:
    desired, own, covariance = patch_moments(sources, fused)
    return [(2 * covariance + STABILISER) / (desired + own + STABILISER)]


@feature
def _desired_patch(*sources: Plane) -> DesiredPatch:
    lengths = np.array([_length(source) for source in sources])
    contrasts = lengths + 0.001
    together = _length(Plane(np.sum([source.pixels for source in sources], axis=0)))
    consistency = np.minimum((together + EPSILON) / (lengths.sum(axis=0) + EPSILON), 1 - EPSILON)
    weights = (contrasts / SIDE) ** np.minimum(np.tan(np.pi / 2 * consistency), 10) + EPSILON
    gains = weights / weights.sum(axis=0) / contrasts

    squared_length, variance = np.zeros_like(together), np.zeros_like(together)
    for i, j in combinations_with_replacement(range(len(sources)), 2):
        gain = gains[i] * gains[j] * (1 if i == j else 2)
        squared_length += gain * _inner_product(sources[i], sources[j])
        variance += gain * local_covariance(sources[i], sources[j], WINDOW)

    # Where the patches cancel, what is left is rounding noise, which must not be stretched.
    stretch = np.where(
        squared_length > 1e-12, contrasts.max(axis=0) / np.sqrt(np.maximum(squared_length, 1e-12)), 1
    )
    return DesiredPatch(stretch * gains, stretch**2 * variance)


def _length(plane: Plane) -> Array:
    return np.sqrt(np.maximum(_inner_product(plane, plane), 0))


def _inner_product(x: Plane, y: Plane) -> Array:
    """Return the inner product of the two planes' patches, each less its mean."""
    sums = filter_valid(x.pixels, ONES) * filter_valid(y.pixels, ONES)
    return (SIDE**2 * filter_valid(x.pixels * y.pixels, ONES) - sums) / SIDE**2
