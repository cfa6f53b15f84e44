"""This is our own metric of exposure fusion. docs/mef-quality.md has the evidence for it."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple, TypeVar

import numpy as np

from fusebench.images.image import Image
from fusebench.kernels.plane import Array, Plane, feature
from fusebench.kernels.tiles import averaged
from fusebench.metrics.exposure import SCALE_WEIGHTS, SIDE, STABILISER, patch_moments
from fusebench.metrics.features import halved
from fusebench.metrics.registry import Colour, metric

FAINT = math.sqrt(STABILISER)  # A contrast or chroma below this hardly counts.
MOST_GAIN = 2
CHROMA_BLOCK = 4

Number = TypeVar("Number", float, Array)


class Terms(NamedTuple):
    purity: float
    contrast: float
    colour: float


EXPONENTS = Terms(purity=2.6, contrast=1.4, colour=0.25)  # benchmarks/mef_quality.py fits them.


def mef_quality_map(sources: Sequence[Colour], fused: Colour) -> Array:
    """Apply the score's formula to each place. A window near the edge stands for the pixels beyond."""
    height, width = fused[0].shape

    def enlarged(values: Array, factor: int) -> Array:
        return values[np.ix_(np.arange(height) // factor, np.arange(width) // factor)]

    loss, pure = _chroma_shares(sources, fused)
    quality = enlarged((_kept(loss) * pure) ** EXPONENTS.colour, CHROMA_BLOCK)
    for scale, (weight, lumas, result) in enumerate(_scales(sources, fused)):
        loss, pure = _patch_shares(lumas, result)
        local = (pure**EXPONENTS.purity * _kept(loss) ** EXPONENTS.contrast) ** weight
        quality *= enlarged(np.pad(local, SIDE // 2, mode="edge"), 2**scale)
    return quality


@metric(
    "mef_quality",
    range=(0, 1),
    citation="fusebench's own, on the desired patch of Ma, Zeng and Wang (2015)",
    colour=True,
    min_size=41,
    outside_check=False,
    quality_map=mef_quality_map,
    bytes_per_pixel=170,
)
def mef_quality(sources: Sequence[Colour], fused: Colour) -> float:
    """How much of the exposures' best contrast and colour the result keeps, and how little else it adds.

    Where a vector of length d is wanted and the result has one of length f, with the part a along it,
    lost = clip((d − a) / (d + 7.65), 0, 1) and pure = (clip(a, 0, 2d)² + 7.65²) / (f² + 7.65²).
    For luma the vectors are `mef_ssim`'s desired patch and the result's, with its window, scales and
    weights: contrast is from 1 − RMS(lost), and purity from mean(pure), which halos, reversals and noise
    lower. For chroma they are (R, G, B) less its mean, in 4×4 means; the wanted one has the direction of
    Σ ‖c_S‖·c_S and the length max ‖c_S‖, and colour is (1 − RMS(lost)) × mean(pure), or 1 for grey images.
    The score is purity^2.6 × contrast^1.4 × colour^0.25. The three exponents were fitted to viewers' scores.
    """
    return math.prod(term**power for term, power in zip(terms(sources, fused), EXPONENTS, strict=True))


def terms(sources: Sequence[Colour], fused: Colour) -> Terms:
    purity = contrast = 1.0
    for weight, lumas, result in _scales(sources, fused):
        loss, pure = averaged(_patch_shares, lumas, result, SIDE)
        contrast *= _kept(loss) ** weight
        purity *= pure**weight
    loss, pure = (float(each.mean()) for each in _chroma_shares(sources, fused))
    return Terms(purity, contrast, _kept(loss) * pure)


def _shares(wanted: Array, along: Array, energy: Array) -> list[Array]:
    """Return the squared share of what is wanted that is missing, and the wanted share of the energy.

    Squared, a burnt-out window costs more than a slight dullness everywhere.
    """
    lost = np.clip((wanted - along) / (wanted + FAINT), 0, 1)
    pure = (np.clip(along, 0, MOST_GAIN * wanted) ** 2 + STABILISER) / (energy + STABILISER)
    return [lost**2, np.minimum(pure, 1)]


def _kept(loss: Number) -> Number:
    return 1 - loss**0.5


def _patch_shares(sources: Sequence[Plane], fused: Plane) -> list[Array]:
    desired, own, covariance = patch_moments(sources, fused)
    wanted = np.sqrt(np.maximum(desired, 0))
    return _shares(wanted, covariance / np.maximum(wanted, 1e-3), own)  # A flat patch has no direction.


def _chroma_shares(sources: Sequence[Colour], fused: Colour) -> list[Array]:
    wanted, direction = _desired_chroma(*(plane for source in sources for plane in source))
    chroma = _chroma(fused)
    return _shares(wanted, np.sum(chroma * direction, axis=0), np.sum(chroma**2, axis=0))


def _scales(sources: Sequence[Colour], fused: Colour) -> Iterator[tuple[float, list[Plane], Plane]]:
    """Return each scale's weight, and the luma of the sources and of the result."""
    lumas = [image[0] if len(set(image)) == 1 else _luma(*image) for image in (*sources, fused)]
    for weight in SCALE_WEIGHTS:
        yield weight / math.fsum(SCALE_WEIGHTS), lumas[:-1], lumas[-1]
        lumas = [halved(luma) for luma in lumas]


@feature
def _luma(red: Plane, green: Plane, blue: Plane) -> Plane:
    return Plane(Image(np.dstack([red.data, green.data, blue.data])).luma())


def _chroma(image: Sequence[Plane]) -> Array:
    channels = np.array([halved(halved(plane)).pixels for plane in image])
    return channels - channels.mean(axis=0)


@feature
def _desired_chroma(*planes: Plane) -> tuple[Array, Array]:
    """Return the desired chroma's length and direction, from R, G and B of each source in turn."""
    chromas = np.array([_chroma(planes[start : start + 3]) for start in range(0, len(planes), 3)])
    lengths = np.linalg.norm(chromas, axis=1, keepdims=True)
    together = np.sum(lengths * chromas, axis=0)
    return lengths.max(axis=0)[0], together / np.maximum(np.linalg.norm(together, axis=0), 1e-6)
