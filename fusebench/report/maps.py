"""Local quality maps are saved as pictures with a scale, and as arrays."""

import io
import math
from collections.abc import Mapping

import matplotlib
import numpy as np
from matplotlib.colors import Colormap, ListedColormap
from matplotlib.figure import Figure

from fusebench.core.directions import Direction, merit
from fusebench.core.names import file_names
from fusebench.kernels.plane import Array
from fusebench.metrics.scorer import QualityMap
from fusebench.report.drawing.saving import png
from fusebench.report.drawing.settings import matplotlib_settings
from fusebench.report.plots.frame import label_of, lay_out, new_figure
from fusebench.report.tables.table import Heading

_SMALLEST, _LARGEST = 600, 2000  # A drawn map has this many pixels along its longer side.
_PIXELS_IN_AN_EM = 18


def map_files(maps: Mapping[str, QualityMap], directions: Mapping[str, Direction]) -> dict[str, bytes]:
    """Return NAME.png and NAME.npy for each metric's label."""
    files = {}
    for label, stem in file_names(maps).items():
        array = io.BytesIO()
        np.save(array, maps[label].values)
        with matplotlib_settings():
            files[f"{stem}.png"] = png(draw_map(maps[label], label, directions[label]))
        files[f"{stem}.npy"] = array.getvalue()
    return files


def draw_map(quality: QualityMap, label: str, direction: Direction) -> Figure:
    """Draw the map on the metric's own fixed scale, so that the maps of two methods compare."""
    values, footnotes = quality.values, []
    if (step := math.ceil(max(values.shape) / _LARGEST)) > 1:
        values = _block_means(values, step)
        footnotes.append(f"Each pixel is the mean of {step}×{step}; the array has them all.")
    if np.isnan(values).any():
        footnotes.append("White is where the metric has no value.")
    if ((values < quality.low - 1e-9) | (values > quality.high + 1e-9)).any():
        footnotes.append("Values beyond the scale have the colour of its end.")
    height, width = np.multiply(values.shape, math.ceil(_SMALLEST / max(values.shape)))
    figure, (axes,) = new_figure(
        label_of(Heading(label, direction)),
        footnotes,
        panels=1,
        across=1,
        width=1.1 * max(width / _PIXELS_IN_AN_EM, 12) + 8,
        # With room to spare, no row of the map is dropped.
        panel_height=max(height / _PIXELS_IN_AN_EM, 16) + 2,
    )
    colours = _colour_map(quality.low, quality.high, direction)
    image = axes.imshow(values, colours, vmin=quality.low, vmax=quality.high, interpolation="nearest")
    axes.set(xticks=[], yticks=[])
    axes.spines[:].set_visible(True)
    figure.colorbar(image, label="local value (lighter is better)", fraction=0.05, pad=0.02)
    lay_out(figure)
    return figure


def _block_means(values: Array, side: int) -> Array:
    """Return the mean of each block's values that are not NaN."""

    def sums(terms: Array) -> Array:
        rows = np.add.reduceat(terms, range(0, terms.shape[0], side), axis=0, dtype=np.float64)
        return np.add.reduceat(rows, range(0, terms.shape[1], side), axis=1)

    strips = []
    for top in range(0, len(values), side):  # A map may fill much of the memory.
        strip = values[top : top + side]
        with np.errstate(invalid="ignore"):
            strips.append(sums(np.where(np.isnan(strip), 0, strip)) / sums(~np.isnan(strip) * 1.0))
    return np.concatenate(strips)


def _colour_map(low: float, high: float, direction: Direction) -> Colormap:
    """Return viridis with its light end at the best value, so that the map also reads in greyscale."""
    goodness = np.array([merit(value, direction) for value in np.linspace(low, high, 256)])
    colours = matplotlib.colormaps["viridis"]((goodness - goodness.min()) / np.ptp(goodness))
    return ListedColormap(colours).with_extremes(bad="white")
