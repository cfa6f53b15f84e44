"""A check is given a result beside its sources, with the measurements that several checks share."""

import math
from collections.abc import Sequence

import numpy as np

from fusebench.core.caching import cached_property, key_of
from fusebench.core.strips import strips
from fusebench.images.aligning import fitted
from fusebench.images.image import Image
from fusebench.scenes.doubts.clips import sketch
from fusebench.scenes.doubts.colours import chroma
from fusebench.scenes.doubts.copies import fingerprint, is_compressed_copy, nearest_source
from fusebench.scenes.doubts.edges import InPlaceTest
from fusebench.scenes.doubts.placement import IN_PLACE, SMALLEST_SIDE, Move, find_move
from fusebench.scenes.doubts.sampling import Floats, Levels, choose_evenly, sample_pixels
from fusebench.scenes.doubts.tones import SourceTones, Tones, background_of, is_negative


class Sources:
    """These are a scene's sources. Each measurement is taken when first needed, and serves every result."""

    def __init__(self, images: Sequence[Image]) -> None:
        self.images = images

    @cached_property
    def pictures(self) -> list[Image]:
        """Return the sources on the 0..255 scale, and all as large as the largest."""
        size = max((image.size for image in self.images), key=math.prod)
        return [fitted(_as_picture(image), size, "resize") for image in self.images]

    @cached_property
    def in_place_test(self) -> InPlaceTest:
        return InPlaceTest([picture.data for picture in self.pictures])

    @cached_property
    def tones(self) -> SourceTones:
        return SourceTones([picture.data for picture in self.pictures])

    @cached_property
    def background(self) -> Levels | None:
        return background_of([picture.data for picture in self.pictures])

    @cached_property
    def fingerprint(self) -> str:
        """Return a checksum of all sources in any order, or "" if they are all flat."""
        prints = sorted(map(fingerprint, self.images))
        return key_of(prints) if any(prints) else ""

    @cached_property
    def sketches(self) -> bytes:
        return b"".join(sketch(picture.data) for picture in choose_evenly(self.pictures))

    @cached_property
    def colour_samples(self) -> list[Floats]:
        """Return N×3 pixels of each source that has colour."""
        return [sample_pixels(image.data) for image in self.images if image.is_colour]

    @cached_property
    def chromas(self) -> list[Floats]:
        return [chroma(pixels) for pixels in self.colour_samples]


class Comparison:
    """A comparison holds one result and the sources that it should have been made from."""

    def __init__(self, result: Image, sources: Sources) -> None:
        self.result, self.sources = result, sources

    @cached_property
    def picture(self) -> Image:
        """Return the result on the 0..255 scale."""
        return _as_picture(self.result)

    @cached_property
    def tones(self) -> Tones:
        return Tones(self.picture.data)

    @cached_property
    def is_negative(self) -> bool:
        return min(self.result.size) >= SMALLEST_SIDE and is_negative(self.tones, self.sources.tones)

    @cached_property
    def compressed_source(self) -> int | None:
        """Return the index of the source that the result is, but for lossy compression."""
        if min(self.result.size) < SMALLEST_SIDE:
            return None
        if (nearest := nearest_source(self.tones.levels, self.sources.tones.levels)) is None:
            return None
        images, (index, distance) = self.sources.images, nearest
        return index if is_compressed_copy(self.result, images[index], images, distance) else None

    @cached_property
    def move(self) -> Move | None:
        """Find where the result lies on the sources, or None if it fits nowhere. Few need the search."""
        levels = self.picture.data
        if min(self.result.size) < SMALLEST_SIDE or self.sources.in_place_test.passes(levels):
            return IN_PLACE
        return find_move(levels, [picture.data for picture in self.sources.pictures])


def _as_picture(image: Image) -> Image:
    """Average bands that are in their own units, and spread all but their extremes over 8 bits."""
    if not image.in_own_units:
        return image
    values, grey = np.atleast_3d(image.data), np.empty(image.size, np.uint8)
    step = 1 + max(image.size) // 512
    low, high = np.percentile(values[::step, ::step].mean(axis=2, dtype=np.float64), [0.5, 99.5])
    for rows in strips(*image.size):
        shares = (values[rows].mean(axis=2, dtype=np.float64) - low) / ((high - low) or 1)
        grey[rows] = 255 * shares.clip(0, 1) + 0.5
    return Image(grey, image.name)
