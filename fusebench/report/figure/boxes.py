"""A figure enlarges boxes: the user's own, and those where the results differ most."""

import math
import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from fusebench.core.errors import InputError, quoted
from fusebench.report.pictures import Pixels

Size = tuple[int, int]  # A size is a width and a height.

_BOX = re.compile(",".join([r" *(-?[0-9]{1,9}) *"] * 4))
_SHARE = 6  # An automatic box is a sixth of the picture each way.
_MIN_SIDE = 12
_SEARCHED_SIDE = 800  # Of a larger picture, only every few pixels are compared.


class ZoomBox(NamedTuple):
    """A box is measured in the results' pixels, from 0 at the top left."""

    x: int
    y: int
    width: int
    height: int

    def __str__(self) -> str:
        return ",".join(map(str, self))

    def check(self, scene: str, frame: Size) -> None:
        width, height = frame
        if min(self.x, self.y) < 0 or self.x + self.width > width or self.y + self.height > height:
            raise InputError(
                f"the box {self} goes outside the scene {quoted(scene)}, which is {width} pixels wide and "
                f"{height} high; X+W and Y+H must stay within that. For one scene, write --zoom SCENE=X,Y,W,H"
            )

    def cut(self, pixels: Pixels, frame: Size) -> Pixels:
        """Return its pixels. A source of another size than the results' gives those of the same place."""
        rows = (2 * np.arange(self.y, self.y + self.height) + 1) * pixels.shape[0] // (2 * frame[1])
        columns = (2 * np.arange(self.x, self.x + self.width) + 1) * pixels.shape[1] // (2 * frame[0])
        return pixels[np.ix_(rows, columns)]


def parse_zoom(text: str) -> tuple[str, ZoomBox | None]:
    """Return the scene, which is empty for all, and the box, which is None for "auto"."""
    scene, _, place = text.rpartition("=")
    if place.strip().casefold() == "auto":
        return scene, None
    if not (found := _BOX.fullmatch(place)):
        raise InputError(
            f"--zoom {quoted(text)}: give X,Y,W,H in whole pixels from the top left, or auto; "
            "for one scene, SCENE=X,Y,W,H"
        )
    box = ZoomBox(*map(int, found.groups()))
    if min(box.width, box.height) < 1:
        raise InputError(f"--zoom {quoted(text)}: a box's width and height must be 1 or more")
    return scene, box


def automatic_size(frame: Size) -> Size:
    """Return a box's size. It has the picture's own shape, up to 3:2."""
    width, height = (max(round(min(side, 1.5 * min(frame)) / _SHARE), _MIN_SIDE) for side in frame)
    return min(width, frame[0]), min(height, frame[1])


def with_automatic(
    wanted: Sequence[ZoomBox | None], pictures: Iterable[Pixels], frame: Size
) -> list[ZoomBox]:
    """Replace each None by the box in which the pictures differ most, clear of the other boxes."""
    from scipy.ndimage import uniform_filter

    width, height = automatic_size(frame)
    step = math.ceil(max(frame) / _SEARCHED_SIDE)
    window = max(height // step, 1), max(width // step, 1)
    spread = _spread(pictures, frame, step, window)
    rim = min(spread.shape) // 50  # At the rim, methods differ merely in how they pad.
    spread = np.pad(spread[rim : len(spread) - rim, rim : spread.shape[1] - rim], rim)
    # Twice a half window weights the middle most, so that the detail is not cut by the box's edge.
    half = [side // 2 | 1 for side in window]
    spread = uniform_filter(uniform_filter(spread, half, mode="constant"), half, mode="constant")
    rows, columns = (step * np.arange(count) for count in spread.shape)
    tops = np.clip(rows - height // 2, 0, frame[1] - height)
    lefts = np.clip(columns - width // 2, 0, frame[0] - width)

    boxes = list(wanted)
    for index in (index for index, box in enumerate(wanted) if box is None):
        free = spread.copy()
        for x, y, wide, high in filter(None, boxes):
            near_rows = (tops > y - 1.25 * height) & (tops < y + high + height / 4)
            near_columns = (lefts > x - 1.25 * width) & (lefts < x + wide + width / 4)
            free[np.ix_(near_rows, near_columns)] = -1
        row, column = np.unravel_index(free.argmax(), free.shape)
        boxes[index] = ZoomBox(int(lefts[column]), int(tops[row]), width, height)
    return [box for box in boxes if box]


def _spread(pictures: Iterable[Pixels], frame: Size, step: int, window: tuple[int, int]) -> np.ndarray:
    """Return at each place the variance among the pictures of what departs from the local mean.

    Without that mean, a sky that is merely brighter in some results would outweigh all detail.
    """
    from scipy.ndimage import uniform_filter

    whole = ZoomBox(0, 0, *frame)
    count, total, squares = 0, np.zeros(()), np.zeros(())
    for pixels in pictures:
        fitted = pixels if pixels.shape[1::-1] == frame else whole.cut(pixels, frame)
        levels = np.atleast_3d(fitted[::step, ::step]).astype(np.float64)
        detail = levels - uniform_filter(levels, (*window, 1))
        count, total, squares = count + 1, total + detail, squares + detail**2
    return np.maximum(squares / count - (total / count) ** 2, 0).mean(axis=2)
