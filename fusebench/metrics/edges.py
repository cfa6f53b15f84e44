"""Xydeas and Petrović's measure of the edges that the result keeps."""

import math
from collections.abc import Sequence
from functools import partial, reduce
from typing import Annotated, Literal

import numpy as np

from fusebench.core.errors import Undefined
from fusebench.kernels.jit import pointwise
from fusebench.kernels.plane import Array, Plane, feature
from fusebench.kernels.primitives import where
from fusebench.kernels.tiles import summed
from fusebench.metrics.features import Edges, keep, padded, share
from fusebench.metrics.registry import Convention, metric
from fusebench.ops.elementary import arctan, magnitude
from fusebench.ops.filters import sobel

# Where two edges are equally strong, r = constant + factor·g.
_EQUAL_STRENGTH = {"one": (1.0, 0.0), "g": (0.0, 1.0), "255g": (0.0, 255.0)}


def qabf_map(sources: Sequence[Plane], fused: Plane, *, equal_strength: str, zero_sx: str) -> Array:
    framed = [padded(source, "constant") for source in sources]
    return share(*_kept_and_present(framed, padded(fused, "constant"), equal_strength, zero_sx))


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
    local = partial(_kept_and_present, equal_strength=equal_strength, zero_sx=zero_sx)
    passed, present = summed(local, [padded(s, "constant") for s in sources], padded(fused, "constant"), 3)
    if present == 0:
        raise Undefined("the sources have no edges")
    return passed / present


def _kept_and_present(
    sources: Sequence[Plane], fused: Plane, equal_strength: str, zero_sx: str
) -> list[Array]:
    f, edges = _edges(fused, zero_sx), [_edges(source, zero_sx) for source in sources]
    shares = (kept(*s, *f, *_EQUAL_STRENGTH[equal_strength]) for s in edges)
    return [reduce(np.add, shares), reduce(np.add, (s.strength for s in edges))]


@feature
def _edges(plane: Plane, zero_sx: str) -> Edges:
    sx, sy = sobel(plane.levels)
    return Edges(magnitude(sx, sy), _direction(sx, sy, zero_sx == "epsilon"))


@pointwise
def _direction(sx: Array, sy: Array, by_epsilon: float) -> Array:
    return arctan(where(sx != 0, sy / sx, where(by_epsilon != 0, sy * 1e5, math.inf)))


@pointwise
def kept(g_s: Array, alpha_s: Array, g_f: Array, alpha_f: Array, constant: float, factor: float) -> Array:
    r = where(g_s == g_f, constant + factor * g_f, np.minimum(g_s, g_f) / np.maximum(g_s, g_f))
    a = 1 - np.abs(alpha_s - alpha_f) * (2 / math.pi)
    return keep(r, a) * g_s
