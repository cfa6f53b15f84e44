"""This module computes what the toolbox of Liu et al. (2012) computes. MEFB is built on it."""

import math
from collections.abc import Sequence
from functools import reduce

import numpy as np

from fusebench.core.errors import Undefined
from fusebench.kernels.plane import Array, Plane, feature, summary
from fusebench.kernels.tiles import averaged
from fusebench.metrics.detail import preservation
from fusebench.metrics.distributions import entropy, histogram, joint_histogram
from fusebench.metrics.features import Edges, local_covariance, local_moments, padded
from fusebench.metrics.perception import stretched
from fusebench.metrics.profiles.formulas.registry import formula
from fusebench.metrics.similarity import flat_variance, similarity
from fusebench.metrics.structure import C1, C2, WINDOW
from fusebench.metrics.structure_choice import CONSTANT, SIDE
from fusebench.ops.elementary import arctan, logistic, magnitude
from fusebench.ops.filters import sobel

NAVA_ORDER = 0.43137


@formula("te", "nava", two_sources=True, symmetric=False, bytes_per_pixel=30)
def nava_te(sources: Sequence[Plane], fused: Plane) -> float:
    """Nava's ratio (T(A, F) + T(B, F)) / (H(A)^q + H(B)^q + T(A, B)), q = 0.43137, marginals transposed."""
    a, b, f = map(full_range, (*sources, fused))
    whole = sum(entropy(histogram(s)) ** NAVA_ORDER for s in (a, b)) + transposed_tsallis(a, b, NAVA_ORDER)
    if whole == 0:
        raise Undefined("the sources are flat")
    return sum(transposed_tsallis(s, f, NAVA_ORDER) for s in (a, b)) / whole


@feature
def full_range(plane: Plane) -> Plane:
    return Plane(stretched(plane).astype(np.uint8))


def transposed_tsallis(x: Plane, y: Plane, q: float) -> float:
    """Return Tsallis mutual information, with each image's marginal read at the other's level."""
    i, j, counts = joint_histogram(x, y)
    joint, product = counts / counts.sum(), histogram(y)[i] * histogram(x)[j]
    terms = joint[product > 0] ** q / product[product > 0] ** (q - 1)
    return float(1 - terms.sum()) / (1 - q)


@formula("qabf", "pixel_mean")
def pixel_mean_qabf(sources: Sequence[Plane], fused: Plane) -> float:
    """`qabf` with other sigmoids, taken pixel by pixel and averaged, so flat areas count as much as edges."""
    *framed, result = (padded(plane, "constant") for plane in (*sources, fused))
    return averaged(_local_qabf, framed, result, 3)[0]


def _local_qabf(sources: Sequence[Plane], fused: Plane) -> list[Array]:
    (g_f, alpha_f), edges = _edges(fused), [_edges(source) for source in sources]

    def kept(g: Array, alpha: Array) -> Array:
        r = np.minimum(g, g_f) / np.maximum(g, g_f)
        a = np.abs(np.abs(alpha - alpha_f) - math.pi / 2) * (2 / math.pi)
        return logistic(10 * (r - 0.5)) * logistic(20 * (a - 0.75)) * g

    return [reduce(np.add, (kept(*s) for s in edges)) / sum(s.strength for s in edges)]


@feature
def _edges(plane: Plane) -> Edges:
    sx, sy = sobel(plane.data)
    g = magnitude(sx, sy)
    return Edges(np.where(g == 0, 1e-5, g), arctan(-sy / np.where(sx == 0, 1e-5, sx)))


@formula("qm", "band_sum")
def band_sum_qm(sources: Sequence[Plane], fused: Plane) -> float:
    """`qm` with the three bands added, not averaged, and an odd last row or column dropped at each level."""

    def level(number: int) -> float:
        height, width = (side - side % 2**number for side in fused.shape)
        *cut, result = (Plane(plane.data[:height, :width]) for plane in (*sources, fused))
        return 3 * preservation(cut, result, number)

    return level(1) ** (2 / 3) * level(2) ** (1 / 3)


@formula("qs", "ssim_window", min_size=len(WINDOW))
def ssim_window_qs(sources: Sequence[Plane], fused: Plane) -> float:
    """`qs` with the window and the constants of `ssim`, in place of the 8×8 box and tiny constants."""
    return _piella(fused, *sources)[0]


@formula("qw", "ssim_window", min_size=len(WINDOW))
def ssim_window_qw(sources: Sequence[Plane], fused: Plane) -> float:
    """`qw` with the window and the constants of `ssim`, in place of the 8×8 box and tiny constants."""
    _, weighted, weight = _piella(fused, *sources)
    return weighted / weight


@summary
def _piella(fused: Plane, *sources: Plane) -> list[float]:
    return averaged(_local_piella, sources, fused, len(WINDOW))


def _local_piella(sources: Sequence[Plane], fused: Plane) -> list[Array]:
    f = local_moments(fused, WINDOW)
    sims = [
        similarity(*local_moments(s, WINDOW), *f, local_covariance(s, fused, WINDOW), C1, C2) for s in sources
    ]
    variances = np.array([flat_variance(source, WINDOW) for source in sources])
    variances[:, ~variances.any(axis=0)] = 0.5
    quality, weight = (variances * sims).sum(axis=0) / variances.sum(axis=0), variances.max(axis=0)
    return [quality, quality * weight, weight]


def clipped_blend(sim_a: Array, sim_b: Array, cov_a: Array, cov_b: Array) -> Array:
    """Score a window of `qc`, with the score clipped where λ should be. It is NaN where λ is 0/0."""
    share = cov_a / (cov_a + cov_b)
    return np.where(share < 0, 0.0, np.where(share > 1, 1.0, share * sim_a + (1 - share) * sim_b))


@formula("qc", "clipped_noisy")
def noisy_qc(sources: Sequence[Plane], fused: Plane) -> float:
    """`qc` with a window's score set to 0 or 1 where λ leaves 0..1, and rounding noise in flat windows."""
    [score] = averaged(_local_noisy_qc, sources, fused, SIDE)
    if math.isnan(score):
        raise Undefined("a flat window gives 0/0, for which the toolbox returns NaN")
    return score


def _local_noisy_qc(sources: Sequence[Plane], fused: Plane) -> list[Array]:
    f, sims, covariances = _noisy_moments(fused), [], []
    for source in sources:
        s = _noisy_moments(source)
        covariances.append(_octave_filter(source.pixels * fused.pixels) - s[0] * f[0])
        sims.append(similarity(*s, *f, covariances[-1], CONSTANT, CONSTANT))
    return [clipped_blend(*sims, *covariances)]


@feature
def _noisy_moments(plane: Plane) -> tuple[Array, Array]:
    mean = _octave_filter(plane.pixels)
    return mean, _octave_filter(plane.pixels**2) - mean**2


def _octave_filter(x: Array) -> Array:
    """Filter whole windows by G(7, 1.5), with every sum in Octave's order, which decides the noise."""
    window = np.array([[math.exp(-(i * i + j * j) / 4.5) for i in range(-3, 4)] for j in range(-3, 4)])
    window /= reduce(np.add, window.flat)
    window /= reduce(np.add, reduce(np.add, window))
    height, width = (side - SIDE + 1 for side in x.shape)
    backwards = range(SIDE)[::-1]
    return reduce(
        np.add, (window[i, j] * x[i : i + height, j : j + width] for j in backwards for i in backwards)
    )
