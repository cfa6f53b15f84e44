"""Which of a scene's sources have colour to give to its result."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fusebench.images.image import Image

# The frames of a bracket or a focus stack differ less than this in saturation, however faint their colour.
PALER = 3


class Tint(NamedTuple):
    """What is noted of each source's colour, so that its pixels need not be kept."""

    is_colour: bool
    is_nearly_grey: bool
    is_exposed: bool  # a picture that is nearly all black or white would look grey whatever it showed
    saturation: float


def tint_of(image: Image) -> Tint:
    """Saturation is the channels' spread over the room for it, which is small near black and white."""
    if not image.is_colour:
        return Tint(False, True, True, 0)
    sample = image.levels[:: max(1, image.size[0] // 64), :: max(1, image.size[1] // 64)].astype(np.float64)
    low, high = sample.min(axis=2), sample.max(axis=2)
    room = np.minimum(low + high, 510 - low - high)
    saturation = (high - low).sum() / max(room.sum(), 1)
    return Tint(True, image.is_nearly_grey, np.mean(room > 32) > 1 / 4, saturation)


def coloured(tints: Sequence[Tint]) -> list[bool]:
    """A nearly grey source, such as an infrared JPEG, counts as grey beside one that is far more vivid."""
    vivid = max((tint.saturation for tint in tints if not tint.is_nearly_grey), default=0)
    return [
        tint.is_colour and not (tint.is_nearly_grey and tint.is_exposed and PALER * tint.saturation < vivid)
        for tint in tints
    ]
