"""A surface to draw on, which grows to hold what is drawn. Lengths are in points, and y runs downwards.

Plots are put together from these marks rather than from Matplotlib's axes and legends, as laying those
out takes several times as long, and a run draws a plot for every metric.
"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from itertools import product
from typing import Literal

import numpy as np
from matplotlib.font_manager import FontProperties
from matplotlib.path import Path
from numpy.typing import ArrayLike, NDArray

from fusebench.report.drawing.fonts import font_for, outline
from fusebench.report.drawing.lettering import length_of, runs_of, wrapped

DENSITY = 2  # pixels to a point
MARGIN, GAP = 10, 20  # round a plot, and between its panels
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
    """Grey or RGB pixels, shown as they are. `points` are the top left and the bottom right corner."""

    points: Array
    pixels: Pixels
    crisp: bool = False  # worth a larger file to keep every viewer from smoothing it


@dataclass(frozen=True, slots=True)
class Text:
    """`points` are where its baseline starts, and then the corners of its ink."""

    points: Array
    text: str
    font: FontProperties
    size: float
    colour: str
    angle: float

    @property
    def outline(self) -> Shape:
        points, codes = outline(self.text, self.font)
        return Shape(self.points[0] + self.size * _turned(points, self.angle), codes, self.colour)


@dataclass
class Canvas:
    marks: list[Shape | Inset | Text] = field(default_factory=list)
    paper: Array | None = None  # its bounds, if they are set

    @property
    def edges(self) -> Array:
        """Of the paper, which unless it is set leaves a margin round all that is drawn."""
        if self.paper is None:
            return np.round(self.bounds) + MARGIN * np.array([-1, -1, 1, 1])
        return self.paper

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
        start = length_of(text) * {"left": 0, "centre": 0.5, "right": 1}[align]
        for run in runs_of(text):
            font = font_for(run.text, bold=run.bold)
            if len(ink := outline(run.text, font)[0]):
                corners = [(0, 0), *product(*zip(ink.min(axis=0), ink.max(axis=0), strict=True))]
                offsets = run.size * np.array(corners) + (run.start - start, run.rise - 0.35)
                points = size * _turned(offsets, angle) + (x, y)
                self.marks.append(Text(points, run.text, font, size * run.size, colour, angle))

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

    def frame(self, left: float, top: float, width: float, height: float, colour: str, line: float) -> None:
        """A line round the outside of a rectangle."""
        square = Path.unit_rectangle()
        points = np.multiply(square.vertices, (width + line, height + line)) + np.subtract(
            (left, top), line / 2
        )
        self.marks.append(Shape(points, np.asarray(square.codes), colour, line))

    def picture(
        self, left: float, top: float, pixels: Pixels, size: Sequence[float] = (), *, crisp: bool = False
    ) -> None:
        """`size` is a width and a height to stretch it to."""
        width, height = size or np.divide(pixels.shape[1::-1], DENSITY)
        self.marks.append(Inset(np.array([(left, top), (left + width, top + height)]), pixels, crisp))

    def paste(self, other: "Canvas", x: float, y: float) -> None:
        shift = np.array([x, y])
        self.marks += [replace(mark, points=mark.points + shift) for mark in other.marks]

    def caption(self, title: str, footnotes: Iterable[str] = (), room: float | None = None) -> "Canvas":
        """Put the title above all that is drawn, and the footnotes below. They must be `legible`."""
        left, top, right, _ = self.bounds
        for index, line in enumerate(reversed(wrapped(title, (room or math.inf) / 11.5))):
            self.text(left, top - 16 - 14 * index, line, size=11.5)
        return self.footnotes(footnotes, room or max(right - left, 420), gap=14)

    def footnotes(self, notes: Iterable[str], room: float, gap: float = 8) -> "Canvas":
        left, _, _, bottom = self.bounds
        for index, line in enumerate(line for note in notes for line in wrapped(note, room / 8)):
            self.text(left, bottom + gap + 11 * index, line, size=8, colour=MUTED)
        return self

    def outlined(self) -> "Canvas":
        """With its text as shapes, which need no font."""
        return replace(self, marks=[mark.outline if isinstance(mark, Text) else mark for mark in self.marks])

    def scaled(self, factor: float) -> "Canvas":
        marks = [replace(mark, points=factor * mark.points) for mark in self.marks]
        for index, mark in enumerate(marks):
            if isinstance(mark, Shape):
                dashes = tuple(factor * dash for dash in mark.dashes)
                marks[index] = replace(mark, width=factor * mark.width, dashes=dashes)
            elif isinstance(mark, Text):
                marks[index] = replace(mark, size=factor * mark.size)
        return Canvas(marks)


def _turned(points: Array, angle: float) -> Array:
    """Anticlockwise, from y upwards to y downwards."""
    cos, sin = math.cos(math.radians(angle)), math.sin(math.radians(angle))
    return points @ np.array([[cos, -sin], [-sin, -cos]])


def grid(panels: Sequence[Canvas], across: int) -> Canvas:
    """The panels row by row, with their origins in line."""
    bounds = np.array([panel.bounds for panel in panels])
    rows, columns = np.divmod(np.arange(len(panels)), across)

    def origins(lines: NDArray[np.int_], starts: Array, ends: Array) -> Array:
        steps = [
            ends[lines == line].max() + GAP - starts[lines == line + 1].min() for line in range(lines.max())
        ]
        return np.cumsum(np.round([0, *steps]))[lines]

    whole = Canvas()
    places = origins(columns, bounds[:, 0], bounds[:, 2]), origins(rows, bounds[:, 1], bounds[:, 3])
    for panel, x, y in zip(panels, *places, strict=True):
        whole.paste(panel, x, y)
    return whole
