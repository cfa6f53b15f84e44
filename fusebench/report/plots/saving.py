"""A canvas as PNG and PDF, with the same bytes each time."""

import io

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

from fusebench.report.plots.canvas import DENSITY, Canvas, Inset, Shape

_MARGIN = 10
_DPI = 72 * DENSITY


def png(canvas: Canvas) -> bytes:
    painter = _Painter(canvas)
    renderer = RendererAgg(painter.width * DENSITY, painter.height * DENSITY, _DPI)
    with matplotlib.style.context("default"):  # the user's own settings neither apply nor change
        painter.draw(renderer)
    file = io.BytesIO()
    image = PIL.Image.fromarray(np.asarray(renderer.buffer_rgba())).convert("RGB")
    image.save(file, "PNG", compress_level=2, dpi=(_DPI, _DPI))
    return file.getvalue()


def pdf(canvas: Canvas) -> bytes:
    painter = _Painter(canvas)
    file = io.BytesIO()
    with matplotlib.style.context(["default", {"pdf.compression": 2}]):
        figure = Figure((painter.width / 72, painter.height / 72), frameon=False)
        figure.add_artist(painter)
        undated = dict.fromkeys(["Creator", "Producer", "CreationDate"])
        figure.savefig(file, format="pdf", dpi=_DPI, metadata=undated)
    return file.getvalue()


class _Painter(Artist):
    """Hands a canvas's marks, on white paper with a margin, to any of Matplotlib's renderers."""

    def __init__(self, canvas: Canvas) -> None:
        super().__init__()
        self._left, top, right, self._bottom = np.round(canvas.bounds) + _MARGIN * np.array([-1, -1, 1, 1])
        self.width, self.height = int(right - self._left), int(self._bottom - top)
        paper = Canvas()
        paper.box(self._left, top, self.width, self.height, "white")
        self._marks = [*paper.marks, *canvas.marks]

    def draw(self, renderer: RendererBase) -> None:
        scale = float(renderer.points_to_pixels(1))  # type: ignore[arg-type]
        to_page = Affine2D().translate(-self._left, -self._bottom).scale(scale, -scale)
        for mark in self._marks:
            if isinstance(mark, Inset):
                _place(mark, renderer, to_page)
            else:
                _trace(mark, renderer, to_page)


def _trace(shape: Shape, renderer: RendererBase, to_page: Affine2D) -> None:
    pen = renderer.new_gc()
    pen.set_foreground(shape.colour)
    pen.set_linewidth(shape.width)
    pen.set_dashes(0, shape.dashes or None)
    pen.set_joinstyle("round")
    pen.set_snap(None if len(shape.points) <= 5 else False)  # crisp rules and boxes, but true letters
    fill = None if shape.width else to_rgba(shape.colour)
    renderer.draw_path(pen, Path(shape.points, shape.codes), to_page, fill)
    pen.restore()


def _place(inset: Inset, renderer: RendererBase, to_page: Affine2D) -> None:
    (left, _), (_, bottom) = to_page.transform(inset.points)
    opaque = np.asarray(PIL.Image.fromarray(inset.pixels[::-1]).convert("RGBA"))
    pen = renderer.new_gc()
    renderer.draw_image(pen, left, bottom, opaque.copy())
    pen.restore()
