"""These metrics measure pixel-by-pixel agreement with the sources: correlations and errors."""

import math
from collections.abc import Sequence
from typing import Annotated, Literal

from fusebench.core.errors import Undefined
from fusebench.kernels.plane import Plane
from fusebench.metrics.citations import VIFB
from fusebench.metrics.distributions import (
    average,
    correlation,
    covariance,
    mean,
    mean_squared_error,
    pearson,
    variance,
)
from fusebench.metrics.registry import Combine, Convention, combined, metric

SURVEY = (
    "As in Ma, Ma and Li (2019), Infrared and visible image fusion methods and applications: a survey, "
    "Information Fusion 45, 153–178"
)

WhiteLevel = Annotated[float, Convention("white, on the scale of the error", min=1e-6, max=1e10)]
Error = Annotated[Literal["mean_square", "root_sum"], Convention("root_sum is √(Σ error²)/(H·W)")]


@metric("cc", aliases=["correlation"], range=(-1, 1), citation=SURVEY, bytes_per_pixel=4)
def cc(sources: Sequence[Plane], fused: Plane, *, combine: Combine = "mean") -> float:
    """Correlation coefficient.

    The mean over sources of the Pearson correlation of S and F.
    """
    return combined((correlation(source, fused) for source in sources), combine)


@metric(
    "scd",
    range=(-2, 2),
    citation="Aslantas and Bendes (2015), A new image quality metric for image fusion: the sum of the "
    "correlations of differences, AEU International Journal of Electronics and Communications 69(12), "
    "1890–1896",
    two_sources=True,
    bytes_per_pixel=4,
)
def scd(sources: Sequence[Plane], fused: Plane) -> float:
    """Sum of the correlations of differences: what the result adds to one source should be the other.

    corr(F − B, A) + corr(F − A, B). A copy of one source has no value.
    """
    a, b = sources
    shared = covariance(a, b)

    def added(source: Plane, other: Plane) -> float:
        offset = mean(fused) - mean(other)
        spread = average(lambda o, f: (f - o - offset) ** 2, other, fused)
        reason = "a source is flat, or the result differs from one only by a constant"
        return pearson(covariance(source, fused) - shared, spread, variance(source), reason)

    return added(a, b) + added(b, a)


@metric("mse", direction="lower", range=(0, 255**2), citation=SURVEY, bytes_per_pixel=4)
def mse(
    sources: Sequence[Plane], fused: Plane, *, combine: Combine = "mean", scale: WhiteLevel = 255.0
) -> float:
    """Mean squared error against the sources. It is lowest for their plain mean.

    The mean over sources of mean (S − F)².
    """
    return combined((mean_squared_error(source, fused) for source in sources), combine) * (scale / 255) ** 2


@metric("rmse", direction="lower", range=(0, 255), citation=VIFB, bytes_per_pixel=4)
def rmse(
    sources: Sequence[Plane], fused: Plane, *, combine: Combine = "mean", error: Error = "mean_square"
) -> float:
    """Root mean squared error against the sources.

    The mean over sources of √mean (S − F)².
    """
    divisor = fused.data.size if error == "root_sum" else 1
    return combined((math.sqrt(mean_squared_error(source, fused) / divisor) for source in sources), combine)


@metric("psnr", range=(0, math.inf), citation=SURVEY, bytes_per_pixel=4)
def psnr(
    sources: Sequence[Plane],
    fused: Plane,
    *,
    peak: Annotated[
        float | Literal["max"], Convention("max is the result's brightest pixel", above=0, max=1e10)
    ] = 255.0,
    scale: WhiteLevel = 255.0,
    error: Error = "mean_square",
) -> float:
    """Peak signal-to-noise ratio against the sources, in dB.

    10·log₁₀(255² / `mse`); infinite if the result equals every source.
    """
    if error == "root_sum":
        noise = rmse(sources, fused, error=error) * scale / 255
    else:
        noise = mse(sources, fused, scale=scale)
    signal = float(fused.data.max()) if peak == "max" else peak
    if signal <= 0:
        raise Undefined("the result is black, so it has no peak")
    return 20 * math.log10(signal) - 10 * math.log10(noise) if noise else math.inf
