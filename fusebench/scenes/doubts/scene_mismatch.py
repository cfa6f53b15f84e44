"""Tests for results that belong to another scene."""

from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from fusebench.core.diagnostics import Diagnostic, doubt
from fusebench.images.image import Image
from fusebench.scenes.doubts.sampling import Floats, choose_evenly, cosine, direction_field, downsample

Thumbnail = NDArray[np.complex64]  # a row of edge directions for each image, 18 kB each

_SIDE = 48
ANOTHER_SCENE = "another scene"  # the kind of doubt
# Unrelated pictures correlate by 0.02 ± 0.03, and a result with its sources by 0.2 at the very least.
_CHANCE = 0.15
_RELATED = 0.25


def thumbnail(images: Sequence[Image]) -> Thumbnail:
    """Summarise a scene's sources, or `[result]`, so that images of any sizes can be compared."""
    return np.array([direction_field(grey).ravel() for grey in _greys(images)])


def _greys(images: Sequence[Image]) -> Floats:
    return np.array([downsample(image.data, (_SIDE, _SIDE)) for image in choose_evenly(images)])


def likeness(result: Thumbnail, scene: Thumbnail) -> float:
    """Return the correlation with the source that is most like the result."""
    return float((scene @ result[0].conj()).real.max())


def better_scene(result: Thumbnail, own: Thumbnail, others: Mapping[str, Thumbnail]) -> Diagnostic | None:
    """Raise a doubt if the result fits another scene well, and far better than its own."""
    fits = {name: likeness(result, scene) for name, scene in others.items()}
    best = max(fits, key=fits.__getitem__, default=None)
    if best is None or fits[best] < max(_RELATED, likeness(result, own) + _CHANCE):
        return None
    return doubt(
        ANOTHER_SCENE,
        "it looks like scene {scene}, not like its own sources; were the results numbered in another order, "
        "such as 1, 10, 11, 2? Name each result after its sources",
        scene=best,
    )


def is_unrelated(result: Image, sources: Sequence[Image]) -> bool:
    """Say whether a result shares neither edges nor shading with them. Blanks and noise are only poor."""
    if min(result.size) < 2 * _SIDE:
        return False  # At this size a filter of a few pixels can move every edge.
    (own,), others = _greys([result]), _greys(sources)
    return (
        all(map(_is_picture, (own, *others)))
        and likeness(thumbnail([result]), thumbnail(sources)) <= _CHANCE / 2
        and all(abs(_correlation(own, other)) <= 0.5 for other in others)
    )


def _is_picture(grey: Floats) -> bool:
    """Say whether neighbours are alike, as they are not in noise, yet it is more than a gradient."""
    alike = min(_correlation(grey[1:], grey[:-1]), _correlation(grey[:, 1:], grey[:, :-1]))
    return bool(grey.std() > 2) and 0.5 < alike < 0.99


def _correlation(a: Floats, b: Floats) -> float:
    return cosine(a - a.mean(), b - b.mean())
