"""Weighted means of images, with a weight for each source at each pixel."""

from collections.abc import Sequence
from functools import reduce

import numpy as np

from fusebench.kernels.plane import Array

# Added to every weight, so that the sources count alike where none has any.
LEAST_WEIGHT = 1e-12


def shares(weights: Sequence[Array]) -> list[Array]:
    """Weights of at least 0, scaled to sum to 1 at each pixel."""
    lifted = [weight + LEAST_WEIGHT for weight in weights]
    total = reduce(np.add, lifted)
    return [weight / total for weight in lifted]


def blend(images: Sequence[Array], weights: Sequence[Array]) -> Array:
    """Σ w·I / Σ w, for H×W weights and H×W or H×W×3 images."""
    return reduce(np.add, map(weighed, images, shares(weights)))


def weighed(image: Array, weight: Array) -> Array:
    """Every channel of the image times the weight."""
    return image * (weight[..., None] if image.ndim == 3 else weight)


def winners(strengths: Sequence[Array]) -> list[Array]:
    """1 where a source is the strongest and 0 elsewhere. Sources that tie share the 1."""
    greatest = reduce(np.maximum, strengths)
    wins = np.array([strength == greatest for strength in strengths])
    return list(wins / wins.sum(axis=0))
