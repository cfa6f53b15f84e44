"""A tile is one picture of a figure, with its boxes and their insets. Lengths are in points."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import PIL.Image

from fusebench.report.figure.boxes import Box, Size
from fusebench.report.figure.canvas import Canvas
from fusebench.report.pictures import Pixels

GAP = 1.6

# These differ in lightness as well as in hue, so they also differ in grey and for the colour-blind.
COLOURS = ("#f5321e", "#ffe11a", "#4cc9ff", "#5a14b4")

_LINE = 0.7
_CORNER_SHARES = (0.45, 0.38)  # of the picture's sides that an inset takes: the second spares a central box
_MIN_GAIN = 1.5  # An inset that enlarges less than this is not worth what it hides.
_FINEST_DPI = 600  # A picture three times as fine as this is reduced, to keep the file small.


class Rectangle(NamedTuple):
    left: float
    top: float
    width: float
    height: float

    def overlap(self, other: "Rectangle") -> float:
        across = min(self.left + self.width, other.left + other.width) - max(self.left, other.left)
        down = min(self.top + self.height, other.top + other.height) - max(self.top, other.top)
        return max(across, 0) * max(down, 0)


def height_of(width: float, frame: Size, boxes: Sequence[Size], *, below: bool) -> float:
    insets = _below(width, frame, boxes) if below else []
    return insets[0].top + insets[0].height + _LINE if insets else width * frame[1] / frame[0]


def suit_corners(frame: Size, wanted: Sequence[Box | None], sizes: Sequence[Size]) -> bool:
    """Tell whether the insets, set in corners, would enlarge enough and hide no box."""
    if len(wanted) > 1 or any(_CORNER_SHARES[0] * _most_gain(frame, size) < _MIN_GAIN for size in sizes):
        return False
    boxes = [box for box in wanted if box]  # An automatic one always leaves a corner free.
    insets = _in_corners(frame[0], frame, boxes)
    return not any(inset.overlap(Rectangle(*box)) for inset in insets for box in boxes)


def tile(pixels: Pixels, width: float, frame: Size, boxes: Sequence[Box], *, below: bool) -> Canvas:
    canvas, scale = Canvas(), width / frame[0]
    height = scale * frame[1]
    canvas.picture(0, 0, width, height, _printable(pixels, width))
    for box, colour in zip(boxes, COLOURS, strict=False):
        # The line runs outside the box, but inside the picture.
        x, y, wide, high = np.multiply(box, scale)
        left, top = max(x, _LINE), max(y, _LINE)
        right, bottom = min(x + wide, width - _LINE), min(y + high, height - _LINE)
        canvas.frame(left, top, max(right - left, 0), max(bottom - top, 0), colour, _LINE)
    insets = _below(width, frame, [box[2:] for box in boxes]) if below else _in_corners(width, frame, boxes)
    for box, inset, colour in zip(boxes, insets, COLOURS, strict=False):
        canvas.picture(*inset, box.cut(pixels, frame))
        canvas.frame(*inset, colour, _LINE)
    return canvas


def _below(width: float, frame: Size, boxes: Sequence[Size]) -> list[Rectangle]:
    """Place insets side by side, as wide as the picture unless that would make them taller than it."""
    if not boxes:
        return []
    bottom, between = width * frame[1] / frame[0], GAP / 2 + 2 * _LINE
    aspects = [wide / high for wide, high in boxes]
    borders = between * (len(boxes) - 1) + 2 * _LINE
    height = min((width - borders) / sum(aspects), max(bottom, width))
    left, insets = (width - borders - height * sum(aspects)) / 2 + _LINE, []
    for aspect in aspects:
        insets.append(Rectangle(left, bottom + GAP / 2 + _LINE, height * aspect, height))
        left += height * aspect + between
    return insets


def _in_corners(width: float, frame: Size, boxes: Sequence[Box]) -> list[Rectangle]:
    """Place each inset in the first corner, from the bottom right, that hides least of the other boxes."""
    scale = width / frame[0]
    taken = [Rectangle(*np.multiply(box, scale)) for box in boxes]
    for box in boxes:
        largest = np.multiply(box[2:], scale * _most_gain(frame, box[2:]))
        corners = [
            Rectangle(left, top, wide, high)
            for wide, high in np.outer(_CORNER_SHARES, largest)
            for top in (scale * frame[1] - high - _LINE, _LINE)
            for left in (width - wide - _LINE, _LINE)
        ]
        taken.append(min(corners, key=lambda corner: sum(map(corner.overlap, taken))))
    return taken[len(boxes) :]


def _most_gain(frame: Size, box: Size) -> float:
    return min(frame[0] / box[0], frame[1] / box[1])


def _printable(pixels: Pixels, width: float) -> Pixels:
    step = math.floor(pixels.shape[1] / (width / 72 * _FINEST_DPI))
    return np.asarray(PIL.Image.fromarray(pixels).reduce(step)) if step > 2 else pixels
