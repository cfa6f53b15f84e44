"""What tells lines apart: marker and dashes, and colour only as well."""

from dataclasses import dataclass

import numpy as np
from matplotlib.markers import MarkerStyle
from matplotlib.path import Path
from numpy.typing import ArrayLike

from fusebench.report.drawing.canvas import PAPER, Canvas


@dataclass(frozen=True)
class Look:
    colour: str
    marker: str
    marker_size: float
    dashes: tuple[float, ...]

    def trace(self, canvas: Canvas, points: ArrayLike) -> None:
        canvas.line(points, self.colour, 1.25, self.dashes)

    def mark(self, canvas: Canvas, points: ArrayLike, *, hollow: bool = False) -> None:
        figure = _FIGURES[self.marker]
        canvas.stamp(figure, (self.marker_size, -self.marker_size), points, self.colour)
        if hollow:
            canvas.stamp(figure, np.multiply(self.marker_size, (0.6, -0.6)), points, PAPER)


def _figure(marker: str) -> Path:
    style = MarkerStyle(marker)
    return style.get_path().transformed(style.get_transform())


# Okabe and Ito's palette for colour-blind readers, with grey for its yellow, which vanishes on white.
LOOKS = (
    Look("#0072b2", "o", 5.4, ()),
    Look("#d55e00", "s", 4.8, (5, 2)),
    Look("#009e73", "^", 6.2, (1.3, 1.7)),
    Look("#000000", "D", 4.3, (6, 2, 1.3, 2)),
    Look("#cc79a7", "v", 6.2, (10, 2.5)),
    Look("#e69f00", "P", 6.4, (2.8, 1.6)),
    Look("#56b4e9", "X", 6.4, (6, 1.7, 1.3, 1.7, 1.3, 1.7)),
    Look("#666666", "*", 8.5, (3, 4)),
)
_FIGURES = {look.marker: _figure(look.marker) for look in LOOKS}
