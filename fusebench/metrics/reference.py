"""Metrics that compare the result with a reference. No one of them settles a comparison: weigh them together."""

import math
from typing import Annotated, Literal

import numpy as np

from fusebench.core.errors import Undefined
from fusebench.core.parameters import Param
from fusebench.metrics.features import local_covariance, local_moments
from fusebench.metrics.registry import metric
from fusebench.ops.filters import gaussian
from fusebench.ops.plane import Array, Plane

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
    joint = _joint(reference, fused)
    p, q = joint.sum(axis=1), joint.sum(axis=0)
    both = (p > 0) & (q > 0)
    return float(np.sum(p[both] * np.log2(p[both] / q[both])))


@metric("ref_mae", aliases=["MAE"], direction="lower", range=(0, 255), citation=CITATION, bytes_per_pixel=40)
def ref_mae(reference: Plane, fused: Plane) -> float:
    """Mean absolute error against the reference, in grey levels: mean |R − F|."""
    return float(np.abs(reference.pixels - fused.pixels).mean())


@metric("ref_rmse", direction="lower", range=(0, 255), citation=CITATION, bytes_per_pixel=40)
def ref_rmse(reference: Plane, fused: Plane) -> float:
    """Root mean squared error against the reference, in grey levels: √mean (R − F)²."""
    return math.sqrt(np.square(reference.pixels - fused.pixels).mean())


@metric("ref_psnr", range=(0, math.inf), citation=CITATION, bytes_per_pixel=40)
def ref_psnr(reference: Plane, fused: Plane, *, peak: Peak = 255) -> float:
    """Peak signal-to-noise ratio against the reference, in dB.

    20·log₁₀(peak / `ref_rmse`), and infinite if the result equals the reference.
    """
    error = ref_rmse(reference, fused)
    if error == 0:
        return math.inf
    top = float(reference.levels.max() if peak == "max" else peak)
    if top == 0:
        raise Undefined("the reference is black, so it has no peak")
    return 20 * (math.log10(top) - math.log10(error))


@metric("ref_corr", range=(-1, 1), citation=CITATION, bytes_per_pixel=40)
def ref_corr(reference: Plane, fused: Plane) -> float:
    """Pearson correlation of the reference and the result."""
    if np.ptp(reference.levels) == 0 or np.ptp(fused.levels) == 0:
        raise Undefined("a constant image has no correlation")
    r, f = (plane.pixels - plane.pixels.mean() for plane in (reference, fused))
    return float((r * f).sum() / math.sqrt((r * r).sum() * (f * f).sum()))


@metric(
    "ref_ddr", aliases=["DDR"], direction="lower", range=(0, math.inf), citation=CITATION, bytes_per_pixel=50
)
def ref_ddr(reference: Plane, fused: Plane) -> float:
    """Relative deviation from the reference: mean |R − F| / F, over the pixels where F > 0."""
    lit = fused.levels > 0
    if not lit.any():
        raise Undefined("the result is black")
    return float((np.abs(reference.pixels - fused.pixels)[lit] / fused.pixels[lit]).mean())


@metric(
    "ref_dc",
    aliases=["DC"],
    direction="zero",
    range=(-127.5, 127.5),
    citation=CITATION,
    rewards_noise=True,
    bytes_per_pixel=30,
)
def ref_dc(reference: Plane, fused: Plane) -> float:
    """Contrast lost against the reference, in grey levels: SD(R) − SD(F).

    The SDs are those of the population. The value is negative where the result has the more contrast.
    """
    return float(reference.pixels.std() - fused.pixels.std())


@metric("ref_mi", range=(0, 8), bytes_per_pixel=40)
def ref_mi(reference: Plane, fused: Plane) -> float:
    """Mutual information of the reference and the result, in bits, from their joint histogram."""
    joint = _joint(reference, fused)
    independent = np.outer(joint.sum(axis=1), joint.sum(axis=0))
    seen = joint > 0
    return float(np.sum(joint[seen] * np.log2(joint[seen] / independent[seen])))


@metric("ref_ssim", range=(-1, 1), min_size=11)
def ref_ssim(reference: Plane, fused: Plane) -> float:
    """Structural similarity of the result to the reference."""
    window = gaussian(11, 1.5)
    r, f = local_moments(reference, window), local_moments(fused, window)
    luminance = (2 * r.mean * f.mean + 2.55**2) / (r.mean**2 + f.mean**2 + 2.55**2)
    structure = (2 * local_covariance(reference, fused, window) + 7.65**2) / (
        r.variance + f.variance + 7.65**2
    )
    return float((luminance * structure).mean())


def _joint(x: Plane, y: Plane) -> Array:
    rows, columns = ((plane.pixels + 0.5).astype(np.intp).ravel() for plane in (x, y))
    return np.bincount(256 * rows + columns, minlength=256**2).reshape(256, 256) / rows.size
