"""Zhu and Peng's multi-scale PSNR grades a scene's results against one another."""

from collections.abc import Sequence
from typing import Annotated

import numpy as np

from fusebench.core.errors import Undefined
from fusebench.core.parameters import Param
from fusebench.kernels.plane import Array, Plane
from fusebench.metrics.all_in_focus import all_in_focus
from fusebench.metrics.registry import metric
from fusebench.ops.blocks import grid_means

CITATION = "Zhu and Peng, Image fusion evaluation algorithm based on multi-scale PSNR (in Chinese)"

ROUNDING_NOISE = 1 / 12  # This is the MSE of rounding to whole levels.

MaxScale = Annotated[int, Param("T: the finest grid has 2^(T−1) blocks a side", min=1, max=16)]
Zeta = Annotated[float, Param("ζ, the distinguishing coefficient", above=0, max=1)]


def grey_relational_grades(vectors: Array, *, zeta: float) -> Array:
    """Measure how near each row is to the rows' element-wise maximum (Deng's grey relational analysis)."""
    gaps = vectors.max(axis=0) - vectors
    if gaps.max() == 0:
        return np.ones(len(vectors))
    # The smallest gap, which the paper adds to the numerator, is always 0: some row holds each maximum.
    return (zeta / (gaps / gaps.max() + zeta)).mean(axis=1)


@metric(
    "mspsnr",
    range=(0, 1),
    citation=CITATION,
    outside_check=False,
    relate=grey_relational_grades,
    bytes_per_pixel=40,
)
def mspsnr(reference: Plane, fused: Plane, *, max_scale: MaxScale = 4, zeta: Zeta = 0.5) -> Array:
    """Multi-scale PSNR against the reference, graded among the scene's results.

    At each scale t = 1..T the images are cut into a grid of 2^(t−1) × 2^(t−1) blocks, and each block's
    PSNR is taken, its MSE being at least 1/12. Δ is how far a result's PSNR falls short of the best
    result's in that block, and the score is the mean over all blocks of ζ·Δmax / (Δ + ζ·Δmax), or 1 if
    Δmax = 0. Adding a result changes the others' scores, and one result alone has none.
    """
    return _block_psnrs(reference.pixels, fused.pixels, max_scale)


@metric(
    "mspsnr_nr",
    range=(0, 1),
    citation=f"fusebench's own, after {CITATION}",
    outside_check=False,
    relate=grey_relational_grades,
    bytes_per_pixel=120,
)
def mspsnr_nr(sources: Sequence[Plane], fused: Plane, *, max_scale: MaxScale = 4, zeta: Zeta = 0.5) -> Array:
    """`mspsnr` for multi-focus scenes that have no reference, which is estimated from the sources.

    The estimate takes, at each place, the source with the largest share of the fine detail nearby. So it
    favours methods that work the same way, and is not for infrared, medical or multi-exposure scenes.
    """
    return _block_psnrs(all_in_focus(*sources), fused.pixels, max_scale)


def _block_psnrs(reference: Array, fused: Array, max_scale: int) -> Array:
    height, width = fused.shape
    if max_scale > (most := min(height, width).bit_length()):
        raise Undefined(
            f"max_scale={max_scale} would cut {width}×{height} pixels into empty blocks; use at most {most}"
        )
    squared_error = (reference - fused) ** 2
    mse = np.concatenate([grid_means(squared_error, 2**scale).ravel() for scale in range(max_scale)])
    return 10 * np.log10(255**2 / np.maximum(mse, ROUNDING_NOISE))
