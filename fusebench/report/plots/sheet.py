"""A contact sheet of sources and results."""

import math

import numpy as np
import PIL.Image

from fusebench.core.errors import InputError, counted
from fusebench.report.drawing.canvas import DENSITY, INK, MUTED, Canvas, Pixels
from fusebench.report.drawing.fonts import legible, width_of
from fusebench.report.pictures import Gallery, Picture, pixels_of
from fusebench.report.tables.table import applying
from fusebench.scores.record import Record

_ACROSS = 8
_DOWN = 6
_TILE, _LEAST_TILE = 112, 66
_GAP = 4
_CAPTION_SIZE = 7.5
_LINE = 9.5


def sheet(record: Record, gallery: Gallery, room: float | None = None) -> Canvas | None:
    """A band of pictures per scene, for as many evenly spaced scenes as fit. None without any picture."""
    scenes = [scene for scene, pictures in gallery.items() if not all(picture.fault for picture in pictures)]
    if not scenes:
        return None
    most = _ACROSS if room is None else min(max(int(room // _LEAST_TILE), 1), _ACROSS)
    count = min(max(map(len, gallery.values())), most * _DOWN)
    down = math.ceil(count / most)
    across = math.ceil(count / down)
    width = _TILE if room is None else math.floor((room + _GAP) / across) - _GAP
    places = np.linspace(0, len(scenes) - 1, min(len(scenes), _DOWN // down))
    gallery = {scene: gallery[scene] for scene in (scenes[round(place)] for place in places)}

    canvas, top, density = Canvas(), 0.0, DENSITY if room is None else 2 * DENSITY
    for scene, pictures in gallery.items():
        top = _band(canvas, scene, pictures[:count], across=across, width=width, top=top, density=density)
    notes = {
        f"{len(gallery)} of {counted(len(record.scenes), 'scene')}.": len(gallery) < len(record.scenes),
        f"The scene's first {count} pictures.": any(pictures[count:] for pictures in gallery.values()),
    }
    return canvas.caption("Sources and results", applying(notes), room)


def _band(
    canvas: Canvas, scene: str, pictures: list[Picture], *, across: int, width: int, top: float, density: int
) -> float:
    """Draw one scene from `top` downwards, and return where it ends."""
    canvas.text(0, top + 10, legible(scene), size=10)
    top += 20
    tallest = max((picture.size[1] / picture.size[0] for picture in pictures if not picture.fault), default=1)
    height = round(width * min(max(tallest, 0.3), 1.4))
    for start in range(0, len(pictures), across):
        row = pictures[start : start + across]
        captions = [_wrapped(picture.caption, width) for picture in row]
        for column, (picture, caption) in enumerate(zip(row, captions, strict=True)):
            left = column * (width + _GAP)
            _tile(canvas, picture, left=left, top=top, width=width, height=height, density=density)
            for index, line in enumerate(caption):
                colour = INK if picture.is_result else MUTED
                canvas.text(left, top + height + 7 + _LINE * index, line, size=_CAPTION_SIZE, colour=colour)
        top += height + 7 + round(_LINE * max(map(len, captions)))
    return top


def _wrapped(caption: str, width: int) -> list[str]:
    """Lines that fit under a tile, broken after a label's colons or spaces where possible."""
    text, lines = legible(caption, 72), []
    while _CAPTION_SIZE * width_of(text) > width:
        widths = _CAPTION_SIZE * np.cumsum([width_of(letter) for letter in text])
        room = max(int(np.searchsorted(widths, width - 2)), 1)
        end = max(text.rfind(":", 0, room), text.rfind(" ", 0, room)) + 1 or room
        lines.append(text[:end])
        text = text[end:]
    return [*lines, text]


def _tile(
    canvas: Canvas, picture: Picture, *, left: float, top: float, width: int, height: int, density: int
) -> None:
    if not picture.fault and (pixels := _thumbnail(picture, width * density, height * density)) is not None:
        wide, high = np.divide(pixels.shape[1::-1], density)
        canvas.picture(left, top + height - high, pixels, (wide, high))
    else:
        canvas.box(left, top, width, height, "#f1f3f5")
        fault = picture.fault or "damaged"
        canvas.text(
            left + width / 2, top + height / 2, fault, size=_CAPTION_SIZE, colour=MUTED, align="centre"
        )


def _thumbnail(picture: Picture, width: int, height: int) -> Pixels | None:
    try:
        image = PIL.Image.fromarray(pixels_of(picture))
    except InputError:
        return None
    scale = min(width / image.width, height / image.height)
    size = max(round(image.width * scale), 1), max(round(image.height * scale), 1)
    smoothing = PIL.Image.Resampling.HAMMING if scale < 1 else PIL.Image.Resampling.NEAREST
    return np.asarray(image.resize(size, smoothing).convert("RGB"))
