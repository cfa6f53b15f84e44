"""These metrics have a rule that decides, in each window, which of two sources counts."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from fusebench.kernels.formulas import jitable, pointwise, where
from fusebench.kernels.plane import Array, Plane, feature, summary
from fusebench.kernels.tiles import averaged
from fusebench.metrics.registry import metric
from fusebench.metrics.similarity import flat_similarity, flat_variance
from fusebench.ops.filters import gaussian

SIDE = 7
WINDOW = gaussian(SIDE, 1.5)
CONSTANT = 2e-16


def qy_map(sources: Sequence[Plane], fused: Plane) -> Array:
    return _local_qy_qc(sources, fused)[0]


def qc_map(sources: Sequence[Plane], fused: Plane) -> Array:
    return _local_qy_qc(sources, fused)[1]


@metric(
    "qy",
    aliases=["Q_Y", "Q^Y"],
    range=(-1, 1),
    citation="Yang, Zhang, Wang and Liu (2008), A novel similarity based quality metric for image fusion, "
    "Information Fusion 9(2), 156–160",
    two_sources=True,
    min_size=SIDE,
    quality_map=qy_map,
    map_range=(-1, 1),
    bytes_per_pixel=70,
)
def qy(sources: Sequence[Plane], fused: Plane) -> float:
    """Yang's index: similarity to both sources where they agree, and to the nearer one where they do not.

    In each whole G(7, 1.5) window where sim(A, B) ≥ 0.75 it is λ·sim(A, F) + (1 − λ)·sim(B, F), with
    λ = var_A / (var_A + var_B), or 0.5 for 0/0; elsewhere it is the larger of the two. The score is the
    mean. sim is as in `ssim`, with C1 = C2 = 2e-16; a variance under 1e-8 is 0, and so is its covariance.
    """
    return _qy_qc(fused, *sources)[0]


@metric(
    "qc",
    aliases=["Q_C", "Q^C"],
    range=(-1, 1),
    citation="Cvejic, Łoza, Bull and Canagarajah (2005), A similarity metric for assessment of image fusion "
    "algorithms, International Journal of Signal Processing 2(3), 178–182",
    two_sources=True,
    min_size=SIDE,
    outside_check=False,
    quality_map=qc_map,
    map_range=(-1, 1),
    bytes_per_pixel=70,
)
def qc(sources: Sequence[Plane], fused: Plane) -> float:
    """Cvejic's index: similarity to each source, weighted by its covariance with the result.

    The mean of λ·sim(A, F) + (1 − λ)·sim(B, F), with the windows and sim of `qy`, and
    λ = cov(A, F) / (cov(A, F) + cov(B, F)) clipped to [0, 1], or 0.5 for 0/0. Liu's toolbox clips the
    score where it should clip λ, and so gives other values.
    """
    return _qy_qc(fused, *sources)[1]


@summary
def _qy_qc(fused: Plane, *sources: Plane) -> list[float]:
    return averaged(_local_qy_qc, sources, fused, SIDE)


def _local_qy_qc(sources: Sequence[Plane], fused: Plane) -> list[Array]:
    a, b = (flat_similarity(source, fused, WINDOW, CONSTANT) for source in sources)
    variances = (flat_variance(source, WINDOW) for source in sources)
    return [*_chosen(*a, *b, *variances, _redundant(*sources))]


@feature
def _redundant(a: Plane, b: Plane) -> NDArray[np.uint8]:
    return (flat_similarity(a, b, WINDOW, CONSTANT).sim >= 0.75).view(np.uint8)


@pointwise
def _chosen(
    sim_a: Array, cov_a: Array, sim_b: Array, cov_b: Array, var_a: Array, var_b: Array, redundant: Array
) -> tuple[Array, Array]:
    yang = where(redundant != 0, _blend(sim_a, sim_b, var_a, var_b), np.maximum(sim_a, sim_b))
    return yang, _blend(sim_a, sim_b, cov_a, cov_b)


@jitable
def _blend(sim_a: Array, sim_b: Array, weight_a: Array, weight_b: Array) -> Array:
    share = np.minimum(np.maximum(weight_a / (weight_a + weight_b), 0.0), 1.0)
    share = where((weight_a == 0) & (weight_b == 0), 0.5, share)
    return share * sim_a + (1 - share) * sim_b
