"""An estimate of a multi-focus scene's sharp picture, from its sources alone.

The constants were chosen on the odd-numbered scenes of benchmarks/mspsnr_nr.py.
"""

import math
from collections.abc import Sequence

import numpy as np

from fusebench.ops.filters import filter_same, gaussian
from fusebench.ops.plane import Array, Plane, feature

FRAME = 8  # pixels along each side
DARKENED = 0.9  # of the brightest source's local mean


@feature
def all_in_focus(*sources: Plane) -> Array:
    """The sharpest source at each place, or the mean of those that are equally sharp.

    Padding and registration often leave a source with a dark frame, whose edge would pass for detail.
    So the frame takes its votes from further in, and a source that is darkened there has none.
    """
    frame = min(FRAME, min(sources[0].shape) // 4)
    inside = np.s_[frame : -frame or None, frame : -frame or None]
    votes = np.array([np.pad(vote, frame, mode="edge") for vote in _votes([s.pixels[inside] for s in sources])])

    brightness = np.array([_smoothed(source.pixels, 2) for source in sources])
    darkened = brightness < DARKENED * brightness.max(axis=0)
    darkened[:, *inside] = False
    votes[darkened] = -1

    sharpest = votes == votes.max(axis=0)
    return (sharpest * [source.pixels for source in sources]).sum(axis=0) / sharpest.sum(axis=0)


def _votes(images: Sequence[Array]) -> list[Array]:
    """Each image's share of the fine detail nearby. As shares, one strong edge cannot outvote its surround."""
    energies = [_smoothed((image - _smoothed(image, 1)) ** 2, 1) + 1e-9 for image in images]
    total = np.sum(energies, axis=0)
    return [_smoothed(energy / total, 4) for energy in energies]


def _smoothed(pixels: Array, sigma: float) -> Array:
    return filter_same(pixels, gaussian(2 * math.ceil(3 * sigma) + 1, sigma), "symmetric")
