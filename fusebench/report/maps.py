"""Local quality maps, as pictures with a scale and as arrays."""

import io
from collections.abc import Mapping

import matplotlib
import numpy as np

from fusebench.core.names import file_names
from fusebench.core.scores import Direction
from fusebench.metrics.scorer import QualityMap
from fusebench.report.plots.canvas import DPI, named, panels, save, style
from fusebench.report.table import Heading

# Lightness rises steadily towards the better end, so the scales also read in greyscale.
_SCALES = {"higher": "viridis", "lower": "viridis_r", "zero": "viridis_r"}
_SIDE = (640, 1600)  # pixels that a map's longer side is drawn at


def map_files(maps: Mapping[str, QualityMap], directions: Mapping[str, Direction]) -> dict[str, bytes]:
    """NAME.png and NAME.npy for each metric's label."""
    files = {}
    for label, stem in file_names(maps).items():
        array = io.BytesIO()
        np.save(array, maps[label].values)
        with style():
            files[f"{stem}.png"] = _picture(maps[label], label, directions[label])
        files[f"{stem}.npy"] = array.getvalue()
    return files


def _picture(quality: QualityMap, label: str, direction: Direction) -> bytes:
    values = quality.values
    height, width = values.shape
    inches = float(np.clip(max(height, width), *_SIDE)) / max(height, width) / DPI
    figure, (axes,) = panels(1, size=(max(width * inches, 0.2), max(height * inches, 0.2)))
    picture = axes.imshow(
        values,
        cmap=matplotlib.colormaps[_SCALES[direction]].with_extremes(bad="white"),
        vmin=quality.low,
        vmax=quality.high,
        aspect="auto",
        interpolation="nearest" if max(height, width) <= _SIDE[1] else "antialiased",
        interpolation_stage="data",
    )
    axes.spines[:].set_visible(True)
    across, down = figure.get_size_inches()
    length = max(down, 1.5) / down
    scale = figure.add_axes((1 + 0.15 / across, 1 - length, 0.15 / across, length))
    figure.colorbar(picture, cax=scale, label="local value (lighter is better)")
    footnotes = ["White is where the metric has no value."] if np.isnan(values).any() else []
    return save(figure, title=named(Heading(label, direction)), footnotes=footnotes, formats=["png"])["png"]
