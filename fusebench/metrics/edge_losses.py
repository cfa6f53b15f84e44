"""These metrics split the error in the fused image's edges into artefacts and losses."""

import math
from collections.abc import Sequence
from functools import reduce
from typing import Annotated

import numpy as np

from fusebench.kernels.formulas import Pixels3x3, Windows3x3, pointwise, where
from fusebench.kernels.plane import Array, Plane, feature, summary
from fusebench.kernels.tiles import summed
from fusebench.metrics.features import Edges, padded, share
from fusebench.metrics.registry import Convention, metric
from fusebench.ops.elementary import arctan, logistic, magnitude
from fusebench.ops.filters import sobel_of

CITATION = (
    "Petrović and Xydeas (2005), Objective image fusion performance characterisation, ICCV, 1866–1871; "
    "as amended by Shreyamsha Kumar (2013), Signal, Image and Video Processing 7(6), 1125–1143"
)


def nabf_map(sources: Sequence[Plane], fused: Plane, *, rotated: bool) -> Array:
    added, _, weight = _local_errors(*_mirrored(*_roles(sources, fused, rotated)))
    return share(added, weight)


def labf_map(sources: Sequence[Plane], fused: Plane) -> Array:
    _, lost, weight = _local_errors(*_mirrored(sources, fused))
    return share(lost, weight)


@metric(
    "nabf",
    aliases=["N^AB/F", "NAB/F", "N_AB/F", "N^{AB/F}", "N_abf"],
    direction="lower",
    range=(0, 1),
    citation=CITATION,
    min_size=2,
    quality_map=nabf_map,
    bytes_per_pixel=70,
)
def nabf(
    sources: Sequence[Plane],
    fused: Plane,
    *,
    rotated: Annotated[bool, Convention("score the first source as the fusion of the other images")] = False,
) -> float:
    """Fusion artefacts: edge error where the result's edge is stronger than every source's.

    Gradients are Sobel/8, mirrored without repeating the edge; g is their magnitude and α = atan(sx/sy).
    r = min(g_S, g_F)/max(g_S, g_F), or 0 if either is 0; a = | |α_S − α_F| − π/2 |·2/π;
    Q = √(0.9999/(1 + e^(−19(r − 0.5))) · 0.9995/(1 + e^(−22(a − 0.5)))); w = g_S^1.5, or 0.001 where
    g_S < 2. The score is Σ (1 − Q)·w over the pixels where g_F exceeds every g_S, divided by the whole Σ w.
    A blurred or blank result scores well: read it beside `labf`.
    """
    sources, fused = _roles(sources, fused, rotated)
    return _errors(fused, *sources)[0]


@metric(
    "labf",
    aliases=["L^AB/F", "LAB/F", "L_AB/F", "L^{AB/F}", "L_abf"],
    direction="lower",
    range=(0, 1),
    citation=CITATION,
    min_size=2,
    rewards_noise=True,
    outside_check=False,
    quality_map=labf_map,
    bytes_per_pixel=70,
)
def labf(sources: Sequence[Plane], fused: Plane) -> float:
    """Fusion loss: edge error where the result's edge is no stronger than some source's.

    The sum of `nabf`, over the other pixels. Noise moves error from here to `nabf`.
    """
    return _errors(fused, *sources)[1]


def _roles(sources: Sequence[Plane], fused: Plane, rotated: bool) -> tuple[Sequence[Plane], Plane]:
    if not rotated:
        return sources, fused
    # The source gets a new plane, so that it does not remember every result that it was scored with.
    return [*sources[1:], fused], Plane(sources[0].data)


def _mirrored(sources: Sequence[Plane], fused: Plane) -> tuple[list[Plane], Plane]:
    return [padded(source, "reflect") for source in sources], padded(fused, "reflect")


@summary
def _errors(fused: Plane, *sources: Plane) -> tuple[float, float]:
    added, lost, weight = summed(_local_errors, *_mirrored(sources, fused), 3)
    return added / weight, lost / weight


def _local_errors(sources: Sequence[Plane], fused: Plane) -> list[Array]:
    """Return each pixel's weighted error as an artefact and as a loss, and its weight."""
    errors = [_error(*edges(source), *edges(fused), _strongest(*sources)) for source in sources]
    return [reduce(np.add, terms) for terms in zip(*errors, strict=True)]


@pointwise
def _error(g_s: Array, alpha_s: Array, g_f: Array, alpha_f: Array, strongest: Array) -> tuple[Array, ...]:
    weight = where(g_s >= 2, g_s * np.sqrt(g_s), 0.001)
    error = (1 - preserved(g_s, alpha_s, g_f, alpha_f)) * weight
    return where(g_f > strongest, error, 0.0), where(g_f > strongest, 0.0, error), weight


@pointwise
def preserved(g_s: Array, alpha_s: Array, g_f: Array, alpha_f: Array) -> Array:
    r = where((g_s == 0) | (g_f == 0), 0.0, np.minimum(g_s, g_f) / np.maximum(g_s, g_f))
    a = np.abs(np.abs(alpha_s - alpha_f) - math.pi / 2) * (2 / math.pi)
    return np.sqrt(0.9999 * logistic(19 * (r - 0.5)) * 0.9995 * logistic(22 * (a - 0.5)))


@feature
def edges(plane: Plane) -> Edges:
    return Edges(*_polar(Windows3x3(plane.data)))


@pointwise
def _polar(window: Pixels3x3) -> tuple[Array, Array]:
    sx, sy = sobel_of(window, 2.0)
    return magnitude(sx, sy) / 8, arctan(where(sx == 0, 0.0, sx / sy))


@feature
def _strongest(*sources: Plane) -> Array:
    return reduce(np.maximum, (edges(source).strength for source in sources))
