"""Xydeas and Petrović's measure of the edges that the result keeps."""

import math
from collections.abc import Sequence
from typing import Annotated, Any, Literal

import numpy as np

from fusebench.core.errors import Undefined
from fusebench.kernels.jit import pointwise
from fusebench.kernels.plane import Array, Plane, feature
from fusebench.kernels.primitives import where
from fusebench.kernels.tiles import summed
from fusebench.metrics.features import Edges, keep, padded, share
from fusebench.metrics.registry import Convention, metric
from fusebench.ops.elementary import arctan, magnitude
from fusebench.ops.filters import neighbours, sobel_of

# Where two edges are equally strong, r = constant + factor·g.
_EQUAL_STRENGTH = {"one": (1.0, 0.0), "g": (0.0, 1.0), "255g": (0.0, 255.0)}


def qabf_map(sources: Sequence[Plane], fused: Plane, *, equal_strength: str, zero_sx: str) -> Array:
    framed = [padded(source, "constant") for source in sources]
    passed = _kept_strengths(framed, padded(fused, "constant"), equal_strength, zero_sx)
    return share(np.sum(passed, axis=0), np.sum([_edges(s, zero_sx).strength for s in framed], axis=0))


@metric(
    "qabf",
    aliases=["Q^AB/F", "QAB/F", "Q_AB/F", "Q^{AB/F}", "Q_abf", "QG", "Q_G", "Q^G", "xydeas"],
    range=(0, 1),
    citation="Xydeas and Petrović (2000), Objective image fusion performance measure, "
    "Electronics Letters 36(4), 308–309",
    quality_map=qabf_map,
    bytes_per_pixel=50,
)
def qabf(
    sources: Sequence[Plane],
    fused: Plane,
    *,
    equal_strength: Annotated[Literal["one", "g", "255g"], Convention("r where g_S = g_F")] = "one",
    zero_sx: Annotated[
        Literal["right_angle", "epsilon"], Convention("where sx = 0, α is π/2, or atan(sy/1e-5)")
    ] = "right_angle",
) -> float:
    """The share of the sources' edges that the result keeps, in strength and direction.

    Zero-padded Sobel gradients have the magnitude g and the direction α = atan(sy/sx), or π/2 where
    sx = 0. With r = min(g_S, g_F)/max(g_S, g_F), or 1 if they are equal, and a = 1 − |α_S − α_F|/(π/2),
    keep(r, a) = 0.9994/(1 + e^(−15(r − 0.5))) · 0.9879/(1 + e^(−22(a − 0.8))). The score is
    Σ keep(r, a)·g_S / Σ g_S over sources and pixels. A perfect copy scores 0.975.
    """

    def local(tiles: Sequence[Plane], tile: Plane) -> list[Array]:
        return [
            *_kept_strengths(tiles, tile, equal_strength, zero_sx),
            *(_present(s, zero_sx) for s in tiles),
        ]

    sums = summed(local, [padded(s, "constant") for s in sources], padded(fused, "constant"), 3)
    passed, present = np.reshape(sums, (2, -1)).sum(axis=1).tolist()
    if present == 0:
        raise Undefined("the sources have no edges")
    return passed / present


def _kept_strengths(sources: Sequence[Plane], fused: Plane, equal_strength: str, zero_sx: str) -> list[Array]:
    f = _edges(fused, zero_sx)
    return [kept(*_edges(source, zero_sx), *f, *_EQUAL_STRENGTH[equal_strength]) for source in sources]


@feature
def _present(source: Plane, zero_sx: str) -> Array:
    return _edges(source, zero_sx).strength.sum(keepdims=True)


@feature
def _edges(plane: Plane, zero_sx: str) -> Edges:
    return Edges(*_polar(*neighbours(plane.levels), zero_sx == "epsilon"))


@pointwise
def _polar(*arguments: Any) -> tuple[Array, Array]:
    *around, by_epsilon = arguments
    sx, sy = sobel_of(*around, 2)
    return magnitude(sx, sy), arctan(where(sx != 0, sy / sx, where(by_epsilon != 0, sy * 1e5, math.inf)))


@pointwise
def kept(g_s: Array, alpha_s: Array, g_f: Array, alpha_f: Array, constant: float, factor: float) -> Array:
    r = where(g_s == g_f, constant + factor * g_f, where(g_s < g_f, g_s, g_f) / where(g_s > g_f, g_s, g_f))
    a = 1 - np.abs(alpha_s - alpha_f) * (2 / math.pi)
    return keep(r, a) * g_s
