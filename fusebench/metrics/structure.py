"""These metrics measure structural similarity of the result to each source, window by window."""

import math
from collections.abc import Sequence
from typing import Annotated, Literal

import numpy as np

from fusebench.kernels.formulas import pointwise
from fusebench.kernels.plane import Array, Plane
from fusebench.kernels.tiles import averaged
from fusebench.kernels.window_terms import Formula
from fusebench.metrics.features import halved, local_covariance, local_moments, local_terms
from fusebench.metrics.registry import Combine, Convention, combined, metric
from fusebench.metrics.similarity import contrast_structure, flat_similarity, similarity
from fusebench.ops.filters import Window, box, gaussian

WINDOW = gaussian(11, 1.5)
C1, C2 = (0.01 * 255) ** 2, (0.03 * 255) ** 2
SCALE_WEIGHTS = (0.0448, 0.2856, 0.3001, 0.2363, 0.1333)


def ssim_map(
    sources: Sequence[Plane],
    fused: Plane,
    *,
    window: str,
    window_size: int,
    sample_variance: bool,
    dynamic_range: float,
) -> Array:
    form = _form(window, window_size, sample_variance, dynamic_range)
    return np.mean(_local_ssim(sources, fused, *form), axis=0)


@metric(
    "ssim",
    range=(-1, 1),
    citation="Wang, Bovik, Sheikh and Simoncelli (2004), Image quality assessment: from error visibility "
    "to structural similarity, IEEE Transactions on Image Processing 13(4), 600–612",
    min_size="window_size",
    quality_map=ssim_map,
    map_range=(-1, 1),
    bytes_per_pixel=40,
)
def ssim(
    sources: Sequence[Plane],
    fused: Plane,
    *,
    combine: Combine = "mean",
    window: Annotated[Literal["gaussian", "box"], Convention("σ = 1.5, or equal weights")] = "gaussian",
    window_size: Annotated[int, Convention("the window's side", min=2, max=64)] = 11,
    sample_variance: Annotated[bool, Convention("variances times n/(n − 1), for n pixels")] = False,
    dynamic_range: Annotated[float, Convention("L, which sets C1 and C2", min=0.01, max=1e10)] = 255.0,
) -> float:
    """Structural similarity to the sources.

    The mean over sources and whole G(11, 1.5) windows of
    sim(S, F) = (2·μ_S·μ_F + C1)(2·cov + C2) / ((μ_S² + μ_F² + C1)(var_S + var_F + C2)),
    with C1 = (0.01·L)², C2 = (0.03·L)² and L = 255.
    """
    form = _form(window, window_size, sample_variance, dynamic_range)
    return combined(mean_ssim(sources, fused, *form), combine)


@metric(
    "ms_ssim",
    aliases=["MS-SSIM", "MSSSIM"],
    range=(0, 1),
    citation="Wang, Simoncelli and Bovik (2003), Multiscale structural similarity for image quality "
    "assessment, 37th Asilomar Conference on Signals, Systems and Computers, 1398–1402",
    min_size=161,
    bytes_per_pixel=30,
)
def ms_ssim(sources: Sequence[Plane], fused: Plane, *, combine: Combine = "mean") -> float:
    """Multi-scale structural similarity. What infrared papers call "MS-SSIM" is often `mef_ssim`.

    Five scales, each the 2×2 means of the last (an odd last row or column is repeated). The first four
    give the mean of (2·cov + C2)/(var_S + var_F + C2), and the fifth gives `ssim`. They are multiplied
    with the exponents 0.0448, 0.2856, 0.3001, 0.2363 and 0.1333, a negative one counting as 0. The score
    is the mean over sources.
    """
    scales = []
    for _ in SCALE_WEIGHTS[:-1]:
        scales.append(mean_contrast_structure(sources, fused))
        sources, fused = [halved(source) for source in sources], halved(fused)
    scales.append(mean_ssim(sources, fused))
    factors = np.maximum(np.transpose(scales), 0) ** SCALE_WEIGHTS
    return combined(map(math.prod, factors), combine)


def uiqi_map(sources: Sequence[Plane], fused: Plane) -> Array:
    return np.mean(_local_uiqi(sources, fused), axis=0)


@metric(
    "uiqi",
    aliases=["UQI", "Q0", "Q_0"],
    range=(-1, 1),
    citation="Wang and Bovik (2002), A universal image quality index, IEEE Signal Processing Letters 9(3), "
    "81–84",
    min_size=8,
    quality_map=uiqi_map,
    map_range=(-1, 1),
    bytes_per_pixel=40,
)
def uiqi(sources: Sequence[Plane], fused: Plane, *, combine: Combine = "mean") -> float:
    """The universal image quality index: `ssim` without its constants, on plain 8×8 windows.

    The mean over sources and whole windows of [2·μ_S·μ_F / (μ_S² + μ_F²)]·[2·cov / (var_S + var_F)].
    A variance under 1e-8 is 0, and so is its covariance; a factor that is 0/0 counts as 1.
    """
    return combined(averaged(_local_uiqi, sources, fused, 8), combine)


def mean_ssim(
    sources: Sequence[Plane], fused: Plane, window: Window = WINDOW, c1: float = C1, c2: float = C2
) -> list[float]:
    """Return each source's SSIM with the result."""
    return _mean(similarity, sources, fused, window, c1, c2)


def mean_contrast_structure(sources: Sequence[Plane], fused: Plane, c2: float = C2) -> list[float]:
    """Return each source's SSIM without the factor for brightness."""
    return _mean(_without_brightness, sources, fused, WINDOW, c2)


def _mean(
    formula: Formula, sources: Sequence[Plane], fused: Plane, window: Window, *constants: float
) -> list[float]:
    return averaged(lambda s, f: local_terms(formula, s, f, window, *constants), sources, fused, len(window))


def _form(shape: str, size: int, sample_variance: bool, dynamic_range: float) -> tuple[Window, float, float]:
    """Return the window, C1 and C2. To multiply the variances by a factor is to divide C2 by it."""
    correction = size**2 / (size**2 - 1) if sample_variance else 1
    window = gaussian(size, 1.5) if shape == "gaussian" else box(size)
    return window, (0.01 * dynamic_range) ** 2, (0.03 * dynamic_range) ** 2 / correction


def _local_ssim(sources: Sequence[Plane], fused: Plane, window: Window, c1: float, c2: float) -> list[Array]:
    f = local_moments(fused, window)
    return [
        similarity(*local_moments(s, window), *f, local_covariance(s, fused, window), c1, c2) for s in sources
    ]


@pointwise
def _without_brightness(_: Array, var_s: Array, __: Array, var_f: Array, cov: Array, c2: float) -> Array:
    return contrast_structure(var_s, var_f, cov, c2)


def _local_uiqi(sources: Sequence[Plane], fused: Plane) -> list[Array]:
    vanishing = 1e-100  # This turns 0/0 into 1, and is lost in the rounding of anything else.
    return [flat_similarity(source, fused, box(8), vanishing).sim for source in sources]
