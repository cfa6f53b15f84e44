"""Noise added to a result, to see whether a metric notices. Each channel gets noise of its own."""

from typing import Annotated

import numpy as np

from fusebench.core.parameters import Param
from fusebench.kernels.plane import Array
from fusebench.methods.registry import degradation

CITATION = "Wang and Ye 2006, Journal of Software 17(7)"

Density = Annotated[float, Param("the share of values replaced", min=0, max=1)]
Variance = Annotated[float, Param("of the noise, on the 0..1 scale", min=0, max=100)]


@degradation("salt_pepper", aliases=("spn",), citation=CITATION)
def salt_pepper(image: Array, rng: np.random.Generator, *, density: Density = 0.01) -> Array:
    """Random values turned black or white, with equal chance."""
    draw = rng.random(image.shape)
    return np.where(draw < density, draw < density / 2, image)


@degradation("speckle", aliases=("mwgn",), citation=CITATION)
def speckle(image: Array, rng: np.random.Generator, *, variance: Variance = 0.01) -> Array:
    """Each value multiplied by a normal number of mean 1."""
    return image * rng.normal(1, variance**0.5, image.shape)


@degradation("gaussian_noise", aliases=("awgn",), citation=CITATION)
def gaussian_noise(image: Array, rng: np.random.Generator, *, variance: Variance = 0.01) -> Array:
    """A normal number of mean 0 added to each value."""
    return image + rng.normal(0, variance**0.5, image.shape)
