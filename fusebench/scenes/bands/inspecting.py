"""Doubts about a result of many bands. Its place is judged as a picture's is, by the mean of its bands."""

from collections.abc import Sequence
from functools import cached_property
from weakref import WeakKeyDictionary

import numpy as np

from fusebench.core.doubts import doubt
from fusebench.images.aligning import Size, fitted
from fusebench.images.image import Image
from fusebench.ops.bands.cube import strips
from fusebench.scenes.bands.checks import band_count
from fusebench.scenes.doubts import Inspector


class BandInspector(Inspector):
    def __init__(self, sources: Sequence[Image], size: Size) -> None:
        self._given, self._size = sources, size
        self._shades: WeakKeyDictionary[Image, Image] = WeakKeyDictionary()

    def doubts(self, result: Image) -> list[str]:
        # The enlarged bands alone are the field's baseline, so a copy of a source is no doubt here.
        found = self._in_grey.move_doubt(self._shade_of(result)), self._order_doubt(result)
        return list(filter(None, found))

    def is_stranger(self, result: Image) -> bool:
        return self._in_grey.is_stranger(self._shade_of(result))

    def lone_doubt(self, result: Image) -> str | None:
        return self._in_grey.lone_doubt(self._shade_of(result))

    @cached_property
    def _in_grey(self) -> Inspector:
        return Inspector([fitted(_shade(source), self._size, "resize") for source in self._given])

    def _shade_of(self, result: Image) -> Image:
        if result not in self._shades:
            self._shades[result] = _shade(result)
        return self._shades[result]

    def _order_doubt(self, result: Image) -> str | None:
        model = max(self._given, key=band_count)
        if band_count(result) != band_count(model):
            return None
        own, wanted = _band_means(result), _band_means(model)
        as_given, reversed_ = (np.abs(means - wanted).mean() for means in (own, own[::-1]))
        if as_given < 0.05 * np.abs(wanted).mean() or reversed_ > as_given / 4:
            return None
        return doubt(
            "band order", f"its bands' means are those of {model.name} in reverse; save them in its order"
        )


def _band_means(image: Image) -> np.ndarray:
    step = 1 + max(image.size) // 512
    return np.atleast_3d(image.levels)[::step, ::step].mean(axis=(0, 1), dtype=np.float64)


def _shade(image: Image) -> Image:
    """The mean of the bands, with all but its extremes spread over 8 bits."""
    values, grey = np.atleast_3d(image.levels), np.empty(image.size, np.uint8)
    step = 1 + max(image.size) // 512
    low, high = np.percentile(values[::step, ::step].mean(axis=2, dtype=np.float64), [0.5, 99.5])
    for rows in strips(image.size, values.shape[2]):
        shares = (values[rows].mean(axis=2, dtype=np.float64) - low) / ((high - low) or 1)
        grey[rows] = 255 * shares.clip(0, 1) + 0.5
    return Image(grey, image.name)
