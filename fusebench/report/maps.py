"""Local quality maps, as pictures with a scale and as arrays."""

import io
import math
from collections.abc import Mapping

import matplotlib
import numpy as np

from fusebench.core.directions import Direction, merit
from fusebench.core.names import file_names
from fusebench.metrics.scorer import QualityMap
from fusebench.report.drawing.canvas import DENSITY, MUTED, Array, Canvas, Pixels
from fusebench.report.drawing.lettering import named
from fusebench.report.drawing.saving import png
from fusebench.report.plots.scales import Scale
from fusebench.report.tables.table import Heading

_SMALLEST, _LARGEST = 600, 2000  # pixels along a drawn map's longer side
_BAR_WIDTH = 11


def map_files(maps: Mapping[str, QualityMap], directions: Mapping[str, Direction]) -> dict[str, bytes]:
    """NAME.png and NAME.npy for each metric's label."""
    files = {}
    for label, stem in file_names(maps).items():
        array = io.BytesIO()
        np.save(array, maps[label].values)
        files[f"{stem}.png"] = png(draw_map(maps[label], label, directions[label]))
        files[f"{stem}.npy"] = array.getvalue()
    return files


def draw_map(quality: QualityMap, label: str, direction: Direction) -> Canvas:
    """The map on the metric's own fixed scale, so that the maps of two methods compare."""
    scale = Scale(quality.low, quality.high)
    values, footnotes = quality.values, []
    if (step := math.ceil(max(values.shape) / _LARGEST)) > 1:
        values = _block_means(values, step)
        footnotes.append(f"Each pixel is the mean of {step}×{step}; the array has them all.")
    if np.isnan(values).any():
        footnotes.append("White is where the metric has no value.")
    if ((values < scale.low - 1e-9) | (values > scale.high + 1e-9)).any():
        footnotes.append("Values beyond the scale have the colour of its end.")
    repeats = math.ceil(_SMALLEST / max(values.shape))
    pixels = _coloured(values, scale, direction).repeat(repeats, axis=0).repeat(repeats, axis=1)
    height, width = np.divide(pixels.shape[:2], DENSITY)

    canvas = Canvas()
    canvas.picture(0, 0, pixels)
    canvas.line([(0, 0), (width, 0), (width, height), (0, height), (0, 0)], MUTED, 0.5)
    _colour_bar(canvas, scale, direction, left=round(width) + 12, length=round(max(height, 130)))
    return canvas.caption(named(Heading(label, direction)), footnotes)


def _block_means(values: Array, side: int) -> Array:
    """Of the values that are not NaN."""

    def sums(terms: Array) -> Array:
        rows = np.add.reduceat(terms, range(0, terms.shape[0], side), axis=0, dtype=np.float64)
        return np.add.reduceat(rows, range(0, terms.shape[1], side), axis=1)

    strips = []
    for top in range(0, len(values), side):  # a strip at a time, as a map may fill much of the memory
        strip = values[top : top + side]
        with np.errstate(invalid="ignore"):
            strips.append(sums(np.where(np.isnan(strip), 0, strip)) / sums(~np.isnan(strip) * 1.0))
    return np.concatenate(strips)


def _coloured(values: Array, scale: Scale, direction: Direction) -> Pixels:
    """Viridis, whose lightness rises steadily towards the better end, so that it also reads in greyscale."""
    ends = [merit(value, direction) for value in (scale.low, scale.high, min(max(0, scale.low), scale.high))]
    goodness = Scale(min(ends), max(ends)).share(merit(values, direction))  # type: ignore[arg-type]
    return matplotlib.colormaps["viridis"].with_extremes(bad="white")(goodness, bytes=True)[..., :3]


def _colour_bar(canvas: Canvas, scale: Scale, direction: Direction, *, left: float, length: int) -> None:
    ramp = np.linspace(scale.high, scale.low, length * DENSITY)[:, None].repeat(_BAR_WIDTH * DENSITY, axis=1)
    canvas.picture(left, 0, _coloured(ramp, scale, direction))
    right = left + _BAR_WIDTH
    for label, share in scale.ticks().items():
        y = length * (1 - share)
        canvas.line([(right, y), (right + 3, y)], MUTED)
        canvas.text(right + 6, y, label, size=8.5)
    canvas.text(
        canvas.bounds[2] + 11,
        length / 2,
        "local value (lighter is better)",
        size=8.5,
        align="centre",
        angle=90,
    )
