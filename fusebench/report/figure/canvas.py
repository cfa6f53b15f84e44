"""A canvas holds pictures, outlines and text at exact places. Lengths are in points, and y runs downwards.

Matplotlib's own images would be resampled, whereas an inset must show every pixel as it is.
"""

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import PIL.Image
from matplotlib.artist import Artist
from matplotlib.backend_bases import RendererBase
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.path import Path
from matplotlib.textpath import TextPath
from matplotlib.transforms import Affine2D
from numpy.typing import NDArray

from fusebench.report.drawing.fonts import can_embed, font_for
from fusebench.report.drawing.saving import pdf, png, svg
from fusebench.report.drawing.text_layout import line_width, spans_of
from fusebench.report.pictures import Pixels

DPI = 600

Points = NDArray[np.float64]


@dataclass(frozen=True, slots=True)
class Outline:
    """An outline is a closed line through `points`. Without a width, it is filled."""

    points: Points
    colour: str
    width: float


@dataclass(frozen=True, slots=True)
class Bitmap:
    """A bitmap has grey or RGB pixels. `points` are its top left and its bottom right corner."""

    points: Points
    pixels: Pixels


@dataclass(frozen=True, slots=True)
class Text:
    """This text is in one font. `points` holds the start of its baseline."""

    points: Points
    text: str
    font: FontProperties
    angle: int = 0


@dataclass
class Canvas:
    marks: list[Outline | Bitmap | Text] = field(default_factory=list)

    def text(self, x: float, y: float, line: str, size: float, *, upwards: bool = False) -> None:
        """Write one line with its centre at (x, y). Users' text must have gone through `sanitize_label`."""
        for span in spans_of(line):
            font = font_for(span.text, bold=span.bold).copy()
            font.set_size(size * span.size)
            along, down = size * (span.start - line_width(line) / 2), size * (0.35 - span.rise)
            start = (x + down, y - along) if upwards else (x + along, y + down)
            self.marks.append(Text(np.array([start]), span.text, font, 90 * upwards))

    def frame(self, left: float, top: float, width: float, height: float, colour: str, line: float) -> None:
        """Draw a line round the outside of a rectangle, or fill the rectangle if `line` is 0."""
        corners = np.multiply(Path.unit_rectangle().vertices, (width + line, height + line))
        self.marks.append(Outline(corners + np.subtract((left, top), line / 2), colour, line))

    def picture(self, left: float, top: float, width: float, height: float, pixels: Pixels) -> None:
        self.marks.append(Bitmap(np.array([(left, top), (left + width, top + height)]), pixels))

    def paste(self, other: "Canvas", x: float, y: float) -> None:
        self.marks += [replace(mark, points=mark.points + np.array([x, y])) for mark in other.marks]

    def save(self, form: str, width: float, height: float) -> bytes:
        """Return the bytes of a "png", "pdf" or "svg" file of that size."""
        figure = Figure((width / 72, height / 72))
        figure.add_artist(_Painter(self, form, height))
        if form != "svg":
            return png(figure, DPI) if form == "png" else pdf(figure)
        from fusebench.report.figure.web_fonts import with_fonts

        return with_fonts(
            svg(figure), [(mark.text, mark.font) for mark in self.marks if isinstance(mark, Text)]
        )


class _Painter(Artist):
    """This artist hands a canvas's marks to any of Matplotlib's renderers."""

    def __init__(self, canvas: Canvas, form: str, height: float) -> None:
        super().__init__()
        self._marks, self._form, self._height = canvas.marks, form, height

    def draw(self, renderer: RendererBase) -> None:
        scale = DPI / 72 if self._form == "png" else 1
        to_page = Affine2D().translate(0, -self._height).scale(scale, -scale)
        for mark in self._marks:
            pen, points = renderer.new_gc(), to_page.transform(mark.points)
            if isinstance(mark, Bitmap):
                self._draw_bitmap(renderer, pen, mark.pixels, points)
            elif isinstance(mark, Outline):
                pen.set_foreground(mark.colour)
                pen.set_linewidth(mark.width)
                pen.set_joinstyle("miter")
                fill = None if mark.width else to_rgba(mark.colour)
                renderer.draw_path(pen, Path(points, closed=True), Affine2D(), fill)
            elif mark.text.strip():
                self._draw_text(renderer, pen, mark, points[0], scale)
            pen.restore()

    def _draw_text(self, renderer: RendererBase, pen: Any, text: Text, start: Points, scale: float) -> None:
        font, (x, y) = text.font.copy(), start
        if self._form == "svg":
            # The generic family serves the editors that ignore the fonts inside an SVG.
            families = font.get_family()
            font.set_family([*families, "sans-serif" if "Sans" in families[0] else "serif"])
            renderer.draw_text(pen, x, self._height - y, text.text, font, text.angle)
        elif self._form == "pdf" and can_embed(*font.get_family()):
            renderer.draw_text(pen, x, y, text.text, font, text.angle)
        else:
            pen.set_linewidth(0)
            pen.set_snap(False)
            letters = TextPath((0, 0), text.text.replace("$", r"\$"), prop=font)
            renderer.draw_path(
                pen, letters, Affine2D().scale(scale).rotate_deg(text.angle).translate(x, y), (0, 0, 0, 1)
            )

    def _draw_bitmap(self, renderer: RendererBase, pen: Any, pixels: Pixels, corners: Points) -> None:
        (left, top), (right, bottom) = corners.round() if self._form == "png" else corners
        if self._form == "png":
            size = max(int(right - left), 1), max(int(top - bottom), 1)
            renderer.draw_image(pen, left, bottom, _bottom_up(pixels, size))
            return
        # Most PDF viewers smooth whatever they enlarge, so a coarse pixel is stored as a block of equal ones.
        height, width = pixels.shape[:2]
        block = max(int((right - left) / 72 * DPI / width), 1) if self._form == "pdf" else 1
        stretch = Affine2D().scale(right - left, top - bottom)
        renderer.draw_image(pen, left, bottom, _bottom_up(pixels, (block * width, block * height)), stretch)


def _bottom_up(pixels: Pixels, size: tuple[int, int]) -> Pixels:
    """Return RGBA from the bottom row up, as renderers take it. Enlarging only repeats pixels."""
    image = PIL.Image.fromarray(pixels)
    shrinks = size[0] < image.width
    image = image.resize(size, PIL.Image.Resampling.BOX if shrinks else PIL.Image.Resampling.NEAREST)
    return np.array(image.transpose(PIL.Image.Transpose.FLIP_TOP_BOTTOM).convert("RGBA"))
