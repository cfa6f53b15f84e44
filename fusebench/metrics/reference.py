"""These metrics compare the fused image with a reference. None settles a comparison alone."""

import math
from typing import Annotated, Literal

import numpy as np

from fusebench.core.errors import Undefined
from fusebench.core.parameters import Param
from fusebench.kernels.plane import Plane
from fusebench.metrics.distributions import (
    average,
    correlation,
    cross_entropy,
    mean_squared_error,
    mutual_information,
    variance,
)
from fusebench.metrics.multiscale_psnr import CITATION as ZHU_PENG
from fusebench.metrics.registry import METRICS, metric
from fusebench.metrics.structure import ssim

CITATION = "Zhao Tianyun, Research on pixel-level image fusion (in Chinese)"

Peak = Annotated[
    float | Literal["max"], Param("the peak signal; max is the reference's largest value", above=0)
]


@metric("ref_ce", direction="lower", citation=CITATION, rewards_noise=True, bytes_per_pixel=40)
def ref_ce(reference: Plane, fused: Plane) -> float:
    """Cross entropy of the reference's and the result's histograms, in bits.

    Σ p_R·log₂(p_R / p_F) over the 256 levels. A term with either p = 0 counts as 0, so the value can be
    negative. It does not see where the levels lie in the picture.
    """
    return cross_entropy(reference, fused)


@metric("ref_mae", aliases=["MAE"], direction="lower", range=(0, 255), citation=CITATION, bytes_per_pixel=40)
def ref_mae(reference: Plane, fused: Plane) -> float:
    """Mean absolute error against the reference, in grey levels: mean |R − F|."""
    return average(lambda r, f: np.abs(r - f), reference, fused)


@metric("ref_rmse", direction="lower", range=(0, 255), citation=CITATION, bytes_per_pixel=40)
def ref_rmse(reference: Plane, fused: Plane) -> float:
    """Root mean squared error against the reference, in grey levels: √mean (R − F)²."""
    return math.sqrt(mean_squared_error(reference, fused))


@metric("ref_psnr", range=(0, math.inf), citation=CITATION, bytes_per_pixel=40)
def ref_psnr(reference: Plane, fused: Plane, *, peak: Peak = 255) -> float:
    """Peak signal-to-noise ratio against the reference, in dB.

    20·log₁₀(peak / `ref_rmse`), and infinite if the result equals the reference.
    """
    error = ref_rmse(reference, fused)
    if error == 0:
        return math.inf
    top = float(reference.data.max() if peak == "max" else peak)
    if top == 0:
        raise Undefined("the reference is black, so it has no peak")
    return 20 * (math.log10(top) - math.log10(error))


@metric("ref_corr", range=(-1, 1), citation=CITATION, bytes_per_pixel=40)
def ref_corr(reference: Plane, fused: Plane) -> float:
    """Pearson correlation of the reference and the result."""
    return correlation(reference, fused)


@metric(
    "ref_ddr",
    aliases=["DDR"],
    direction="lower",
    range=(0, math.inf),
    citation=CITATION,
    outside_check=False,
    bytes_per_pixel=50,
)
def ref_ddr(reference: Plane, fused: Plane) -> float:
    """Relative deviation from the reference: mean |R − F| / F, over the pixels where F > 0."""
    lit = np.count_nonzero(fused.data) / fused.data.size
    if lit == 0:
        raise Undefined("the result is black")
    return average(lambda r, f: np.abs(r - f) / np.where(f > 0, f, np.inf), reference, fused) / lit


@metric(
    "ref_dc",
    aliases=["DC"],
    direction="zero",
    range=(-127.5, 127.5),
    citation=CITATION,
    rewards_noise=True,
    outside_check=False,
    bytes_per_pixel=30,
)
def ref_dc(reference: Plane, fused: Plane) -> float:
    """Contrast lost against the reference, in grey levels: SD(R) − SD(F).

    The SDs are those of the population. The value is negative where the result has the more contrast.
    """
    return math.sqrt(variance(reference)) - math.sqrt(variance(fused))


@metric("ref_mi", range=(0, 8), citation=ZHU_PENG, bytes_per_pixel=40)
def ref_mi(reference: Plane, fused: Plane) -> float:
    """Mutual information of the reference and the result, in bits, from their joint histogram."""
    return mutual_information(reference, fused)


@metric(
    "ref_ssim",
    range=(-1, 1),
    citation=METRICS["ssim"].citation,
    min_size=11,
    bytes_per_pixel=40,
)
def ref_ssim(reference: Plane, fused: Plane) -> float:
    """Structural similarity of the result to the reference: `ssim` with R as the one source."""
    return ssim([reference], fused)
