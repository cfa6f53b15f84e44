"""Piella and Heijmans's indices weigh the similarity to each source by its local variance."""

from collections.abc import Sequence
from functools import reduce
from typing import Annotated, Literal, NamedTuple

import numpy as np

from fusebench.core.errors import Undefined
from fusebench.core.parameters import Param
from fusebench.kernels.plane import Array, Plane, feature, summary
from fusebench.kernels.tiles import averaged
from fusebench.metrics.features import edge_strength, padded
from fusebench.metrics.registry import Convention, metric
from fusebench.metrics.similarity import flat_similarity, flat_variance
from fusebench.ops.filters import box

CITATION = (
    "Piella and Heijmans (2003), A new quality metric for image fusion, "
    "International Conference on Image Processing, III-173–176"
)

SIDE = 8
WINDOW = box(SIDE)
CONSTANT = 255e-6**2


class Saliency(NamedTuple):
    shares: list[Array]  # Each source has a share λ.
    largest: Array


class Indices(NamedTuple):
    plain: float
    weighted: float


def local_quality(sources: Sequence[Plane], fused: Plane) -> Array:
    """Return Σ λ_S·sim(S, F) in each whole window."""
    sims = (flat_similarity(source, fused, WINDOW, CONSTANT).sim for source in sources)
    return reduce(np.add, map(np.multiply, _saliency(*sources).shares, sims))


@metric(
    "qs",
    aliases=["Q_S", "Q^S"],
    range=(-1, 1),
    citation=CITATION,
    min_size=SIDE,
    quality_map=local_quality,
    map_range=(-1, 1),
    bytes_per_pixel=80,
)
def qs(sources: Sequence[Plane], fused: Plane) -> float:
    """Piella's fusion quality index: similarity to the source that has more contrast at each place.

    The mean over whole 8×8 windows of Σ λ_S·sim(S, F), with λ_S = var_S / Σ var, sim as in `ssim` and
    C1 = C2 = (255e-6)². A variance under 1e-8 is 0, and so is its covariance; where all the sources'
    variances are 0, each counts as 0.5.
    """
    return _indices(fused, *sources).plain


@metric(
    "qw",
    aliases=["Q_W", "Q^W", "WFQI"],
    range=(-1, 1),
    citation=CITATION,
    min_size=SIDE,
    quality_map=local_quality,
    map_range=(-1, 1),
    bytes_per_pixel=80,
)
def qw(sources: Sequence[Plane], fused: Plane) -> float:
    """Piella's weighted index: `qs` with each window weighted by the sources' largest variance in it.

    Its map shows each window's quality before that weighting.
    """
    return _indices(fused, *sources).weighted


@metric(
    "qe",
    aliases=["Q_E", "Q^E", "EFQI"],
    range=(0, 1),
    citation=CITATION,
    min_size=SIDE,
    bytes_per_pixel=190,
)
def qe(
    sources: Sequence[Plane],
    fused: Plane,
    *,
    alpha: Annotated[float, Param("α, the weight of the edge images", min=0, max=1)] = 0.5,
    exponents: Annotated[Literal["alpha", "one"], Convention("1 − α and α, or both 1")] = "alpha",
) -> float:
    """Piella's edge-dependent index.

    `qw`^(1−α) · (`qw` of the edge images)^α. An edge image is the Prewitt magnitude, zero padded. There is
    no value where a factor is negative, as for an inverted result.
    """
    factors = qw(sources, fused), qw([edge_image(source) for source in sources], edge_image(fused))
    powers = (1.0, 1.0) if exponents == "one" else (1 - alpha, alpha)
    if any(factor < 0 and 0 < power < 1 for factor, power in zip(factors, powers, strict=True)):
        raise Undefined("qw of the images or of their edges is negative, and has no root")
    return factors[0] ** powers[0] * factors[1] ** powers[1]


@summary
def _indices(fused: Plane, *sources: Plane) -> Indices:
    plain, weighted, weight = averaged(_terms, sources, fused, SIDE)
    return Indices(plain, weighted / weight)


def _terms(sources: Sequence[Plane], fused: Plane) -> list[Array]:
    quality, weight = local_quality(sources, fused), _saliency(*sources).largest
    return [quality, quality * weight, weight]


@feature
def _saliency(*sources: Plane) -> Saliency:
    variances = np.array([flat_variance(source, WINDOW) for source in sources])
    variances[:, ~variances.any(axis=0)] = 0.5
    return Saliency(list(variances / variances.sum(axis=0)), variances.max(axis=0))


@feature
def edge_image(plane: Plane) -> Plane:
    return Plane(edge_strength(padded(plane, "constant"), centre=1))
