"""These metrics measure how much of the sources' fine detail the result holds."""

import math
from collections.abc import Sequence
from functools import reduce

import numpy as np

from fusebench.core.errors import Undefined
from fusebench.kernels.formulas import pointwise
from fusebench.kernels.plane import Array, Plane, feature
from fusebench.metrics.registry import metric
from fusebench.ops.blocks import quarters
from fusebench.ops.elementary import squared_difference


@metric(
    "qsf",
    aliases=["Q_SF", "rSFe"],
    direction="zero",
    range=(-1, math.inf),
    citation="Zheng, Essock, Hansen and Haun (2007), A new metric based on extended spatial frequency and "
    "its application to DWT based fusion algorithms, Information Fusion 8(2), 177–192",
    min_size=2,
    rewards_noise=True,
    bytes_per_pixel=60,
)
def qsf(sources: Sequence[Plane], fused: Plane) -> float:
    """Error of spatial frequency: negative if detail was lost, positive if some was added.

    SF₄ = √(Σ squares of the row and column differences + √½ · Σ squares of both diagonal ones). The
    score is SF₄(F) / SF₄(ideal) − 1, the ideal taking the sources' largest |difference| at each place.
    """
    ideal = _four_way_frequency(*sources)
    if ideal == 0:
        raise Undefined("the sources are flat")
    return _four_way_frequency(fused) / ideal - 1


@feature
def _four_way_frequency(*planes: Plane) -> float:
    """Return SF₄ of the largest difference that any of the planes has at each place."""

    def energy(here: tuple[slice, slice], there: tuple[slice, slice]) -> float:
        return reduce(np.maximum, (squared_difference(p.data[here], p.data[there]) for p in planes)).sum()

    straight = energy(np.s_[:, 1:], np.s_[:, :-1]) + energy(np.s_[1:, :], np.s_[:-1, :])
    diagonal = energy(np.s_[1:, 1:], np.s_[:-1, :-1]) + energy(np.s_[1:, :-1], np.s_[:-1, 1:])
    return math.sqrt(straight + math.sqrt(0.5) * diagonal)


@metric(
    "qm",
    aliases=["Q_M"],
    range=(0, 1),
    citation="Wang and Liu (2008), A novel image fusion metric based on multi-scale analysis, "
    "9th International Conference on Signal Processing, 965–968",
    min_size=4,
    outside_check=False,
    bytes_per_pixel=70,
)
def qm(sources: Sequence[Plane], fused: Plane) -> float:
    """Preservation of the sources' Haar wavelet details, over two levels.

    Per level, Σ EP_S·w_S / Σ w_S over sources and places: EP is the mean over the three detail bands of
    e^(−|D_S − D_F|), and w their Σ D_S². The score is level 1^(2/3) · level 2^(1/3). An odd last row
    or column is repeated.
    """
    return preservation(sources, fused, 1) ** (2 / 3) * preservation(sources, fused, 2) ** (1 / 3)


def preservation(sources: Sequence[Plane], fused: Plane, level: int) -> float:
    kept = present = 0.0
    for source in sources:
        bands = zip(_haar(source, level)[1:], _haar(fused, level)[1:], strict=True)
        weight = _detail_energy(source, level)
        kept += sum((np.exp(-np.abs(s - f)) * weight).sum() for s, f in bands) / 3
        present += weight.sum()
    if present == 0:
        raise Undefined(f"the sources have no detail at level {level}")
    return kept / present


@feature
def _detail_energy(plane: Plane, level: int) -> Array:
    return np.square(_haar(plane, level)[1:]).sum(axis=0)


@feature
def _haar(plane: Plane, level: int) -> tuple[Array, ...]:
    """Return a level's approximation and its three detail bands, orthonormal."""
    return _haar_bands(*quarters(plane.data if level == 1 else _haar(plane, level - 1)[0]))


@pointwise
def _haar_bands(a: Array, b: Array, c: Array, d: Array) -> tuple[Array, ...]:
    top, bottom, top_step, bottom_step = a + b, c + d, a - b, c - d
    return (top + bottom) / 2, (top - bottom) / 2, (top_step + bottom_step) / 2, (top_step - bottom_step) / 2
