"""A canvas as PNG, PDF or SVG, with the same bytes each time."""

import io
from typing import Any

import matplotlib.style
import numpy as np
import PIL.Image
from matplotlib.artist import Artist
from matplotlib.backend_bases import RendererBase
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure
from matplotlib.path import Path
from matplotlib.transforms import Affine2D

from fusebench.report.drawing.canvas import DENSITY, PAPER, Canvas, Inset, Pixels, Shape, Text
from fusebench.report.drawing.fonts import can_embed

_CRISP_DPI = 600
_SETTINGS = {  # the user's own neither apply nor change
    "pdf.compression": 4,
    "pdf.fonttype": 42,  # TrueType: publishers refuse Type 3
    "svg.fonttype": "none",
    "svg.hashsalt": "fusebench",
    "font.serif": ["Times New Roman", "Times"],
    "font.sans-serif": ["DejaVu Sans", "Verdana"],
}


def png(canvas: Canvas, dpi: int = 72 * DENSITY) -> bytes:
    painter = _Painter(canvas, "png")
    renderer = RendererAgg(round(painter.width * dpi / 72), round(painter.height * dpi / 72), dpi)
    with matplotlib.style.context("default"):
        painter.draw(renderer)
    file = io.BytesIO()
    image = PIL.Image.fromarray(np.asarray(renderer.buffer_rgba())).convert("RGB")
    image.save(file, "PNG", compress_level=2, dpi=(dpi, dpi))
    return file.getvalue()


def pdf(canvas: Canvas) -> bytes:
    return _document(canvas, "pdf", ["Creator", "Producer", "CreationDate"])


def svg(canvas: Canvas) -> bytes:
    from fusebench.report.drawing.web_fonts import with_fonts

    drawn = _document(canvas, "svg", ["Creator", "Date", "Format", "Type"])
    return with_fonts(drawn, [mark for mark in canvas.marks if isinstance(mark, Text)])


def _document(canvas: Canvas, form: str, left_out: list[str]) -> bytes:
    painter = _Painter(canvas, form)
    file = io.BytesIO()
    with matplotlib.style.context(["default", _SETTINGS]):
        figure = Figure((painter.width / 72, painter.height / 72), frameon=False)
        figure.add_artist(painter)
        figure.savefig(file, format=form, dpi=72, metadata=dict.fromkeys(left_out))
    return file.getvalue()


class _Painter(Artist):
    """Hands a canvas's marks, on white paper, to any of Matplotlib's renderers."""

    def __init__(self, canvas: Canvas, form: str) -> None:
        super().__init__()
        self._form = form
        self._left, top, right, self._bottom = canvas.edges
        self.width, self.height = float(right - self._left), float(self._bottom - top)
        paper = Canvas()
        paper.box(self._left - 1, top - 1, self.width + 2, self.height + 2, PAPER)
        self._marks = [*paper.marks, *canvas.marks]

    def draw(self, renderer: RendererBase) -> None:
        scale = float(renderer.points_to_pixels(1))  # type: ignore[arg-type]
        to_page = Affine2D().translate(-self._left, -self._bottom).scale(scale, -scale)
        for mark in self._marks:
            pen = renderer.new_gc()
            if isinstance(mark, Inset):
                self._place(mark, renderer, pen, to_page)
            elif isinstance(mark, Shape):
                _trace(mark, renderer, pen, to_page)
            elif self._form == "svg" or (self._form == "pdf" and can_embed(mark.font)):
                self._write(mark, renderer, pen, to_page)
            else:
                _trace(mark.outline, renderer, pen, to_page)
            pen.restore()

    def _write(self, text: Text, renderer: RendererBase, pen: Any, to_page: Affine2D) -> None:
        x, y = to_page.transform(text.points[0])
        font = text.font.copy()
        font.set_size(text.size)
        if self._form == "svg":  # for the editors that ignore the fonts inside it
            families = font.get_family()
            font.set_family([*families, "sans-serif" if "Sans" in families[0] else "serif"])
            y = self.height - y
        pen.set_foreground(text.colour)
        renderer.draw_text(pen, x, y, text.text, font, text.angle)

    def _place(self, inset: Inset, renderer: RendererBase, pen: Any, to_page: Affine2D) -> None:
        corners = to_page.transform(inset.points)
        (left, top), (right, bottom) = corners.round() if self._form == "png" else corners
        if self._form == "png":
            size = max(int(right - left), 1), max(int(top - bottom), 1)
            renderer.draw_image(pen, left, bottom, _upwards(inset.pixels, size))
        else:
            # Most viewers of PDF smooth whatever they enlarge, so a coarse pixel goes in as a block.
            height, width = inset.pixels.shape[:2]
            block = (
                max(int((right - left) / 72 * _CRISP_DPI / width), 1)
                if inset.crisp and self._form == "pdf"
                else 1
            )
            stretch = Affine2D().scale(right - left, top - bottom)
            renderer.draw_image(
                pen, left, bottom, _upwards(inset.pixels, (block * width, block * height)), stretch
            )


def _trace(shape: Shape, renderer: RendererBase, pen: Any, to_page: Affine2D) -> None:
    pen.set_foreground(shape.colour)
    pen.set_linewidth(shape.width)
    pen.set_dashes(0, shape.dashes or None)
    pen.set_joinstyle("miter" if shape.codes is not None else "round")
    pen.set_snap(None if len(shape.points) <= 5 else False)  # crisp rules and boxes, but true letters
    fill = None if shape.width else to_rgba(shape.colour)
    renderer.draw_path(pen, Path(shape.points, shape.codes), to_page, fill)


def _upwards(pixels: Pixels, size: tuple[int, int]) -> Pixels:
    """RGBA from the bottom row up, as renderers take it. To grow, pixels are repeated and never blended."""
    image = PIL.Image.fromarray(pixels)
    shrinks = size[0] < image.width
    image = image.resize(size, PIL.Image.Resampling.BOX if shrinks else PIL.Image.Resampling.NEAREST)
    return np.array(image.transpose(PIL.Image.Transpose.FLIP_TOP_BOTTOM).convert("RGBA"))
