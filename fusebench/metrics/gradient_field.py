"""This module implements Wang and Ye's similarity of gradient fields, block by block."""

from collections.abc import Sequence
from typing import Annotated, NamedTuple

import numpy as np

from fusebench.core.parameters import Param
from fusebench.kernels.formulas import pointwise
from fusebench.kernels.plane import Array, Plane, feature
from fusebench.metrics.registry import metric
from fusebench.ops.blocks import blocks, spread_blocks
from fusebench.ops.elementary import angle, magnitude

CITATION = (
    "Wang and Ye (2006), Similarity-based objective measure for performance of image fusion, "
    "Journal of Software 17(7), 1580–1587"
)

BlockSize = Annotated[int, Param("N, the side of a block in pixels", min=2)]


class BlockStatistics(NamedTuple):
    """This holds one quantity in each block."""

    mean: Array
    deviations: Array
    variance: Array


class Field(NamedTuple):
    """This holds the gradient in each block."""

    x: BlockStatistics
    y: BlockStatistics
    magnitude: BlockStatistics
    direction: Array


def qgrad_map(sources: Sequence[Plane], fused: Plane, *, block_size: int) -> Array:
    return spread_blocks(_polar_quality(sources, fused, block_size), block_size, fused.shape)


@metric(
    "qgrad",
    aliases=["Q_AB|F"],
    range=(0, 1),
    citation=CITATION,
    min_size="block_size",
    outside_check=False,
    quality_map=qgrad_map,
    map_range=(-1, 1),
    bytes_per_pixel=150,
)
def qgrad(sources: Sequence[Plane], fused: Plane, *, block_size: BlockSize = 8) -> float:
    """Similarity of the gradients' magnitudes and directions (Wang and Ye's Q_AB|F, not Xydeas's `qabf`).

    Gradients are forward differences, 0 past the last row or column, with magnitude g and a direction
    over the full circle. In each whole N×N block, q_S = Q(g_S, g_F) · mean(1 − δ/(π/2)), where Q is the
    Wang–Bovik index and δ in [0, π] the angle between the two gradients; ω_S is source S's share of the
    block's Σ g. The score is Σ_S |mean over blocks of ω_S·q_S|. So inverting the whole result costs
    little, while reversing some of its gradients costs much.
    """
    return float(_polar_quality(sources, fused, block_size).mean())


def qgrad_vector_map(sources: Sequence[Plane], fused: Plane, *, block_size: int) -> Array:
    return spread_blocks(_vector_quality(sources, fused, block_size), block_size, fused.shape)


@metric(
    "qgrad_vector",
    aliases=["Q^v"],
    range=(0, 1),
    citation=CITATION,
    min_size="block_size",
    outside_check=False,
    quality_map=qgrad_vector_map,
    bytes_per_pixel=150,
)
def qgrad_vector(sources: Sequence[Plane], fused: Plane, *, block_size: BlockSize = 8) -> float:
    """Similarity of the gradients as complex numbers (Wang and Ye's Q^v).

    The Wang–Bovik index of z = dx + i·dy in each whole N×N block, with the moduli of the covariance
    and of the means; the sources are weighted as in `qgrad`, and the blocks averaged. It does not
    notice a block whose gradients are all reversed.
    """
    return float(_vector_quality(sources, fused, block_size).mean())


def _polar_quality(sources: Sequence[Plane], fused: Plane, size: int) -> Array:
    """Return each block's Σ ω·q. A source that is inverted as a whole counts as upright: the score's |·|."""
    f, fields = _field(fused, size), [_field(source, size) for source in sources]
    terms = _weights(fields) * [_magnitude_similarity(s, f) * _direction_agreement(s, f) for s in fields]
    return np.where(terms.sum(axis=(1, 2), keepdims=True) < 0, -terms, terms).sum(axis=0)


def _vector_quality(sources: Sequence[Plane], fused: Plane, size: int) -> Array:
    f, fields = _field(fused, size), [_field(source, size) for source in sources]
    return (_weights(fields) * [_vector_similarity(s, f) for s in fields]).sum(axis=0)


def _weights(fields: Sequence[Field]) -> Array:
    activity = np.array([field.magnitude.mean for field in fields])
    total = activity.sum(axis=0)
    return np.divide(activity, total, out=np.full_like(activity, 1 / len(fields)), where=total > 0)


def _magnitude_similarity(s: Field, f: Field) -> Array:
    x, y = s.magnitude, f.magnitude
    return _wang_bovik(_covariance(x, y), x.variance + y.variance, x.mean, y.mean)


def _direction_agreement(s: Field, f: Field) -> Array:
    return 1 - _between(s.direction, f.direction).mean(axis=0) / (np.pi / 2)


@pointwise
def _between(alpha: Array, beta: Array) -> Array:
    return np.pi - np.abs(np.pi - np.abs(alpha - beta))


def _vector_similarity(s: Field, f: Field) -> Array:
    real = _covariance(s.x, f.x) + _covariance(s.y, f.y)
    imaginary = _covariance(s.y, f.x) - _covariance(s.x, f.y)
    variances = s.x.variance + s.y.variance + f.x.variance + f.y.variance
    means = np.hypot(s.x.mean, s.y.mean), np.hypot(f.x.mean, f.y.mean)
    return _wang_bovik(np.hypot(real, imaginary), variances, *means)


def _wang_bovik(covariance: Array, variances: Array, mean_x: Array, mean_y: Array) -> Array:
    return _factor(2 * covariance, variances) * _factor(2 * mean_x * mean_y, mean_x**2 + mean_y**2)


def _factor(numerator: Array, denominator: Array) -> Array:
    """Return the quotient, or 1 where both blocks are flat."""
    return np.divide(numerator, denominator, out=np.ones_like(numerator), where=denominator >= 1e-8)


def _covariance(x: BlockStatistics, y: BlockStatistics) -> Array:
    return _mean_product(x.deviations, y.deviations)


@feature
def _field(plane: Plane, size: int) -> Field:
    pixels = plane.data.astype(np.int16) if plane.is_uint8 else plane.data
    dx = blocks(np.diff(pixels, axis=1, append=pixels[:, -1:]), size)
    dy = blocks(np.diff(pixels, axis=0, append=pixels[-1:]), size)
    return Field(
        _block_statistics(dx), _block_statistics(dy), _block_statistics(magnitude(dx, dy)), angle(dx, dy)
    )


def _block_statistics(values: Array) -> BlockStatistics:
    mean = values.mean(axis=0)
    deviations = values - mean
    return BlockStatistics(mean, deviations, _mean_product(deviations, deviations))


def _mean_product(x: Array, y: Array) -> Array:
    return np.einsum("kij,kij->ij", x, y) / len(x)
