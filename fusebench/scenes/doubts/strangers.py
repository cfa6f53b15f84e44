"""Results that are of another scene."""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from fusebench.core.doubts import doubt
from fusebench.images.image import Image
from fusebench.scenes.doubts.sampling import Floats, cosine, direction_field, reduced, some_of

Thumbnail = NDArray[np.complex64]  # a row of edge directions for each image, 18 kB each

_SIDE = 48
_KIND = "another scene"
# Unrelated pictures correlate by 0.02 ± 0.03, and a result with its sources by 0.2 at the very least.
_CHANCE = 0.15
_RELATED = 0.25


def thumbnail(images: Sequence[Image]) -> Thumbnail:
    """Of a scene's sources, or of `[result]`. Thumbnails of any sizes and shapes can be compared."""
    return np.array([direction_field(grey).ravel() for grey in _greys(images)])


def _greys(images: Sequence[Image]) -> Floats:
    return np.array([reduced(image.levels, (_SIDE, _SIDE)) for image in some_of(images)])


def likeness(result: Thumbnail, scene: Thumbnail) -> float:
    """The correlation with the source that is most like the result."""
    return float((scene @ result[0].conj()).real.max())


def better_scene(result: Thumbnail, own: Thumbnail, others: Mapping[str, Thumbnail]) -> str | None:
    """The doubt that names a scene which the result fits well, and far better than its own."""
    fits = {name: likeness(result, scene) for name, scene in others.items()}
    best = max(fits, key=fits.__getitem__, default=None)
    if best is None or fits[best] < max(_RELATED, likeness(result, own) + _CHANCE):
        return None
    return doubt(
        _KIND,
        f"it looks like scene {best}, not like its own sources; were the results numbered in another order, "
        "such as 1, 10, 11, 2? Name each result after its sources",
    )


def unrelated(result: Image, sources: Sequence[Image]) -> str | None:
    """The doubt that it shares neither edges nor shading with them. A blank or noise is only poor fusion."""
    if min(result.size) < 2 * _SIDE:
        return None  # at this size a filter of a few pixels can move every edge
    (own,), others = _greys([result]), _greys(sources)
    if not all(map(_is_picture, (own, *others))):
        return None
    if likeness(thumbnail([result]), thumbnail(sources)) > _CHANCE / 2:
        return None
    if any(abs(_correlation(own, other)) > 0.5 for other in others):
        return None
    return doubt(
        _KIND,
        "it shares neither edges nor shading with any source; was it fused from other files?",
    )


def _is_picture(grey: Floats) -> bool:
    """Whether neighbours are alike, as they are not in noise, yet there is more to see than a gradient."""
    alike = min(_correlation(grey[1:], grey[:-1]), _correlation(grey[:, 1:], grey[:, :-1]))
    return bool(grey.std() > 2) and 0.5 < alike < 0.99


def _correlation(a: Floats, b: Floats) -> float:
    return cosine(a - a.mean(), b - b.mean())
