"""These indices of a pansharpened image need no reference. U is the multispectral image, enlarged."""

from collections.abc import Callable, Iterable
from functools import partial
from itertools import chain
from typing import Annotated, Any, Literal

import numpy as np

from fusebench.core.errors import Undefined
from fusebench.kernels.plane import Array
from fusebench.metrics.band_quality import BlockSize, ClipBits, Flat, Rounding, clipped, q2n_of, quality
from fusebench.metrics.registry import Convention, metric
from fusebench.ops.bands.blocks import block_moments
from fusebench.ops.bands.cube import Cube, Pair, strips
from fusebench.ops.bands.resampling import shrink, upsample

ALPARONE = (
    "Alparone et al. (2008), Multispectral and panchromatic data fusion assessment without reference, "
    "Photogrammetric Engineering & Remote Sensing 74(2)"
)

Remainder = Annotated[
    Literal["mirror", "refuse"], Convention("what is done where the sides are no multiples of the block's")
]


@metric("d_lambda", direction="lower", range=(0, 2), citation=ALPARONE, min_size="block_size", bands=True)
def d_lambda(
    pair: Pair,
    fused: Cube,
    *,
    block_size: BlockSize = 32,
    clip_bits: ClipBits = None,
    flat: Flat = "sound",
    remainder: Remainder = "mirror",
) -> float:
    """Spectral distortion D_λ: how much sharpening has changed the bands' likeness to one another.

    The mean over pairs of bands of |Q(F_i, F_j) − Q(U_i, U_j)|, with Q averaged over blocks. As in Vivone's
    toolbox, U stands where the paper has M, so `exp` scores 0.
    """
    pairs = np.triu_indices(len(fused), 1)
    return _mean_change(pair, fused, pairs, block_size, clip_bits, flat, remainder)


@metric("d_s", direction="lower", range=(0, 2), citation=ALPARONE, min_size="block_size", bands=True)
def d_s(
    pair: Pair,
    fused: Cube,
    *,
    block_size: BlockSize = 32,
    clip_bits: ClipBits = None,
    flat: Flat = "sound",
    remainder: Remainder = "mirror",
) -> float:
    """Spatial distortion D_s: how much sharpening has changed the bands' likeness to the panchromatic image.

    The mean over bands of |Q(F_k, P) − Q(U_k, P′)|, with Q averaged over blocks. As in Vivone's toolbox, P′
    is P shrunk and enlarged again, which moves it by half a pixel; the paper stays at the size of M.
    """
    with_pan = np.s_[:-1, -1]
    return _mean_change(pair, fused, with_pan, block_size, clip_bits, flat, remainder)


@metric("qnr", range=(-1, 1), citation=ALPARONE, min_size="block_size", bands=True)
def qnr(
    pair: Pair,
    fused: Cube,
    *,
    block_size: BlockSize = 32,
    clip_bits: ClipBits = None,
    flat: Flat = "sound",
    remainder: Remainder = "mirror",
) -> float:
    """Quality with no reference, of a pansharpened image: (1 − `d_lambda`)·(1 − `d_s`)."""
    spectral, spatial = (
        index(pair, fused, block_size=block_size, clip_bits=clip_bits, flat=flat, remainder=remainder)
        for index in (d_lambda, d_s)
    )
    return (1 - spectral) * (1 - spatial)


@metric(
    "d_lambda_k",
    direction="lower",
    range=(0, 1),
    citation="Khan, Alparone and Chanussot (2009), Pansharpening quality assessment using the modulation "
    "transfer functions of instruments, IEEE Transactions on Geoscience and Remote Sensing 47(11)",
    min_size="block_size",
    bands=True,
)
def d_lambda_k(
    pair: Pair,
    fused: Cube,
    *,
    block_size: BlockSize = 32,
    clip_bits: ClipBits = None,
    flat: Flat = "sound",
    rounding: Rounding = "counts",
) -> float:
    """Khan's spectral distortion: how far the result, blurred as the sensor blurs, is from the bands given.

    1 − `q2n` of the MTF-filtered F against U. The paper decimates it and compares with M. Tables that give
    HQNR call this one D_λ.
    """

    def compute() -> float:
        result = clipped(fused, clip_bits)

        def bands(rows: slice) -> Iterable[Array]:
            return chain(pair.upsampled(rows), pair.blurred(result, rows))

        return 1 - q2n_of(bands, fused.size, pair.ms, block_size, rounding, flat)

    return fused.cached((d_lambda_k, pair, block_size, clip_bits, flat, rounding), compute)


@metric(
    "hqnr",
    range=(-1, 1),
    citation="Aiazzi et al. (2014), Full-scale assessment of pansharpening methods and data products, "
    "Proceedings of SPIE 9244",
    min_size="block_size",
    bands=True,
)
def hqnr(
    pair: Pair,
    fused: Cube,
    *,
    block_size: BlockSize = 32,
    clip_bits: ClipBits = None,
    flat: Flat = "sound",
    rounding: Rounding = "counts",
    remainder: Remainder = "mirror",
) -> float:
    """Hybrid quality with no reference, of a pansharpened image: (1 − `d_lambda_k`)·(1 − `d_s`)."""
    spatial = d_s(pair, fused, block_size=block_size, clip_bits=clip_bits, flat=flat, remainder=remainder)
    spectral = d_lambda_k(
        pair, fused, block_size=block_size, clip_bits=clip_bits, flat=flat, rounding=rounding
    )
    return (1 - spectral) * (1 - spatial)


def _mean_change(
    pair: Pair, fused: Cube, among: Any, size: int, clip_bits: int | None, flat: Flat, remainder: Remainder
) -> float:
    """Return the mean of |Q after sharpening − Q before|, at those places of the table of `_likenesses`."""
    height, width = fused.size
    if remainder == "refuse" and (height % size or width % size):
        raise Undefined(
            f"the toolbox takes only sides that are multiples of {size}, not {width}×{height}; "
            "give --region, or use the standard profile"
        )

    def before() -> Array:
        coarse = shrink(pair.pan.band(0), pair.ratio)
        return _likenesses(pair, pair.upsampled, lambda rows: upsample(coarse, pair.ratio, rows), size, flat)

    def after() -> Array:
        return _likenesses(pair, clipped(fused, clip_bits).bands, partial(pair.pan.band, 0), size, flat)

    unsharpened = pair.pan.cached((pair.ms, size, flat), before)
    change = fused.cached((pair, size, flat, clip_bits), after) - unsharpened
    if np.isnan(mean := np.abs(change[among]).mean()):
        raise Undefined("the toolbox divides by 0 in a block that is flat; use the standard profile")
    return float(mean)


def _likenesses(
    pair: Pair,
    bands: Callable[[slice], Iterable[Array]],
    pan: Callable[[slice], Array],
    size: int,
    flat: Flat,
) -> Array:
    """Return the mean Q over blocks of every two among the bands and, last, the panchromatic image."""
    total, count = np.zeros((len(pair.ms) + 1,) * 2), 0
    for rows in strips(pair.pan.size, len(total), size):
        moments = block_moments(chain(bands(rows), [pan(rows)]), len(total), size)
        x = moments.means[:, :, None], moments.variances[:, :, None]
        y = moments.means[:, None, :], moments.variances[:, None, :]
        q = quality(*x, *y, moments.covariances, pair.ms.peak)
        if flat == "toolbox":
            q[x[1] + y[1] == 0] = np.nan
        total, count = total + q.sum(axis=0), count + len(q)
    return total / count
