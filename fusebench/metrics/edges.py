"""This module implements Xydeas and Petrović's measure of the edges that the result keeps."""

import math
from collections.abc import Sequence
from typing import Annotated, Literal

import numpy as np

from fusebench.core.errors import Undefined
from fusebench.kernels.formulas import Pixels3x3, Windows3x3, maximum, minimum, pointwise, where
from fusebench.kernels.plane import Array, Plane, feature
from fusebench.kernels.tiles import summed
from fusebench.metrics.features import Edges, padded, share
from fusebench.metrics.registry import Convention, metric
from fusebench.ops.elementary import arctan_of_ratio, exp_neg, magnitude
from fusebench.ops.filters import sobel_of

# Where two edges are equally strong, r = constant + factor·g.
_EQUAL_STRENGTH = {"one": (1.0, 0.0), "g": (0.0, 1.0), "255g": (0.0, 255.0)}
_EPSILON = {"right_angle": 0.0, "epsilon": 1e-5}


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
            *(_total_strength(s, zero_sx) for s in tiles),
        ]

    sums = summed(local, [padded(s, "constant") for s in sources], padded(fused, "constant"), 3)
    passed, present = np.reshape(sums, (2, -1)).sum(axis=1).tolist()
    if present == 0:
        raise Undefined("the sources have no edges")
    return passed / present


@pointwise
def preservation(r: Array, a: Array) -> Array:
    """Return keep(r, a), the share of an edge that survives, from its relative strength and direction."""
    return 0.9994 * 0.9879 / ((1 + exp_neg(15 * (r - 0.5))) * (1 + exp_neg(22 * (a - 0.8))))


@pointwise
def kept(g_s: Array, alpha_s: Array, g_f: Array, alpha_f: Array, constant: float, factor: float) -> Array:
    """Return keep(r, a)·g_S. Where the strengths are equal, r is constant + factor·g."""
    r = where(g_s == g_f, constant + factor * g_f, minimum(g_s, g_f) / maximum(g_s, g_f))
    a = 1 - np.abs(alpha_s - alpha_f) * (2 / math.pi)
    return preservation(r, a) * g_s


@pointwise
def _strength_and_direction(window: Pixels3x3, epsilon: float) -> tuple[Array, Array]:
    """Return g and α. An sx of 0 counts as `epsilon`, and if that is 0 too, α is π/2."""
    sx, sy = sobel_of(window, 2.0)
    run = where(sx == 0, epsilon, sx)
    return magnitude(sx, sy), where(run == 0, math.pi / 2, arctan_of_ratio(sy, run))


@feature
def _edges(plane: Plane, zero_sx: str) -> Edges:
    return Edges(*_strength_and_direction(Windows3x3(plane.data), _EPSILON[zero_sx]))


def _kept_strengths(sources: Sequence[Plane], fused: Plane, equal_strength: str, zero_sx: str) -> list[Array]:
    f = _edges(fused, zero_sx)
    return [kept(*_edges(source, zero_sx), *f, *_EQUAL_STRENGTH[equal_strength]) for source in sources]


@feature
def _total_strength(source: Plane, zero_sx: str) -> Array:
    return _edges(source, zero_sx).strength.sum(keepdims=True)
