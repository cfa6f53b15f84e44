"""A synthetic scene is made from one sharp image, which is then its reference."""

from typing import Annotated

import numpy as np

from fusebench.core.parameters import Param
from fusebench.images.image import Image
from fusebench.images.reading import ReadOptions
from fusebench.images.writing import from_stored, quantise


def defocus(
    image: Image,
    *,
    sigma: Annotated[float, Param("the Gaussian blur's σ, in pixels", above=0, max=100)] = 3.0,
) -> tuple[Image, Image]:
    """Make a multi-focus pair. The first image has its left half blurred, and the second its right half."""
    from scipy.ndimage import gaussian_filter

    blurred = gaussian_filter(image.data, sigma, output=np.float64, mode="reflect", axes=(0, 1))
    middle = image.size[1] // 2

    def joined(left: np.ndarray, right: np.ndarray, side: str) -> Image:
        stored = quantise(np.hstack([left[:, :middle], right[:, middle:]]), [image], ReadOptions())
        return from_stored(stored, ReadOptions(), name=f"{image.name} ({side} half blurred)")

    return joined(blurred, image.data, "left"), joined(image.data, blurred, "right")
