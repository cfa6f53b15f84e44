"""These metrics see R, G and B together."""

from collections.abc import Sequence
from functools import reduce

import numpy as np

from fusebench.core.errors import Undefined
from fusebench.kernels.formulas import pointwise
from fusebench.kernels.plane import Array, Plane, feature
from fusebench.metrics.edges import preservation
from fusebench.metrics.features import Edges, padded, share
from fusebench.metrics.reference import ref_mae
from fusebench.metrics.registry import Colour, combined, metric
from fusebench.ops.elementary import angle
from fusebench.ops.filters import sobel

CITATION = (
    "Pang, Zhu and Guo (2013), Objective color image fusion performance index, "
    "Optics and Precision Engineering 21(9), 2348–2353"
)


def qquat_map(sources: Sequence[Colour], fused: Colour) -> Array:
    return share(*_kept_edges(sources, fused))


@metric(
    "qquat",
    range=(0, 1),
    citation=CITATION,
    colour=True,
    outside_check=False,
    quality_map=qquat_map,
    bytes_per_pixel=160,
)
def qquat(sources: Sequence[Colour], fused: Colour) -> float:
    """The share of the sources' colour edges that the result keeps, by quaternion convolution.

    A pixel is R·i + G·j + B·k, convolved with [1 0 −1; 3 0 −3; 1 0 −1]·(i + j + k) and its transpose,
    edge pixels repeated, to give Ex and Ey. Strength s = √(‖Ex‖² + ‖Ey‖²), direction α = atan2(‖Ey‖, ‖Ex‖).
    The score is Σ keep(r, a)·s_S / Σ s_S over sources and pixels, with r = s_F / (s_S + 0.01),
    a = 1 − |α_F − α_S|/π and the sigmoids of `qabf`. As r is not capped, edges that the result adds cost
    nothing; and a result turned grey loses little.
    """
    kept, present = _kept_edges(sources, fused)
    if not present.any():
        raise Undefined("the sources have no edges")
    return float(kept.sum() / present.sum())


@metric(
    "idm",
    direction="lower",
    range=(0, 255),
    citation=CITATION,
    colour=True,
    outside_check=False,
    bytes_per_pixel=20,
)
def idm(sources: Sequence[Colour], fused: Colour) -> float:
    """Spectral distortion: the mean absolute difference from the sources, over R, G and B."""
    pairs = [pair for source in sources for pair in zip(source, fused, strict=True)]
    return combined((ref_mae(*pair) for pair in pairs), "mean")


def _kept_edges(sources: Sequence[Colour], fused: Colour) -> tuple[Array, Array]:
    """Return, for each pixel, the sources' edge strength that the result keeps, and all that there is."""
    f, edges = _colour_edges(*fused), [_colour_edges(*source) for source in sources]
    kept = reduce(np.add, (_kept_strength(*s, *f) for s in edges))
    return kept, reduce(np.add, (s.strength for s in edges))


@pointwise
def _kept_strength(s_source: Array, alpha_source: Array, s_fused: Array, alpha_fused: Array) -> Array:
    return s_source * preservation(
        s_fused / (s_source + 0.01), 1 - np.abs(alpha_fused - alpha_source) / np.pi
    )


@feature
def _colour_edges(red: Plane, green: Plane, blue: Plane) -> Edges:
    """Quaternion norms multiply, so ‖E‖² = ‖i + j + k‖² · Σ over channels of (real convolution)²."""
    channels = (red, green, blue)
    sobels = {plane: sobel(padded(plane, "edge").data, centre=3) for plane in set(channels)}
    return Edges(*_polar(*sobels[red], *sobels[green], *sobels[blue]))


@pointwise
def _polar(rx: Array, ry: Array, gx: Array, gy: Array, bx: Array, by: Array) -> tuple[Array, Array]:
    """Return the edge's strength and direction, from the Sobel responses of red, green and blue."""
    ex_squared, ey_squared = 3 * (rx * rx + gx * gx + bx * bx), 3 * (ry * ry + gy * gy + by * by)
    return np.sqrt(ex_squared + ey_squared), angle(np.sqrt(ex_squared), np.sqrt(ey_squared))
