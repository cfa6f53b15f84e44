"""What all plots share: the style, a grid of panels of a fixed size, and saving."""

import io
import math
from collections.abc import Iterable, Sequence
from contextlib import AbstractContextManager

import matplotlib
import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from matplotlib.text import Text

from fusebench.core.scores import ARROWS
from fusebench.report.plots.fonts import families_for, legible
from fusebench.report.table import Heading

DPI = 160
INK, MUTED, FAINT = "#1c2330", "#5b6472", "#c4c9d1"

_STYLE = {
    "axes.axisbelow": True,
    "axes.edgecolor": MUTED,
    "axes.formatter.useoffset": False,
    "axes.labelcolor": INK,
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 10,
    "axes.titley": 1.0,
    "figure.dpi": DPI,
    "font.size": 9,
    "grid.color": "#e4e7ec",
    "legend.frameon": False,
    "text.color": INK,
    "text.parse_math": False,  # a label's dollar signs stay dollar signs
    "xtick.color": MUTED,
    "xtick.labelcolor": INK,
    "ytick.color": MUTED,
    "ytick.labelcolor": INK,
}
# Without these a file would hold the time and the library's version.
_METADATA: dict[str, dict[str, None]] = {
    "png": {"Software": None},
    "pdf": {"Creator": None, "Producer": None, "CreationDate": None},
}


def style() -> AbstractContextManager[None]:
    """Draw and save within this, so that the user's own Matplotlib settings neither apply nor change."""
    return matplotlib.style.context(["default", _STYLE])


def panels(
    count: int, *, size: tuple[float, float], across: int = 1, gap: tuple[float, float] = (0.8, 0.9)
) -> tuple[Figure, list[Axes]]:
    """A figure filled by panels of `size` inches. Labels go outside it, so none can squeeze a panel."""
    across = min(across, count)
    down = math.ceil(count / across)
    figure = Figure((across * (size[0] + gap[0]) - gap[0], down * (size[1] + gap[1]) - gap[1]))
    FigureCanvasAgg(figure)
    grid = figure.add_gridspec(
        down, across, left=0, right=1, bottom=0, top=1, wspace=gap[0] / size[0], hspace=gap[1] / size[1]
    )
    return figure, [figure.add_subplot(grid[index]) for index in range(count)]


def named(heading: Heading, most: int = 56) -> str:
    """A heading's label, with its arrow if it has a direction."""
    return legible(heading.label, most) + (f" {ARROWS[heading.direction]}" if heading.direction else "")


def save(
    figure: Figure, *, title: str, footnotes: Sequence[str] = (), formats: Iterable[str] = ("png", "pdf")
) -> dict[str, bytes]:
    """Put the title above all that is drawn and the footnotes below, and encode it in each format."""
    heading = figure.text(0, 0, legible(title, 100), size=11.5, va="bottom")
    footing = figure.text(0, 0, "\n".join(footnotes), size=8, color=MUTED, va="top", linespacing=1.5)
    texts = figure.findobj(Text)
    families = families_for(text.get_text() for text in texts)
    for text in texts:
        text.set_fontfamily(families)

    drawn = figure.get_tightbbox(bbox_extra_artists=[*figure.axes, *figure.legends])
    width, height = figure.get_size_inches()
    heading.set_position((drawn.x0 / width, (drawn.y1 + 0.12) / height))
    footing.set_position((drawn.x0 / width, (drawn.y0 - 0.1) / height))
    inches = figure.dpi_scale_trans.inverted()
    added = [text.get_window_extent().transformed(inches) for text in (heading, footing) if text.get_text()]
    frame = drawn.union([drawn, *added]).padded(0.15)

    files = {}
    # Publishers ask for TrueType (42), but Matplotlib can embed the usual CJK fonts only as Type 3.
    with matplotlib.rc_context({"pdf.fonttype": 42 if len(families) == 1 else 3}):
        for form in formats:
            buffer = io.BytesIO()
            figure.savefig(buffer, format=form, bbox_inches=frame, metadata=_METADATA[form])
            files[form] = buffer.getvalue()
    return files
