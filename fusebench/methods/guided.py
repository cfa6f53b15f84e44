"""Fusion with the guided filter."""

from collections.abc import Sequence
from typing import Annotated

import numpy as np

from fusebench.core.parameters import Param
from fusebench.kernels.plane import Array, Plane
from fusebench.methods.colour import luma
from fusebench.methods.registry import method
from fusebench.methods.rules import Levels
from fusebench.ops.blending import Blend, Winners, blend
from fusebench.ops.filters import filter_same, gaussian
from fusebench.ops.guided_filter import guided_filter

Radius = Annotated[int, Param("r, the guided filter's radius in pixels", min=1, max=500)]
Epsilon = Annotated[float, Param("ε of the guided filter, for a 0..255 scale", min=1e-6)]
UnitEpsilon = Annotated[float, Param("ε of the guided filter, for a 0..1 scale", min=1e-12)]


@method(
    "gff", citation="Li, Kang and Hu 2013, IEEE Transactions on Image Processing 22(7)", whole_colour=True
)
def gff(
    sources: Sequence[Array],
    *,
    base_radius: Radius = 45,
    base_epsilon: UnitEpsilon = 0.3,
    detail_radius: Radius = 7,
    detail_epsilon: UnitEpsilon = 1e-6,
) -> Array:
    """Guided filtering fusion: base and detail layers, each blended by an edge-aware weight map.

    The base is the 31×31 mean. Saliency is |Laplacian| under an 11×11 Gaussian of σ = 5. The map of where
    a source is the most salient is guided-filtered by that source, widely for the bases and narrowly for
    the details, and cut to 0..1. Colour is weighted by its luma, as in the authors' program.
    Ours: sources of equal saliency share a pixel, and the weights are not rounded to 8 bits.
    """
    from scipy.ndimage import laplace, uniform_filter

    winners, bases, details = Winners(), Blend(), Blend()
    for guide in map(luma, sources):
        winners.add(filter_same(np.abs(laplace(guide, mode="nearest")), gaussian(11, 5), "edge"))
    for source, choice in zip(sources, winners, strict=True):
        base, guide = uniform_filter(source, 31, mode="nearest", axes=(0, 1)), luma(source) / 255
        bases.add(base, guided_filter(choice, guide, base_radius, base_epsilon).clip(0, 1))
        details.add(source - base, guided_filter(choice, guide, detail_radius, detail_epsilon).clip(0, 1))
    return bases.result() + details.result()


@method(
    "mgff",
    citation="Bavirisetti, Xiao, Zhao, Dhuli and Liu 2019, Circuits, Systems, and Signal Processing 38(12)",
    two_sources=True,
)
def mgff(
    sources: Sequence[Plane],
    *,
    levels: Levels = 4,
    radius: Radius = 9,
    epsilon: Epsilon = 1000.0,
) -> Array:
    """Multi-scale guided filtering fusion, in which each source is split with the other's help.

    At each level, a source's next base is the other's base, guided-filtered by its own. The details D,
    which are what a base loses in that step, are blended with the weights |D|. The last bases are averaged.
    """
    a, b = (source.pixels for source in sources)
    fused = np.zeros_like(a)
    for _ in range(levels):
        next_a, next_b = guided_filter(b, a, radius, epsilon), guided_filter(a, b, radius, epsilon)
        details = [a - next_a, b - next_b]
        fused += blend(details, [np.abs(detail) for detail in details])
        a, b = next_a, next_b
    return fused + (a + b) / 2
