"""This module computes what Hui Li's scripts compute. Tang's scripts and MEFB share some of it."""

import math
from collections.abc import Sequence
from functools import reduce
from typing import Annotated

import numpy as np

from fusebench.core.errors import Undefined
from fusebench.kernels.plane import Array, Plane, feature
from fusebench.kernels.tiles import averaged, summed
from fusebench.metrics.edge_losses import preserved
from fusebench.metrics.edges import kept
from fusebench.metrics.feature_information import fmi_pixel
from fusebench.metrics.features import Edges, padded
from fusebench.metrics.profiles.formulas.registry import formula
from fusebench.metrics.registry import Combine, Convention
from fusebench.metrics.single_image import en, sd
from fusebench.metrics.structure import ssim
from fusebench.ops.elementary import arctan, magnitude
from fusebench.ops.filters import sobel

RIGHT_MINUS_LEFT = np.outer([1.0, 2.0, 1.0], [-1.0, 0.0, 1.0])
LOWER_MINUS_UPPER = RIGHT_MINUS_LEFT.T


@formula("sd", "root_sum")
def root_sum_sd(fused: Plane) -> float:
    """√Σ (F − mean F)² on the 0..1 scale, not divided by the number of pixels, so it grows with the image."""
    return sd(fused) * math.sqrt(fused.data.size) / 255


@formula("mi", "twice_entropy")
def twice_entropy(fused: Plane) -> float:
    """Twice the result's entropy. The sources play no part."""
    return 2 * en(fused)


@formula("ssim", "full_size", min_size=1)
def full_size_ssim(
    sources: Sequence[Plane],
    fused: Plane,
    *,
    combine: Combine = "mean",
    dynamic_range: Annotated[float, Convention("L, which sets C1 and C2", min=0.01, max=1e10)] = 255.0,
) -> float:
    """MATLAB's own `ssim`, which repeats the edge pixels and averages over a window around every pixel."""
    *framed, result = (padded(plane, "edge", 5) for plane in (*sources, fused))
    return ssim(framed, result, combine=combine, dynamic_range=dynamic_range)


@formula("fmi_pixel", "edge_maps")
def fmi_of_edge_maps(sources: Sequence[Plane], fused: Plane) -> float:
    """`fmi_pixel` of binary edge maps. Most of their windows are empty, and each of those scores 1."""
    return fmi_pixel([_edge_map(source) for source in sources], _edge_map(fused))


@feature
def _edge_map(plane: Plane) -> Plane:
    """Mark, as MATLAB's `edge` does, where the squared Sobel magnitude is over 4 times its mean and peaks."""
    across, down = (np.abs(response) for response in sobel(padded(plane, "edge").data))
    power = across**2 + down**2
    around = np.pad(power, 1, constant_values=-1)
    in_row = (across >= down) & (power >= around[1:-1, :-2]) & (power > around[1:-1, 2:])
    in_column = (down >= across) & (power >= around[:-2, 1:-1]) & (power > around[2:, 1:-1])
    return Plane(((power > 4 * power.mean()) & (in_row | in_column)).astype(np.uint8))


@formula("nabf", "unweighted")
def unweighted_nabf(sources: Sequence[Plane], fused: Plane) -> float:
    """`nabf` of pixels on the 0..1 scale, where no edge reaches the threshold 2, so all weigh the same."""
    *framed, result = (padded(plane, "reflect") for plane in (*sources, fused))
    return averaged(_artefacts, framed, result, 3)[0]


def _artefacts(sources: Sequence[Plane], fused: Plane) -> list[Array]:
    f, edges = _nabf_edges(fused), [_nabf_edges(source) for source in sources]
    error = np.mean([1 - preserved(*s, *f) for s in edges], axis=0)
    return [error * (f.strength > np.max([s.strength for s in edges], axis=0))]


@feature
def _nabf_edges(plane: Plane) -> Edges:
    """Rounding decides which of two equal edges is stronger, so the terms are added in the script's order."""
    sx, sy = (
        reduce(np.add, (reduce(np.add, column) for column in _terms(plane, kernel / 8)))
        for kernel in (RIGHT_MINUS_LEFT, LOWER_MINUS_UPPER)
    )
    return Edges(magnitude(sx, sy), arctan(np.where(sx == 0, 0.0, sx / sy)))


@formula("qabf", "unit_scale")
def unit_scale_qabf(sources: Sequence[Plane], fused: Plane) -> float:
    """`qabf` of pixels on the 0..1 scale, with r = g_F where two edges are equally strong."""
    *framed, result = (padded(plane, "constant") for plane in (*sources, fused))
    passed, present = summed(_kept_and_present, framed, result, 3)
    if present == 0:
        raise Undefined("the sources have no edges")
    return passed / present


def _kept_and_present(sources: Sequence[Plane], fused: Plane) -> list[Array]:
    f, edges = _qabf_edges(fused), [_qabf_edges(source) for source in sources]
    return [np.array([kept(*s, *f, 0.0, 1.0) for s in edges]), np.array([s.strength for s in edges])]


@feature
def _qabf_edges(plane: Plane) -> Edges:
    """Add the terms in the order of Octave's `conv2`: each column from the bottom, into one running sum."""
    sx, sy = (
        reduce(np.add, (term for column in _terms(plane, kernel) for term in reversed(column)))
        for kernel in (-RIGHT_MINUS_LEFT, LOWER_MINUS_UPPER)
    )
    return Edges(magnitude(sx, sy), arctan(np.where(sx == 0, np.inf, sy / sx)))


def _terms(plane: Plane, kernel: Array) -> list[list[Array]]:
    """Multiply each 3×3 window, on the 0..1 scale, by the kernel: its columns from the left, and the top."""
    x, (height, width) = plane.pixels / 255, plane.shape
    return [[kernel[i, j] * x[i : height - 2 + i, j : width - 2 + j] for i in range(3)] for j in range(3)]
