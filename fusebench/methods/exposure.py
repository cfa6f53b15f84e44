"""Fusion of a bracket of exposures."""

from collections.abc import Sequence
from typing import Annotated

import numpy as np

from fusebench.core.parameters import Param
from fusebench.kernels.plane import Array
from fusebench.methods.luma import luma
from fusebench.methods.registry import method
from fusebench.ops.blending import shares, weighed
from fusebench.ops.pyramids import collapse, gaussian_pyramid, laplacian_pyramid

Exponent = Annotated[float, Param("this measure's exponent in the weight; 0 leaves it out", min=0, max=10)]


@method(
    "mertens",
    aliases=("exposure_fusion",),
    citation="Mertens, Kautz and Van Reeth 2007, Pacific Graphics",
    whole_colour=True,
)
def mertens(
    sources: Sequence[Array],
    *,
    contrast: Exponent = 1.0,
    saturation: Exponent = 1.0,
    exposure: Exponent = 1.0,
    sigma: Annotated[
        float, Param("the width of the well-exposed range, on a 0..1 scale", min=0.01, max=1e6)
    ] = 0.2,
) -> Array:
    """Exposure fusion: Laplacian pyramids, blended by the Gaussian pyramids of the pixels' quality.

    Quality is the product of contrast (|Laplacian| of the luma), saturation (the standard deviation of R,
    G and B) and well-exposedness (a Gaussian around mid-grey, multiplied over the channels). The pyramids
    have ⌊log₂ of the shorter side⌋ levels of detail. Ours: grey sources are weighted without saturation.
    """
    from scipy.ndimage import laplace

    def quality(image: Array) -> Array:
        channels = np.moveaxis(np.atleast_3d(image), 2, 0).copy()
        sharp = np.abs(laplace(luma(image), mode="mirror"))
        vivid = channels.std(axis=0) if image.ndim == 3 else 1
        well_exposed = np.exp(-((channels - 0.5) ** 2).sum(axis=0) / (2 * sigma**2))
        return sharp**contrast * vivid**saturation * well_exposed**exposure

    levels = min(sources[0].shape[:2]).bit_length() - 1
    fused = [np.zeros(())] * (levels + 1)
    for source, share in zip(sources, shares([quality(source / 255) for source in sources]), strict=True):
        bands = map(weighed, laplacian_pyramid(source, levels), gaussian_pyramid(share, levels))
        fused = [total + band for total, band in zip(fused, bands, strict=True)]
    return collapse(fused)
