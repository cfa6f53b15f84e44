"""A contact sheet of sources and results."""

import math

import numpy as np
import PIL.Image
from matplotlib.axes import Axes
from numpy.typing import NDArray

from fusebench.core.errors import InputError, counted
from fusebench.images.reading import load
from fusebench.report.pictures import Gallery, Picture
from fusebench.report.plots.canvas import DPI, MUTED, panels, save
from fusebench.report.plots.fonts import legible

_ACROSS = 8
_DOWN = 8
_TILE = 1.6  # inches, like all lengths here
_GAP = 0.06
_LINE = 0.135
_CAPTION_LETTERS = 24


def sheet(gallery: Gallery) -> dict[str, bytes]:
    """A band of pictures per scene, for as many evenly spaced scenes as fit. Empty without any picture."""
    scenes = [scene for scene, pictures in gallery.items() if any(picture.file for picture in pictures)]
    if not scenes:
        return {}
    count = min(max(len(gallery[scene]) for scene in scenes), _ACROSS * _DOWN)
    down = math.ceil(count / _ACROSS)
    across = math.ceil(count / down)
    chosen = [scenes[index] for index in _spread(len(scenes), _DOWN // down)]

    figure, (axes,) = panels(1, size=(1, 1))
    top = 0.0
    for scene in chosen:
        top = _band(axes, scene, gallery[scene][:count], across=across, top=top)
    width = across * (_TILE + _GAP)
    figure.set_size_inches(width, top)
    axes.set(xlim=(0, width), ylim=(top, 0))
    axes.set_axis_off()

    footnotes = []
    if len(chosen) < len(gallery):
        footnotes.append(f"{len(chosen)} of {counted(len(gallery), 'scene')}, evenly spaced.")
    if any(len(gallery[scene]) > count for scene in chosen):
        footnotes.append(f"The first {count} pictures of the scene.")
    return save(figure, title="Sources and results", footnotes=footnotes)


def _spread(count: int, most: int) -> list[int]:
    return [round(place) for place in np.linspace(0, count - 1, min(count, most))]


def _band(axes: Axes, scene: str, pictures: list[Picture], *, across: int, top: float) -> float:
    """Draw one scene from `top` downwards, and return where it ends."""
    axes.text(0, top + 0.2, legible(scene), size=10)
    top += 0.28
    tallest = max((picture.size[1] / picture.size[0] for picture in pictures if picture.file), default=1)
    height = _TILE * min(max(tallest, 0.3), 1.4)
    for start in range(0, len(pictures), across):
        row = pictures[start : start + across]
        captions = [_wrapped(picture.caption) for picture in row]
        for column, (picture, caption) in enumerate(zip(row, captions, strict=True)):
            left = column * (_TILE + _GAP)
            _tile(axes, picture, left=left, top=top, height=height)
            axes.text(left, top + height + 0.04, "\n".join(caption), size=7.5, va="top")
        top += height + 0.1 + _LINE * max(map(len, captions))
    return top


def _wrapped(caption: str) -> list[str]:
    """Lines that fit under a tile, broken after a label's colons where possible."""
    text = legible(caption, 3 * _CAPTION_LETTERS)
    room = _CAPTION_LETTERS if text.isascii() else _CAPTION_LETTERS * 3 // 5
    lines = []
    while len(text) > room:
        end = text.rfind(":", 0, room) + 1 or room
        lines.append(text[:end])
        text = text[end:]
    return [*lines, text]


def _tile(axes: Axes, picture: Picture, *, left: float, top: float, height: float) -> None:
    pixels = _thumbnail(picture)
    if pixels is None:
        fault = picture.fault or "unreadable"
        axes.text(left + _TILE / 2, top + height / 2, fault, color=MUTED, size=7.5, ha="center", va="center")
        return
    inches = min(_TILE / pixels.shape[1], height / pixels.shape[0])
    extent = (left, left + pixels.shape[1] * inches, top + height, top + height - pixels.shape[0] * inches)
    axes.imshow(pixels, extent=extent, aspect="auto", interpolation="none")


def _thumbnail(picture: Picture) -> NDArray[np.uint8] | None:
    if not picture.file:
        return None
    try:
        levels = load(picture.file).levels
    except InputError:
        return None
    image = PIL.Image.fromarray(levels if levels.dtype == np.uint8 else np.rint(levels).astype(np.uint8))
    scale = _TILE * DPI / image.width
    if scale < 1:
        size = round(image.width * scale), max(round(image.height * scale), 1)
        image = image.resize(size, PIL.Image.Resampling.LANCZOS)
    return np.asarray(image.convert("RGB"))
