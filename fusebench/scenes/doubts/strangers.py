"""Results that are of another scene."""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from fusebench.core.doubts import doubt
from fusebench.images.image import Image
from fusebench.scenes.doubts.sampling import direction_field, reduced

Thumbnail = NDArray[np.complex64]  # a row of edge directions for each image, 18 kB each

_SIDE = 48
_MOST_IMAGES = 4
KIND = "another scene"


def thumbnail(images: Sequence[Image]) -> Thumbnail:
    """Of a scene's sources, or of `[result]`. Thumbnails of any sizes and shapes can be compared."""
    chosen = (images[index] for index in range(0, len(images), -(-len(images) // _MOST_IMAGES)))
    return np.array([direction_field(reduced(image.levels, (_SIDE, _SIDE))).ravel() for image in chosen])


def likeness(result: Thumbnail, scene: Thumbnail) -> float:
    """The correlation with the source that is most like the result."""
    return float((scene @ result[0].conj()).real.max())


def better_scene(result: Thumbnail, own: Thumbnail, others: Mapping[str, Thumbnail]) -> str | None:
    """The doubt that names a scene which the result fits well, and far better than its own."""
    fits = {name: likeness(result, scene) for name, scene in others.items()}
    best = max(fits, key=fits.__getitem__, default=None)
    if best is None or fits[best] < max(0.35, likeness(result, own) + 0.2):
        return None
    return doubt(
        KIND,
        f"it looks like scene {best}, not like its own sources; were the results numbered in another order, "
        "such as 1, 10, 11, 2? Name each result after its sources",
    )
