"""These metrics weigh each frequency as the eye does, by a contrast sensitivity function."""

import math
from collections.abc import Callable, Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from fusebench.core.errors import Undefined
from fusebench.kernels.formulas import pointwise, where
from fusebench.kernels.plane import Array, Plane, feature
from fusebench.metrics.features import edge_strength, padded
from fusebench.metrics.registry import metric
from fusebench.ops.elementary import squared_difference
from fusebench.ops.filters import filter_same

TILE = 16

# Gaussian densities over 31 pixels. They are not scaled to sum to 1.
CENTRE, SURROUND = (
    tuple(math.exp(-0.5 * (x / sigma) ** 2) / (sigma * math.sqrt(2 * math.pi)) for x in range(-15, 16))
    for sigma in (2, 4)
)


def qcb_map(sources: Sequence[Plane], fused: Plane) -> Array:
    result = _masked_contrast(fused)
    quality = np.zeros(fused.shape)
    for source, share in zip(sources, _contrast_shares(*sources), strict=True):
        quality += _preserved(_masked_contrast(source), result, share)
    return quality


@pointwise
def _preserved(source: Array, result: Array, share: Array) -> Array:
    return share * where(source == result, 1.0, np.minimum(source, result) / np.maximum(source, result))


@metric(
    "qcb",
    aliases=["Q_CB", "Chen-Blum"],
    range=(0, 1),
    citation="Chen and Blum (2009), A new automated quality assessment algorithm for image fusion, "
    "Image and Vision Computing 27(10), 1421–1432",
    quality_map=qcb_map,
    bytes_per_pixel=130,
)
def qcb(sources: Sequence[Plane], fused: Plane) -> float:
    """Preservation of perceived local contrast (Chen and Blum).

    Each image is stretched to 0..255 and filtered by e^(−(ρ/15.387)²) − 0.7622·e^(−(ρ/1.3456)²), where
    ρ = 2·|k|/30 and k is the FFT index. Its contrast is c = |(G₂ ∗ x)/(G₄ ∗ x) − 1|, with zero-padded 31×31
    Gaussians of σ 2 and 4, and after masking c′ = c³/(c² + 1e-4). The score is the mean over the pixels of
    Σ c′_S²·min(c′_S, c′_F)/max(c′_S, c′_F) / Σ c′_S². A constant image has no contrast.
    """
    return float(qcb_map(sources, fused).mean())


@feature
def _contrast_shares(*sources: Plane) -> Array:
    saliency = np.square([_masked_contrast(source) for source in sources])
    if not saliency.any():
        raise Undefined("the sources are flat")
    total = saliency.sum(axis=0)
    return np.divide(saliency, total, out=np.full_like(saliency, 1 / len(sources)), where=total > 0)


@feature
def _masked_contrast(plane: Plane) -> Array:
    seen = _seen(plane, difference_of_gaussians)
    return _masked(filter_same(seen, CENTRE), filter_same(seen, SURROUND))


@pointwise
def _masked(centre: Array, surround: Array) -> Array:
    contrast = where(surround == 0, 0.0, np.abs(centre / surround - 1))
    squared = contrast * contrast
    return contrast * squared / (squared + 1e-4)


@metric(
    "qcv",
    aliases=["Q_CV", "Chen-Varshney"],
    direction="lower",
    range=(0, math.inf),
    citation="Chen and Varshney (2007), A human perception inspired quality metric for image fusion based "
    "on regional information, Information Fusion 8(2), 193–207",
    bytes_per_pixel=110,
)
def qcv(sources: Sequence[Plane], fused: Plane) -> float:
    """Perceived squared error where the sources have strong edges (Chen and Varshney).

    Each image is stretched to 0..255. S − F is filtered by 2.6·(0.0192 + 0.144ρ)·e^(−(0.144ρ)^1.1), where
    ρ = 2·|k|/8 and k is the FFT index. The score is its mean square in each 16×16 tile, zero padded at the
    right and bottom, averaged over tiles and sources with the weight Σ (the source's Sobel magnitude)⁵.
    """
    saliency = np.array([_edge_saliency(source) for source in sources])
    if not saliency.any():
        raise Undefined("the sources are flat")
    errors = [_tile_sums(squared_difference(_band_passed(source), _band_passed(fused))) for source in sources]
    return float((saliency * errors).sum() / saliency.sum()) / TILE**2


@feature
def _edge_saliency(plane: Plane) -> Array:
    strength = edge_strength(padded(Plane(stretched(plane)), "constant"))
    return _tile_sums(strength * np.square(np.square(strength)))


@feature
def _band_passed(plane: Plane) -> Array:
    return _seen(plane, _mannos_sakrison)


def _tile_sums(values: Array) -> Array:
    rows, columns = (np.arange(0, side, TILE) for side in values.shape)
    return np.add.reduceat(np.add.reduceat(values, columns, axis=1), rows, axis=0)


def difference_of_gaussians(index: Array) -> Array:
    rho = 2 * index / 30
    return np.exp(-((rho / 15.387) ** 2)) - 0.7622 * np.exp(-((rho / 1.3456) ** 2))


def _mannos_sakrison(index: Array) -> Array:
    rho = 2 * index / 8
    return 2.6 * (0.0192 + 0.144 * rho) * np.exp(-((0.144 * rho) ** 1.1))


def _seen(plane: Plane, sensitivity: Callable[[Array], Array]) -> Array:
    """Return the stretched image, filtered by a function of the FFT index's length."""
    from scipy import fft

    return fft.irfft2(_spectrum(plane) * _transfer(sensitivity, plane.shape), plane.shape, overwrite_x=True)


@feature
def _spectrum(plane: Plane) -> NDArray[np.complex128]:
    from scipy import fft

    return fft.rfft2(stretched(plane))


@lru_cache(maxsize=2)
def _transfer(sensitivity: Callable[[Array], Array], shape: tuple[int, int]) -> Array:
    down, across = np.arange(shape[0]), np.arange(shape[1] // 2 + 1)
    return sensitivity(np.sqrt(np.minimum(down, shape[0] - down)[:, None] ** 2 + across**2))


def stretched(plane: Plane) -> Array:
    """Stretch the plane to 0..255, rounded half up. A constant plane gives zeros."""
    low, high = float(plane.data.min()), float(plane.data.max())
    return _rescaled(plane.data, low, high - low or 1)


@pointwise
def _rescaled(pixels: Array, low: float, span: float) -> Array:
    return np.floor((pixels - low) / span * 255 + 0.5)
