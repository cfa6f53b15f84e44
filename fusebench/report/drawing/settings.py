"""Matplotlib's settings for our plots and figures.

Matplotlib keeps its settings for the whole process, and has no other way to ask for TrueType fonts in a PDF.
So only a process that is ours may draw: the command line, or the child that `plots.draw_table_plots` starts.
"""

from contextlib import AbstractContextManager

import matplotlib.style

from fusebench.report.drawing.fonts import BASE_FAMILY, find_family

INK, MUTED, FAINT, RULE = "#1c2330", "#5b6472", "#c4c9d1", "#e4e7ec"
FONT_SIZE = 9

_SETTINGS = {
    "pdf.compression": 4,
    "pdf.fonttype": 42,  # This is TrueType. Publishers refuse Type 3 fonts.
    "ps.fonttype": 42,  # Matplotlib 3.11 also reads this one for a PDF.
    "svg.fonttype": "none",
    "svg.hashsalt": "fusebench",
    "font.serif": ["Times New Roman", "Times"],
    "font.sans-serif": ["DejaVu Sans", "Verdana"],
    "mathtext.default": "regular",
    "text.color": INK,
    "text.hinting": "none",  # Text then has the same width in every format.
    "axes.edgecolor": MUTED,
    "axes.formatter.useoffset": False,
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlelocation": "left",
    "axes.titlesize": "medium",
    "grid.color": RULE,
    "legend.frameon": False,
    "legend.handlelength": 3.5,
    "lines.linewidth": 1.25,
}


def matplotlib_settings(font: str = "sans", size: float = FONT_SIZE) -> AbstractContextManager[None]:
    """Return a context in which our settings replace the user's own. Draw and save inside it."""
    text = {"font.family": [*dict.fromkeys([find_family(font), BASE_FAMILY])], "font.size": size}
    # Spaces grow and shrink with the text, so that a plot can be laid out in em.
    spaces = dict.fromkeys(
        ["xtick.major.pad", "ytick.major.pad", "axes.labelpad", "axes.titlepad"], 0.4 * size
    )
    spaces |= {f"figure.constrained_layout.{side}_pad": size / 3 / 72 for side in "wh"}
    return matplotlib.style.context(["default", _SETTINGS, text, spaces])
