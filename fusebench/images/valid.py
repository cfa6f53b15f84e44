"""The part of an image that holds data."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fusebench.core.errors import InputError, quoted


class Box(NamedTuple):
    """An upright rectangle, in the order of `--region X,Y,W,H`."""

    left: int
    top: int
    width: int
    height: int

    @property
    def slices(self) -> tuple[slice, slice]:
        return slice(self.top, self.top + self.height), slice(self.left, self.left + self.width)


def parse_nodata(given: object) -> float:
    """Read a number, or `nan`."""
    try:
        return float(str(given)) + 0.0
    except ValueError:
        raise InputError(
            f"the no-data value must be a number such as -9999, or nan, not {quoted(given)}"
        ) from None


def largest_valid_box(valid: NDArray[np.bool_]) -> Box | None:
    """The rectangle of most pixels that are all valid, or None if none is. Of equals, the first to end.

    Row by row, each column knows how far up it is valid, and how far to each side that whole run reaches.
    """
    width = valid.shape[1]
    columns = np.arange(width)
    heights, lefts, rights = np.zeros(width, np.int64), np.zeros(width, np.int64), np.full(width, width)
    best, most = None, 0
    for bottom, row in enumerate(valid, start=1):
        run_starts = np.maximum.accumulate(np.where(row, 0, columns + 1))
        run_ends = np.minimum.accumulate(np.where(row, width, columns)[::-1])[::-1]
        heights = np.where(row, heights + 1, 0)
        lefts = np.where(row, np.maximum(lefts, run_starts), 0)
        rights = np.where(row, np.minimum(rights, run_ends), width)
        areas = heights * (rights - lefts)
        if areas[at := areas.argmax()] > most:
            left, right, height = int(lefts[at]), int(rights[at]), int(heights[at])
            best, most = Box(left, bottom - height, right - left, height), areas[at]
    return best
