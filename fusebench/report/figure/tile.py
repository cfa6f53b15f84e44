"""A tile is one picture of a figure, with its boxes and their insets. Lengths are in points."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import PIL.Image

from fusebench.report.annotations import ClassBox
from fusebench.report.drawing.text_layout import line_width
from fusebench.report.figure.boxes import Size, ZoomBox
from fusebench.report.figure.canvas import Canvas
from fusebench.report.pictures import Pixels

GAP = 1.6

# These differ in lightness as well as in hue, so they also differ in grey and for the colour-blind.
COLOURS = ("#f5321e", "#ffe11a", "#4cc9ff", "#5a14b4")

_LINE = 0.7
_CORNER_SHARE = 0.45  # A lone inset in a corner takes this share of the picture's sides.
_SLICE_SHARE = 0.6  # A slice through time has this share of the picture's height.
_TAG_SIZE = 4.5  # This is the font size of a box's confidence.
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


class Insets(NamedTuple):
    """Insets stand below the picture or in its corners. `share` is their size, if the user has set it."""

    below: bool = False
    share: float | None = None


def height_of(
    width: float, frame: Size, boxes: Sequence[Size], insets: Insets, *, sliced: bool = False
) -> float:
    height = width * frame[1] / frame[0]
    below = _below(width, frame, boxes, insets.share) if insets.below else []
    return (below[0].top + below[0].height + _LINE if below else height) + sliced * (
        GAP / 2 + _SLICE_SHARE * height
    )


def suit_corners(
    frame: Size, wanted: Sequence[ZoomBox | None], sizes: Sequence[Size], share: float | None
) -> bool:
    """Tell whether the insets, set in corners, would enlarge enough and hide no box."""
    if not share and (
        len(wanted) > 1 or any(_CORNER_SHARE * _most_gain(frame, size) < _MIN_GAIN for size in sizes)
    ):
        return False
    boxes = [box for box in wanted if box]  # An automatic one always leaves a corner free.
    insets = _in_corners(frame[0], frame, boxes, share)
    return not any(inset.overlap(Rectangle(*box)) for inset in insets for box in boxes)


def tile(
    pixels: Pixels,
    width: float,
    frame: Size,
    boxes: Sequence[ZoomBox],
    insets: Insets,
    found: Sequence[ClassBox] = (),
) -> Canvas:
    """Draw a picture with the `boxes` to enlarge, and the objects that were labelled or `found` in it."""
    canvas, scale = Canvas(), width / frame[0]
    height = scale * frame[1]
    canvas.picture(0, 0, width, height, _printable(pixels, width))
    _draw_objects(canvas, found, Rectangle(0, 0, width, height), Rectangle(0, 0, 1, 1))
    for box, colour in zip(boxes, COLOURS, strict=False):
        # The line runs outside the box, but inside the picture.
        x, y, wide, high = np.multiply(box, scale)
        left, top = max(x, _LINE), max(y, _LINE)
        right, bottom = min(x + wide, width - _LINE), min(y + high, height - _LINE)
        canvas.frame(left, top, max(right - left, 0), max(bottom - top, 0), colour, _LINE)
    if insets.below:
        places = _below(width, frame, [box[2:] for box in boxes], insets.share)
    else:
        places = _in_corners(width, frame, boxes, insets.share)
    for box, place, colour in zip(boxes, places, COLOURS, strict=False):
        canvas.picture(*place, box.cut(pixels, frame))
        _draw_objects(canvas, found, place, Rectangle(*np.divide(box, frame * 2)))
        canvas.frame(*place, colour, _LINE)
    return canvas


def add_slice(canvas: Canvas, pixels: Pixels, width: float, frame: Size, column: int, bottom: float) -> None:
    """Mark a column of the picture, and draw that column of every frame so that it ends at `bottom`."""
    height = width * frame[1] / frame[0]
    canvas.frame((column + 0.5) * width / frame[0] - _LINE / 2, 0, _LINE, height, COLOURS[1], 0)
    canvas.picture(0, bottom - _SLICE_SHARE * height, width, _SLICE_SHARE * height, pixels)


def _draw_objects(canvas: Canvas, found: Sequence[ClassBox], place: Rectangle, view: Rectangle) -> None:
    """Draw the objects' boxes at a place that shows the part `view` of the picture, which is in shares."""
    start, size, line = np.array(place[:2]), np.array(place[2:]), 0.6 * _LINE
    for box in (box for box in found if view.overlap(Rectangle(*box[:4]))):
        shares = (np.array([box[:2], np.add(box[:2], box[2:4])]) - view[:2]) / view[2:]
        (left, top), (right, bottom) = np.clip(start + shares * size, start + line, start + size - line)
        canvas.frame(left, top, right - left, bottom - top, box.colour, line)
        if box.confidence:
            wide = _TAG_SIZE * line_width(box.confidence) + 1
            left = max(min(left - line, place.left + place.width - wide), place.left)
            top = max(top - line - _TAG_SIZE, place.top)
            canvas.frame(left, top, wide, _TAG_SIZE, box.colour, 0)
            canvas.text(left + wide / 2, top + _TAG_SIZE / 2, box.confidence, _TAG_SIZE)


def _below(width: float, frame: Size, boxes: Sequence[Size], share: float | None) -> list[Rectangle]:
    """Place insets side by side, as wide as the picture unless that would make them taller than it."""
    if not boxes:
        return []
    bottom, between = width * frame[1] / frame[0], GAP / 2 + 2 * _LINE
    aspects = [wide / high for wide, high in boxes]
    borders = between * (len(boxes) - 1) + 2 * _LINE
    height = min((width - borders) / sum(aspects), share * bottom if share else max(bottom, width))
    left, insets = (width - borders - height * sum(aspects)) / 2 + _LINE, []
    for aspect in aspects:
        insets.append(Rectangle(left, bottom + GAP / 2 + _LINE, height * aspect, height))
        left += height * aspect + between
    return insets


def _in_corners(width: float, frame: Size, boxes: Sequence[ZoomBox], share: float | None) -> list[Rectangle]:
    """Place each inset in the first corner, from the bottom right, that hides least of the other boxes."""
    scale = width / frame[0]
    taken = [Rectangle(*np.multiply(box, scale)) for box in boxes]
    # Several insets hide no more than one does. A slightly smaller one may spare a box in the middle.
    shares = [share] if share else np.multiply([1, 0.85], _CORNER_SHARE / math.sqrt(len(boxes) or 1))
    for box in boxes:
        largest = np.multiply(box[2:], scale * _most_gain(frame, box[2:]))
        corners = [
            Rectangle(left, top, wide, high)
            for wide, high in np.outer(shares, largest)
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
