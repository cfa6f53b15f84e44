"""These tests find results that belong to another scene."""

import math
from collections.abc import Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from fusebench.core.caching import cached
from fusebench.core.diagnostics import Diagnostic, doubt
from fusebench.images.image import Image
from fusebench.scenes.doubts.sampling import Floats, choose_evenly, cosine, direction_field, downsample

Thumbnail = NDArray[np.complex64]  # It has a row of edge directions for each image, of 18 kB each.

_SIDE = 48
_PART_SIDE = 96
ANOTHER_SCENE = "another scene"  # This is the doubt's kind.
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


class Likeness:
    """It measures how well results fit one scene: as a whole, or as a part that was cut from it anywhere."""

    def __init__(self, sources: Sequence[Image]) -> None:
        self._sources, self._whole = choose_evenly(sources), thumbnail(sources)
        self._fields: dict[int, list[Thumbnail]] = {}

    def of(self, result: "Suspect") -> float:
        whole, size = likeness(result.whole, self._whole), self._sources[0].size
        if (
            result.field is None
            or size == result.size
            or not 0.5 < math.prod(size) / math.prod(result.size) < 6
        ):
            return whole
        step = result.step
        fields = cached(self._fields, step, lambda: [_field(source, step) for source in self._sources])
        return max(whole, *(_best_overlap(result.field, field) for field in fields))


class Suspect:
    """This is what is kept of a result that fits none of its sources. Seeking it as a part costs far more."""

    def __init__(self, result: Image, *, as_part: bool = True) -> None:
        self.size, self.whole = result.size, thumbnail([result])
        self.step = max(1, round(math.prod(self.size) ** 0.5 / _PART_SIDE))
        self.field = _field(result, self.step) if as_part and min(self.size) >= _SIDE else None


def _field(image: Image, step: int) -> Thumbnail:
    height, width = (max(2, length // step) for length in image.size)
    return direction_field(downsample(image.data[: height * step, : width * step], (height, width)))


def _best_overlap(result: Thumbnail, source: Thumbnail) -> float:
    shape = np.maximum(result.shape, source.shape).tolist()
    surface = np.fft.ifft2(np.fft.fft2(result, shape) * np.fft.fft2(source, shape).conj()).real
    return float(surface.max()) * math.sqrt(max(1, source.size / result.size))


def better_scene(own: float, others: Mapping[str, float]) -> Diagnostic | None:
    """Raise a doubt if a result's likeness to another scene is high, and far above that to its own."""
    best = max(others, key=others.__getitem__, default=None)
    if best is None or others[best] < max(_RELATED, own + _CHANCE):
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
