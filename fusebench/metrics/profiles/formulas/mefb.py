"""This module computes what the multi-exposure benchmark MEFB computes."""

from collections.abc import Sequence

import numpy as np

from fusebench.core.errors import Undefined
from fusebench.kernels.plane import Array, Plane
from fusebench.kernels.tiles import summed
from fusebench.metrics.features import local_covariance
from fusebench.metrics.piella import edge_image
from fusebench.metrics.profiles.formulas.liu import (
    clipped_blend,
    full_range,
    ssim_window_qw,
    transposed_tsallis,
)
from fusebench.metrics.profiles.formulas.registry import formula
from fusebench.metrics.similarity import flat_similarity
from fusebench.metrics.structure_choice import CONSTANT, SIDE, WINDOW


@formula("te", "transposed", bytes_per_pixel=30)
def transposed_te(sources: Sequence[Plane], fused: Plane) -> float:
    """`te` of images stretched to 0..255, with each one's marginal read at the other's level."""
    return sum(transposed_tsallis(full_range(source), full_range(fused), 1.85) for source in sources)


@formula("qw", "edge_images", min_size=11, bytes_per_pixel=130)
def qw_of_edge_images(sources: Sequence[Plane], fused: Plane) -> float:
    """The edge factor of `qe` alone: `qw` of the edge images, with the window and constants of `ssim`."""
    return ssim_window_qw([edge_image(source) for source in sources], edge_image(fused))


@formula("qc", "clipped")
def clipped_qc(sources: Sequence[Plane], fused: Plane) -> float:
    """`qc` with a window's score set to 0 or 1 where λ leaves 0..1, and left out where λ is 0/0."""
    total, count = summed(_local_qc, sources, fused, SIDE)
    if count == 0:
        raise Undefined("every window is flat")
    return total / count


def _local_qc(sources: Sequence[Plane], fused: Plane) -> list[Array]:
    # λ keeps its rounding noise, as in MEFB. The similarities must not, since ours can reach 1e4.
    sims = (flat_similarity(source, fused, WINDOW, CONSTANT).sim for source in sources)
    scores = clipped_blend(*sims, *(local_covariance(source, fused, WINDOW) for source in sources))
    return [np.nan_to_num(scores), np.where(np.isnan(scores), 0.0, 1.0)]
