"""The luma that methods fuse, and the test of which sources have colour to give to the result."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fusebench.images.image import MATLAB_LUMA, Image
from fusebench.kernels.plane import Array

# The frames of a bracket or a focus stack differ less than this in saturation, however faint their colour.
PALER = 3


def luma(image: Array) -> Array:
    """The luma is not rounded, so that 16-bit sources keep their low bits."""
    return np.einsum("hwc,c->hw", image, MATLAB_LUMA) if image.ndim == 3 else image


class Colourfulness(NamedTuple):
    """This is noted of each source's colour, so that its pixels need not be kept."""

    is_colour: bool
    is_nearly_grey: bool
    is_exposed: bool  # A picture that is nearly all black or white looks grey whatever it shows.
    saturation: float


def colourfulness(image: Image) -> Colourfulness:
    """Saturation is the channels' spread over the room for it, which is small near black and white."""
    if not image.is_colour:
        return Colourfulness(False, True, True, 0)
    sample = image.data[:: max(1, image.size[0] // 64), :: max(1, image.size[1] // 64)].astype(np.float64)
    low, high = sample.min(axis=2), sample.max(axis=2)
    room = np.minimum(low + high, 510 - low - high)
    saturation = (high - low).sum() / max(room.sum(), 1)
    return Colourfulness(True, image.is_nearly_grey, np.mean(room > 32) > 1 / 4, saturation)


def have_colour(sources: Sequence[Colourfulness]) -> list[bool]:
    """A nearly grey source, such as an infrared JPEG, counts as grey beside one that is far more vivid."""
    vivid = max((each.saturation for each in sources if not each.is_nearly_grey), default=0)
    return [
        each.is_colour and not (each.is_nearly_grey and each.is_exposed and PALER * each.saturation < vivid)
        for each in sources
    ]
