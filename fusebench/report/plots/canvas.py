"""A surface to draw on, which grows to hold what is drawn. Lengths are in points, and y runs downwards.

Plots are put together from outlines rather than from Matplotlib's axes, texts and legends, as laying
those out and embedding their fonts takes several times as long, and a run draws a plot for every metric.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

import numpy as np
from matplotlib.path import Path
from numpy.typing import ArrayLike, NDArray

from fusebench.report.plots.fonts import legible, outline, width_of
from fusebench.report.tables.table import Heading

DENSITY = 2  # pixels to a point
INK, MUTED, FAINT, RULE, PAPER = "#1c2330", "#5b6472", "#c4c9d1", "#e4e7ec", "#ffffff"

Array = NDArray[np.float64]
Pixels = NDArray[np.uint8]


@dataclass(frozen=True, slots=True)
class Shape:
    """An outline: filled, or stroked if it has a `width`."""

    points: Array
    codes: NDArray[np.uint8] | None
    colour: str
    width: float = 0
    dashes: tuple[float, ...] = ()


@dataclass(frozen=True, slots=True)
class Inset:
    """RGB pixels, shown as they are. `points` are the top left and the bottom right corner."""

    points: Array
    pixels: Pixels


@dataclass
class Canvas:
    marks: list[Shape | Inset] = field(default_factory=list)

    @property
    def bounds(self) -> Array:
        """Left, top, right and bottom."""
        points = np.concatenate([mark.points for mark in self.marks])
        x, y = points.T
        return np.array([np.nanmin(x), np.nanmin(y), np.nanmax(x), np.nanmax(y)])

    def text(
        self,
        x: float,
        y: float,
        text: str,
        *,
        size: float = 9,
        colour: str = INK,
        align: Literal["left", "centre", "right"] = "left",
        angle: float = 0,
    ) -> None:
        """One line, halved by `y` and turned anticlockwise about (x, y). It must be `legible`."""
        points, codes = outline(text)
        start = width_of(text) * {"left": 0, "centre": 0.5, "right": 1}[align]
        cos, sin = math.cos(math.radians(angle)), math.sin(math.radians(angle))
        if len(points):
            turned = size * (points - (start, 0.35)) @ [[cos, -sin], [-sin, -cos]]
            self.marks.append(Shape(turned + np.array([x, y]), codes, colour))

    def line(
        self, points: ArrayLike, colour: str, width: float = 0.7, dashes: tuple[float, ...] = ()
    ) -> None:
        """A line through the points, with a gap at each NaN."""
        self.marks.append(Shape(np.asarray(points, np.float64), None, colour, width, dashes))

    def box(self, left: float, top: float, width: float, height: float, colour: str) -> None:
        self.stamp(Path.unit_rectangle(), (width, height), [(left, top)], colour)

    def stamp(self, figure: Path, size: ArrayLike, places: ArrayLike, colour: str) -> None:
        """Fill a copy of `figure` at each place."""
        points = np.reshape(places, (-1, 1, 2)) + np.multiply(figure.vertices, size)
        if len(points):
            self.marks.append(
                Shape(points.reshape(-1, 2), np.tile(np.asarray(figure.codes), len(points)), colour)
            )

    def picture(self, left: float, top: float, pixels: Pixels) -> None:
        height, width = np.divide(pixels.shape[:2], DENSITY)
        self.marks.append(Inset(np.array([(left, top), (left + width, top + height)]), pixels))

    def paste(self, other: "Canvas", x: float, y: float) -> None:
        shift = np.array([x, y])
        self.marks += [replace(mark, points=mark.points + shift) for mark in other.marks]

    def caption(self, title: str, footnotes: Iterable[str] = ()) -> "Canvas":
        """Put the title above all that is drawn, and the footnotes below."""
        left, top, _, bottom = self.bounds
        self.text(left, top - 16, legible(title, 100), size=11.5)
        for index, footnote in enumerate(footnotes):
            self.text(left, bottom + 14 + 12 * index, footnote, size=8, colour=MUTED)
        return self


def grid(panels: Sequence[Canvas], across: int, gap: float = 20) -> Canvas:
    """The panels row by row, with their origins in line."""
    bounds = np.array([panel.bounds for panel in panels])
    rows, columns = np.divmod(np.arange(len(panels)), across)

    def origins(lines: NDArray[np.int_], starts: Array, ends: Array) -> Array:
        steps = [
            ends[lines == line].max() + gap - starts[lines == line + 1].min() for line in range(lines.max())
        ]
        return np.cumsum(np.round([0, *steps]))[lines]

    whole = Canvas()
    places = origins(columns, bounds[:, 0], bounds[:, 2]), origins(rows, bounds[:, 1], bounds[:, 3])
    for panel, x, y in zip(panels, *places, strict=True):
        whole.paste(panel, x, y)
    return whole


def named(heading: Heading, most: int = 56) -> str:
    """A heading's label, with its arrow if it has a direction."""
    return legible(heading.label, most) + heading.arrow
