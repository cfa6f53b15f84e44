"""These metrics see the fused image alone. They measure activity, and cannot tell detail from noise."""

import math
from collections.abc import Sequence
from typing import Annotated, Literal

import numpy as np

from fusebench.kernels.formulas import pointwise
from fusebench.kernels.plane import Array, Plane
from fusebench.kernels.tiles import averaged, summed
from fusebench.metrics.citations import VIFB
from fusebench.metrics.distributions import entropy, histogram, variance
from fusebench.metrics.features import edge_strength, padded
from fusebench.metrics.registry import Convention, metric
from fusebench.ops.elementary import magnitude
from fusebench.ops.filters import squared_steps


@metric(
    "en",
    aliases=["entropy", "IE"],
    range=(0, 8),
    citation="Roberts, van Aardt and Ahmed (2008), Assessment of image fusion procedures using entropy, "
    "image quality, and multispectral classification, Journal of Applied Remote Sensing 2(1), 023522",
    rewards_noise=True,
    bytes_per_pixel=2,
)
def en(fused: Plane) -> float:
    """Entropy of the result's grey levels, in bits.

    −Σ p·log₂ p over the 256 whole levels.
    """
    return entropy(histogram(fused))


@metric(
    "sd",
    aliases=["std", "standard_deviation"],
    range=(0, 127.5),
    citation=VIFB,
    rewards_noise=True,
    bytes_per_pixel=2,
)
def sd(fused: Plane) -> float:
    """Standard deviation of the result: its overall contrast.

    √mean (F − mean F)², with no sample correction.
    """
    return math.sqrt(variance(fused))


@metric(
    "sf",
    aliases=["spatial_frequency"],
    range=(0, 255 * math.sqrt(2)),
    citation="Eskicioglu and Fisher (1995), Image quality measures and their performance, "
    "IEEE Transactions on Communications 43(12), 2959–2965",
    min_size=2,
    rewards_noise=True,
    bytes_per_pixel=2,
)
def sf(
    fused: Plane,
    *,
    divisor: Annotated[
        Literal["pixels", "differences"], Convention("divide each sum by H·W, or by its number of terms")
    ] = "pixels",
) -> float:
    """Spatial frequency: the root mean square step between neighbouring pixels.

    √((Σ row differences² + Σ column differences²) / (H·W)).
    """
    height, width = fused.shape
    across, down = squared_steps(fused.data)
    if divisor == "differences":
        return math.sqrt(across / (height * (width - 1)) + down / ((height - 1) * width))
    return math.sqrt((across + down) / (height * width))


@metric(
    "ag",
    aliases=["average_gradient", "avg_gradient"],
    range=(0, 255),
    citation="Cui, Feng, Xu, Li and Chen (2015), Detail preserved fusion of visible and infrared images "
    "using regional saliency extraction and multi-scale image decomposition, Optics Communications 341, "
    "199–209",
    min_size=2,
    rewards_noise=True,
    bytes_per_pixel=16,
)
def ag(
    fused: Plane,
    *,
    differences: Annotated[
        Literal["forward", "central"], Convention("central ones are one-sided at the borders")
    ] = "forward",
    divisor: Annotated[
        Literal["terms", "inner"], Convention("divide the sum by its number of terms, or by (H−1)(W−1)")
    ] = "terms",
) -> float:
    """Average gradient.

    The mean of √((dx² + dy²)/2), with forward differences, over the (H−1)(W−1) pixels that have both.
    """
    height, width = fused.shape
    inner = (height - 1) * (width - 1)
    if differences == "forward":
        [total], terms = summed(_forward_gradient, [], fused, 2), inner
    else:
        # Continuing the image in a straight line makes the border's central differences one-sided.
        levels = fused.data.astype(np.int16) if fused.is_uint8 else fused.data
        continued = Plane(np.pad(levels, 1, mode="reflect", reflect_type="odd"))
        [total], terms = summed(_central_gradient, [], continued, 3), height * width
    return total / math.sqrt(2) / (inner if divisor == "inner" else terms)


@metric(
    "ei",
    aliases=["edge_intensity"],
    range=(0, 255 * math.sqrt(20)),
    citation=VIFB,
    rewards_noise=True,
    bytes_per_pixel=10,
)
def ei(fused: Plane) -> float:
    """Edge intensity.

    The mean Sobel magnitude of F, its edge pixels repeated.
    """
    return averaged(lambda _, tile: [edge_strength(tile)], [], padded(fused, "edge"), 3)[0]


def _forward_gradient(_: Sequence[Plane], tile: Plane) -> list[Array]:
    x = tile.data
    return [_gradient(x[:-1, :-1], x[:-1, 1:], x[:-1, :-1], x[1:, :-1], 1)]


def _central_gradient(_: Sequence[Plane], tile: Plane) -> list[Array]:
    x = tile.data
    return [_gradient(x[1:-1, :-2], x[1:-1, 2:], x[:-2, 1:-1], x[2:, 1:-1], 2)]


@pointwise
def _gradient(left: Array, right: Array, upper: Array, lower: Array, apart: float) -> Array:
    return magnitude(right - left, lower - upper) / apart
