"""These indices compare an image of many bands with its reference, as in Wald's protocol."""

import math
from collections.abc import Sequence
from itertools import chain
from typing import Annotated, Literal

import numpy as np

from fusebench.core.errors import Undefined
from fusebench.core.parameters import Param
from fusebench.kernels.plane import Array, Plane
from fusebench.kernels.tiles import averaged
from fusebench.metrics.band_quality import BlockSize, ClipBits, Flat, Rounding, clipped, q2n_of, quality
from fusebench.metrics.features import edge_strength, local_covariance, local_moments
from fusebench.metrics.registry import Convention, metric
from fusebench.ops.bands.cube import Cube
from fusebench.ops.bands.spectra import spectral_angles
from fusebench.ops.filters import box

Cut = Annotated[
    int, Convention("c: c − 1 pixels are dropped at the top and left, and c at the bottom and right", min=0)
]
Ratio = Annotated[float | Literal["sizes"], Param("r, the ratio of the resolutions", min=1)]


@metric(
    "q2n",
    aliases=["Q4", "Q8"],
    range=(0, 1),
    citation="Garzelli and Nencini (2009), Hypercomplex quality assessment of multi/hyperspectral images, "
    "IEEE Geoscience and Remote Sensing Letters 6(4)",
    bands=True,
)
def q2n(
    reference: Cube,
    fused: Cube,
    *,
    block_size: BlockSize = 32,
    cut: Cut = 0,
    clip_bits: ClipBits = None,
    rounding: Rounding = "counts",
    flat: Flat = "sound",
) -> float:
    """Q of all bands at once, each pixel being a hypercomplex number: Q4 or Q8.

    In each block, both images' bands are normalised by the reference's mean m and SD s: z = (R − m)/s + 1
    and y = (F − m)/s + 1. The mean over blocks of [2‖μ_z‖·‖μ_y‖ / (‖μ_z‖² + ‖μ_y‖²)]·[2‖cov(z, y*)‖ /
    (var z + var y)]. The images are mirrored to whole blocks. Where a band of R is flat, s is R's peak.
    """
    r, f = _inner(reference, clipped(fused, clip_bits), cut, block_size)
    return q2n_of(lambda rows: chain(r.bands(rows), f.bands(rows)), r.size, r, block_size, rounding, flat)


@metric(
    "q_avg",
    range=(-1, 1),
    citation="Wang and Bovik (2002), A universal image quality index, IEEE Signal Processing Letters 9(3)",
    bands=True,
)
def q_avg(
    reference: Cube, fused: Cube, *, block_size: BlockSize = 32, cut: Cut = 0, clip_bits: ClipBits = None
) -> float:
    """The universal image quality index Q of each band against the reference's, averaged.

    The mean over bands and whole windows of [2·μ_R·μ_F / (μ_R² + μ_F²)]·[2·cov / (var_R + var_F)].
    A factor that is 0/0 counts as 1.
    """
    reference, fused = _inner(reference, clipped(fused, clip_bits), cut, block_size)
    window = box(block_size)

    def local(truth: Sequence[Plane], f: Plane) -> list[Array]:
        moments = *local_moments(truth[0], window), *local_moments(f, window)
        return [quality(*moments, local_covariance(truth[0], f, window), reference.peak)]

    bands = zip(reference.bands(), fused.bands(), strict=True)
    return float(np.mean([averaged(local, [Plane(r)], Plane(f), block_size) for r, f in bands]))


def sam_map(reference: Cube, fused: Cube, *, cut: int = 0, clip_bits: int | None = None) -> Array:
    return spectral_angles(*_inner(reference, clipped(fused, clip_bits), cut))


@metric(
    "sam",
    direction="lower",
    range=(0, 180),
    citation="Yuhas, Goetz and Boardman (1992), Discrimination among semi-arid landscape endmembers using "
    "the spectral angle mapper (SAM) algorithm, JPL Airborne Geoscience Workshop",
    bands=True,
    quality_map=sam_map,
    map_range=(0, 20),
)
def sam(reference: Cube, fused: Cube, *, cut: Cut = 0, clip_bits: ClipBits = None) -> float:
    """The mean angle between a pixel's spectrum and the reference's, in degrees.

    mean arccos(⟨R, F⟩ / (‖R‖·‖F‖)), over the pixels where neither is 0. It does not see brightness.
    """
    if len(reference) < 2:
        raise Undefined("needs at least two bands")
    angles = sam_map(reference, fused, cut=cut, clip_bits=clip_bits)
    if np.isnan(angles).all():
        raise Undefined("every pixel is 0 in the reference or in the result")
    return float(np.nanmean(angles))


@metric(
    "ergas",
    direction="lower",
    range=(0, math.inf),
    citation="Wald (2002), Data Fusion: Definitions and Architectures, Presses des Mines",
    bands=True,
)
def ergas(
    sources: Sequence[Cube],
    reference: Cube,
    fused: Cube,
    *,
    ratio: Ratio = "sizes",
    cut: Cut = 0,
    clip_bits: ClipBits = None,
) -> float:
    """The bands' errors relative to their means, in percent, over the ratio of the resolutions.

    (100 / r)·√mean [MSE(R_k, F_k) / (mean R_k)²]. r is the result's height over the smallest source's, so
    give `ratio` if that source was enlarged beforehand.
    """
    if ratio == "sizes":
        ratio = fused.size[0] / min(source.size[0] for source in sources)
    reference, fused = _inner(reference, clipped(fused, clip_bits), cut)
    errors = []
    for number, (r, f) in enumerate(zip(reference.bands(), fused.bands(), strict=True), 1):
        if r.mean() == 0:
            raise Undefined(f"band {number} of the reference has a mean of 0")
        errors.append(np.square(r - f).mean() / r.mean() ** 2)
    return 100 / ratio * math.sqrt(np.mean(errors))


@metric(
    "scc",
    range=(0, 1),
    citation="Zhou, Civco and Silander (1998), A wavelet transform method to merge Landsat TM and SPOT "
    "panchromatic data, International Journal of Remote Sensing 19(4)",
    bands=True,
)
def scc(reference: Cube, fused: Cube, *, cut: Cut = 0, clip_bits: ClipBits = None) -> float:
    """Spatial correlation coefficient: how alike the result's edges are to the reference's.

    Σ a·b / √(Σ a²·Σ b²) over all bands, a and b being the Sobel magnitudes of R and F once their outermost
    pixels are set to 0. As in Vivone's toolbox, no mean is removed, and the edge that those zeros make in
    both lifts the score of a small image.
    """
    reference, fused = _inner(reference, clipped(fused, clip_bits), cut, 3)
    sums = np.zeros(3)
    for bands in zip(reference.bands(), fused.bands(), strict=True):
        a, b = (edge_strength(Plane(np.pad(band[1:-1, 1:-1], 1))) for band in bands)
        sums += (a * b).sum(), (a * a).sum(), (b * b).sum()
    if not sums[1:].all():
        raise Undefined("the reference or the result has no edges")
    return sums[0] / math.sqrt(sums[1] * sums[2])


def _inner(reference: Cube, fused: Cube, cut: int, least: int = 1) -> tuple[Cube, Cube]:
    """Return both images without the border. At least `least` pixels a side must be left."""
    height, width = fused.size
    if min(height, width) < (side := least + max(2 * cut - 1, 0)):
        why = f" with a border cut of {cut}" if cut else ""
        raise Undefined(f"needs at least {side}×{side} pixels{why}, not {width}×{height}")
    inside = slice(cut - 1, -cut)
    return (
        (Cube(reference.values[inside, inside]), Cube(fused.values[inside, inside]))
        if cut
        else (reference, fused)
    )
