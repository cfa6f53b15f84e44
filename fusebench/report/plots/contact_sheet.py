"""The contact sheet shows small pictures of sources and results."""

import math
import textwrap
from collections.abc import Sequence

import numpy as np
import PIL.Image
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fusebench.core.errors import InputError, counted
from fusebench.report.drawing.fonts import sanitize_label
from fusebench.report.drawing.settings import INK, MUTED
from fusebench.report.gallery import Gallery
from fusebench.report.pictures import Picture, pixels_of
from fusebench.report.plots.frame import label_of, new_figure
from fusebench.report.tables.table import applying

_MAX_ACROSS, _MAX_DOWN = 8, 6
_TILE, _MIN_TILE = 13, 8  # These widths are in em.


def contact_sheet(
    gallery: Gallery, title: str, footnotes: Sequence[str] = (), room: float | None = None
) -> Figure:
    """Draw a band of pictures for each of as many evenly spaced scenes as fit. One must have a picture."""
    scenes = [scene for scene, pictures in gallery.items() if not all(picture.fault for picture in pictures)]
    most = _MAX_ACROSS if room is None else min(max(int(room // _MIN_TILE), 1), _MAX_ACROSS)
    count = min(max(map(len, gallery.values())), most * _MAX_DOWN)
    down = math.ceil(count / most)
    across = math.ceil(count / down)
    places = np.linspace(0, len(scenes) - 1, min(len(scenes), _MAX_DOWN // down))
    shown = [scenes[round(place)] for place in places]
    notes = {
        f"{len(shown)} of {counted(len(gallery), 'scene')}.": len(shown) < len(gallery),
        f"The scene's first {count} pictures.": any(gallery[scene][count:] for scene in shown),
    }
    tile = room / across if room else _TILE
    sizes = [next(each.size for each in gallery[scene] if not each.fault) for scene in shown]
    aspect = min(max(0.3, *(height / width for width, height in sizes)), 1.4)
    letters = int(1.7 * tile)
    caption_lines = max(len(_caption(each, letters)) for scene in shown for each in gallery[scene][:count])
    figure, panels = new_figure(
        title,
        [*applying(notes), *footnotes],
        panels=len(shown) * down * across,
        across=across,
        width=tile * across,
        panel_height=aspect * (tile - 1) + 1.1 * caption_lines + 1 + 2 / down,
    )
    for axes in panels:
        axes.set_axis_off()
    for index, scene in enumerate(shown):
        band = panels[index * down * across :]
        band[0].set_title(label_of(scene))
        for axes, picture in zip(band, gallery[scene][:count], strict=False):
            _draw_tile(axes, picture)
            caption, ink = "\n".join(_caption(picture, letters)), INK if picture.is_result else MUTED
            axes.text(
                0, -0.03, caption, c=ink, size="small", va="top", parse_math=False, transform=axes.transAxes
            )
    return figure


def _caption(picture: Picture, letters: int) -> list[str]:
    return textwrap.wrap(sanitize_label(picture.caption, 72), letters)


def _draw_tile(axes: Axes, picture: Picture) -> None:
    try:
        image = None if picture.fault else PIL.Image.fromarray(pixels_of(picture)).convert("RGB")
    except InputError:
        image = None
    if image is None:
        axes.text(0.5, 0.5, picture.fault or "damaged", c=MUTED, size="small", ha="center")
    else:
        image.thumbnail((320, 320))
        axes.imshow(image, interpolation="none")
        axes.set_anchor("SW")
