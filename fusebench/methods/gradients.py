"""Methods that merge the sources' gradients, and then find the image that fits them best."""

from collections.abc import Sequence
from functools import reduce
from typing import Annotated, Any

import numpy as np

from fusebench.core.parameters import Param
from fusebench.kernels.plane import Array, Plane
from fusebench.methods.registry import method
from fusebench.ops.blending import strongest
from fusebench.ops.lazy import each
from fusebench.ops.neighbours import votes
from fusebench.ops.poisson import Field, gradient, integrate

WANG_YE = "Wang and Ye 2006, Journal of Software 17(7)"
PATCH_SIGMA = 4

Window = Annotated[int, Param("the side of the majority filter", min=1, max=99, odd=True)]
Fraction = Annotated[float, Param("the share of the gradients that is reversed", min=0, max=1)]


@method("contrast_field", citation="Socolinsky and Wolff 2002", idempotent=False)
def contrast_field(sources: Sequence[Plane]) -> Array:
    """The image whose gradient follows the sources' joint contrast.

    The target gradient has the direction of the leading eigenvector of the sources' summed structure
    tensor, the root of its eigenvalue as length, and the sign of their summed gradient. Contrasts add up:
    two equal sources give √2 times their own. Ours: where no direction leads, the summed gradient's is
    taken; where that gives no sign, the target is 0. The level and range are set as in `cmwcv`.
    """
    total: Any = 0.0
    squares = energy = total
    for source in sources:
        field = gradient(source.pixels)
        total, squares, energy = total + field, squares + field**2, energy + _squared_length(field)
    # For gradients z = x + iy, the tensor's eigenvalues are (Σ|z|² ± |Σz²|)/2 and its axis is √Σz².
    length = np.sqrt((energy + np.abs(squares)) / 2)
    axis = np.where(np.abs(squares) > 1e-9, np.sqrt(squares), total)
    agreement = (axis * total.conj()).real
    scale = np.divide(length, np.abs(axis), out=np.zeros_like(length), where=np.abs(agreement) > 1e-9)
    return _fitted(_solved(axis * np.copysign(scale, agreement), sources))


@method("cmwcv", citation=WANG_YE)
def cmwcv(sources: Sequence[Plane], *, window: Window = 3) -> Array:
    """The image whose gradient follows the longest source gradient, with consistency verification.

    The choice of source is passed through a majority filter, and F solves Poisson's equation for the
    chosen gradients, with Neumann borders. Ours: F gets the sources' mean level. If it then leaves 0..255
    it is shifted back in, and it is scaled only if its span is too wide.
    """
    return _fitted(_solved(_longest(sources, window), sources))


@method("contrast_pi", citation=WANG_YE, idempotent=False)
def contrast_pi(
    sources: Sequence[Plane], rng: np.random.Generator, *, window: Window = 3, fraction: Fraction = 0.5
) -> Array:
    """`cmwcv` with part of its gradients reversed: a bad result, made to test metrics.

    Ours: they are reversed in random patches, where white noise smoothed with σ = 4 pixels is highest.
    The result is clipped, since scaling would flatten the picture and hide the damage.
    """
    from scipy.ndimage import gaussian_filter

    target = _longest(sources, window)
    noise = gaussian_filter(rng.standard_normal(target.shape), PATCH_SIGMA)
    limit = np.quantile(noise, 1 - fraction) if fraction < 1 else -np.inf
    return np.clip(_solved(np.where(noise > limit, -target, target), sources), 0, 255)


def _longest(sources: Sequence[Plane], window: int) -> Field:
    fields = each(lambda source: gradient(source.pixels), sources)
    greatest = reduce(np.maximum, map(_squared_length, fields))
    return strongest((field, votes(_squared_length(field) == greatest, window)) for field in fields)


def _squared_length(field: Field) -> Array:
    return field.real**2 + field.imag**2


def _solved(target: Field, sources: Sequence[Plane]) -> Array:
    return integrate(target) + np.mean([source.pixels.mean() for source in sources])


def _fitted(image: Array) -> Array:
    """Bring an image into 0..255 by the least shift, or by scaling if no shift can."""
    low, high = image.min(), image.max()
    if high - low > 255:
        return (image - low) * (255 / (high - low))
    return image - min(low, 0) - max(high - 255, 0)
