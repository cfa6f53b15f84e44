"""This module makes an estimate of a multi-focus scene's sharp picture, from its sources alone."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fusebench.kernels.plane import Array, Plane, feature
from fusebench.ops.filters import filter_same, gaussian

DARKENED = 0.9  # This is a share of the brightest source's local mean.


class Scales(NamedTuple):
    """These lengths are in pixels."""

    detail: float  # This is σ of the blur that fine detail does not survive.
    reach: float  # This is σ of the neighbourhood that votes.
    frame: int  # The frame runs along each side.


# These are the best of the grid in benchmarks/mspsnr_nr.py, on its odd-numbered scenes.
CHOSEN = Scales(detail=1, reach=2, frame=8)


@feature
def all_in_focus(*sources: Plane, scales: Scales = CHOSEN) -> Array:
    """Return the sharpest source at each place, or the mean of those that are equally sharp.

    Padding and registration often leave a source with a dark frame, whose edge would pass for detail.
    So the frame takes its votes from further in, and a source that is darkened there has none.
    """
    frame = min(scales.frame, min(sources[0].shape) // 4)
    inside = np.s_[frame : -frame or None, frame : -frame or None]
    inner_votes = _votes([source.pixels[inside] for source in sources], scales)
    votes = np.array([np.pad(vote, frame, mode="edge") for vote in inner_votes])

    brightness = np.array([_smoothed(source.pixels, 2) for source in sources])
    darkened = brightness < DARKENED * brightness.max(axis=0)
    darkened[:, *inside] = False
    votes[darkened] = -1

    sharpest = votes == votes.max(axis=0)
    return (sharpest * [source.pixels for source in sources]).sum(axis=0) / sharpest.sum(axis=0)


def _votes(images: Sequence[Array], scales: Scales) -> list[Array]:
    """Return each image's share of the fine detail nearby.

    As shares, one strong edge cannot outvote the rest.
    """
    details = [image - _smoothed(image, scales.detail) for image in images]
    energies = [_smoothed(detail**2, scales.detail) + 1e-9 for detail in details]
    total = np.sum(energies, axis=0)
    return [_smoothed(energy / total, scales.reach) for energy in energies]


def _smoothed(pixels: Array, sigma: float) -> Array:
    return filter_same(pixels, gaussian(2 * math.ceil(3 * sigma) + 1, sigma), "symmetric")
