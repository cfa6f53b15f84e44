"""Every plot has the same frame: a title, a grid of panels, and footnotes.

Lengths are in em, which is the font size. A plot's `room` is the width that it should fill, if one is set.
"""

from collections.abc import Iterable

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patheffects import Normal
from matplotlib.text import Text

from fusebench.report.drawing.fonts import BASE_FAMILY, can_embed, font_for, sanitize_label
from fusebench.report.drawing.settings import MUTED
from fusebench.report.drawing.text_layout import wrap_line
from fusebench.report.tables.table import Heading

_TITLE, _FOOTNOTE = 1.25, 0.88  # These font sizes are in em.


def new_figure(
    title: str, footnotes: Iterable[str], *, panels: int, across: int, width: float, panel_height: float
) -> tuple[Figure, list[Axes]]:
    """Return a figure and its panels, row by row. The title is a `label_of`; the footnotes are plain text."""
    em, down = matplotlib.rcParams["font.size"], -(-panels // across)
    above = [title] if "$" in title else wrap_line(title, (width - 1) / _TITLE)
    below = [
        line for note in footnotes for line in wrap_line(sanitize_label(note, 400), (width - 1) / _FOOTNOTE)
    ]
    height = down * panel_height + 1.3 * (_TITLE * len(above) + _FOOTNOTE * len(below)) + 1
    figure = Figure((width * em / 72, height * em / 72), layout="constrained")
    figure.suptitle("\n".join(above), x=0.3 / width, ha="left", size=_TITLE * em)
    if below:
        figure.supxlabel(
            "\n".join(below), x=0.3 / width, ha="left", size=_FOOTNOTE * em, c=MUTED, parse_math=False
        )
    grid = figure.add_gridspec(down, across)
    return figure, [figure.add_subplot(grid[index]) for index in range(panels)]


def label_of(heading: Heading | str, most: int = 56) -> str:
    """Return a text for Matplotlib. A metric's symbol is a formula, but a user's dollar sign is not."""
    heading = Heading(heading) if isinstance(heading, str) else heading
    text = sanitize_label(heading.label, most)
    if not text.isascii() or "$" in text:  # A label with a formula could not fall back on other fonts.
        return text.replace("$", r"\$") + heading.arrow
    pieces = [
        f"{base}$_{{{lowered}}}^{{{raised}}}$".replace("_{}", "").replace("^{}", "")
        if lowered or raised
        else base
        for base, lowered, raised, _ in heading.pieces(text)
    ]
    return "".join(pieces) + heading.arrow


def lay_out(figure: Figure) -> None:
    """Give each text the fonts that have its characters, and fix the layout for all formats."""
    for text in figure.findobj(Text):
        families = font_for(text.get_text()).get_family()
        text.set_fontfamily([*dict.fromkeys([*families, BASE_FAMILY])])
        if not can_embed(*families):
            text.set_path_effects([Normal()])  # Matplotlib then draws the letters as shapes.
    figure.get_layout_engine().execute(figure)  # type: ignore[union-attr]
    figure.set_layout_engine(None)
