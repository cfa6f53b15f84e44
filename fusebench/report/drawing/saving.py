"""These functions save a Matplotlib figure as PNG, PDF or SVG, with the same bytes each time."""

import io

import numpy as np
import PIL.Image
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure


def png(figure: Figure, dpi: int = 144) -> bytes:
    inches = figure.get_size_inches()
    figure.set(dpi=dpi, size_inches=np.round(inches * dpi) / dpi)
    pixels, size = FigureCanvasAgg(figure).print_to_buffer()
    figure.set(size_inches=inches)
    file = io.BytesIO()
    PIL.Image.frombytes("RGBA", size, pixels).convert("RGB").save(
        file, "PNG", compress_level=2, dpi=(dpi, dpi)
    )
    return file.getvalue()


def pdf(figure: Figure) -> bytes:
    return _document(figure, "pdf", without=["Creator", "Producer", "CreationDate"])


def svg(figure: Figure) -> bytes:
    return _document(figure, "svg", without=["Creator", "Date", "Format", "Type"])


def _document(figure: Figure, form: str, without: list[str]) -> bytes:
    file = io.BytesIO()
    figure.savefig(file, format=form, dpi=72, metadata=dict.fromkeys(without))
    return file.getvalue()
