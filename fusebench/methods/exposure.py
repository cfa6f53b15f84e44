"""Fusion of a bracket of exposures."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import reduce
from typing import Annotated

import numpy as np

from fusebench.core.parameters import Param
from fusebench.core.strips import strips
from fusebench.kernels.plane import Array
from fusebench.methods.colour import luma
from fusebench.methods.registry import method
from fusebench.ops.blending import LEAST_WEIGHT, channels_of
from fusebench.ops.lazy import each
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

    def vivid_and_well_exposed(image: Array) -> Array:
        channels = np.array(channels_of(image))
        vivid = channels.std(axis=0) if image.ndim == 3 else 1
        well_exposed = np.exp(-((channels - 0.5) ** 2).sum(axis=0) / (2 * sigma**2))
        return vivid**saturation * well_exposed**exposure

    def quality(source: Array) -> Array:
        sharp = np.abs(laplace(_at_each_pixel(luma, source), mode="mirror"))
        return sharp**contrast * _at_each_pixel(vivid_and_well_exposed, source) + LEAST_WEIGHT

    qualities = each(quality, sources)
    total = reduce(np.add, qualities)
    levels = min(total.shape).bit_length() - 1
    fused: dict[int, list[Array]] = defaultdict(lambda: gaussian_pyramid(np.zeros(total.shape), levels))

    def add(shares: list[Array], source: Array) -> None:
        for channel, pixels in enumerate(channels_of(source)):
            for level, band in enumerate(laplacian_pyramid(pixels, levels)):
                fused[channel][level] += band * shares[level]

    for index in range(len(sources)):
        add(gaussian_pyramid(qualities[index] / total, levels), sources[index])
    channels = [collapse(pyramid) for pyramid in fused.values()]
    return np.dstack(channels) if len(channels) == 3 else channels[0]


def _at_each_pixel(measure: Callable[[Array], Array], source: Array) -> Array:
    """Apply a measure to the source on a 0..1 scale, strip by strip to spare time and memory."""
    return np.concatenate([measure(source[rows] / 255) for rows in strips(*source.shape[:2])])
