"""Fusion in a transform that each source learns from its own 2×2 blocks."""

from collections.abc import Sequence
from typing import Annotated

import numpy as np

from fusebench.core.parameters import Param
from fusebench.kernels.plane import Array, Plane
from fusebench.methods.registry import method
from fusebench.methods.rules import Levels
from fusebench.ops.blending import mean_of, strongest
from fusebench.ops.lazy import each


@method("msvd", citation="Naidu 2011, Defence Science Journal 61(5)")
def msvd(
    sources: Sequence[Plane],
    *,
    levels: Levels = 1,
    align_signs: Annotated[bool, Param("make the sources' singular vectors point the same way")] = False,
) -> Array:
    """Multi-resolution singular value decomposition.

    A source's 2×2 blocks are written in their four singular vectors. The first coefficients are averaged,
    or split again; of the others the largest in magnitude is kept; and the result is rebuilt with the mean
    of the sources' vectors. A singular vector's sign is arbitrary, and opposite ones cancel a band of detail.
    As in the author's program the signs are LAPACK's, so some pictures depart from his. `align_signs` is
    our remedy. Ours too: the first vector is made positive, and one that a source does not use is left out.
    """
    return _fused(each(lambda source: source.pixels, sources), levels, align_signs)


def _fused(images: Sequence[Array], levels: int, align_signs: bool) -> Array:
    if levels == 0:
        return mean_of(images)
    height, width = images[0].shape
    grid = ((width + 1) // 2, (height + 1) // 2)
    blocks = each(_blocks, images)
    bases = np.array([_singular_vectors(rows) for rows in blocks])
    if align_signs:
        bases *= np.where((bases * bases[0]).sum(axis=2, keepdims=True) < 0, -1, 1)
    bands = each(lambda rows, basis: basis @ rows.T, blocks, bases)
    merged = strongest((band, np.abs(band)) for band in bands)
    lows = each(lambda band: band[0].reshape(grid).T, bands)
    merged[0] = _fused(lows, levels - 1, align_signs).T.ravel()
    users = bases.any(axis=2, keepdims=True).sum(axis=0)
    rebuilt = merged.T @ (bases.sum(axis=0) / np.maximum(users, 1))
    return rebuilt.reshape(*grid, 2, 2).transpose(1, 3, 0, 2).reshape(2 * grid[1], -1)[:height, :width]


def _blocks(image: Array) -> Array:
    """Make a row of each 2×2 block. The order runs down the columns, and decides the vectors' signs."""
    even = np.pad(image, [(0, side % 2) for side in image.shape], "edge")
    return even.reshape(len(even) // 2, 2, -1, 2).transpose(2, 0, 3, 1).reshape(-1, 4)


def _singular_vectors(blocks: Array) -> Array:
    """Return four rows, strongest first. A row is 0 where the blocks leave its direction open."""
    _, strengths, vectors = np.linalg.svd(blocks, full_matrices=False)
    vectors[0] *= np.copysign(1, vectors[0].sum())
    used = vectors[strengths > 1e-9 * strengths[0]]
    return np.pad(used, [(0, 4 - len(used)), (0, 0)])
