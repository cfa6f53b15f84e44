"""One panel of curves, with its axes and its legend."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fusebench.report.drawing.canvas import FAINT, MUTED, RULE, Array, Canvas
from fusebench.report.drawing.fonts import legible
from fusebench.report.drawing.lettering import length_of, named
from fusebench.report.plots.chart import Chart
from fusebench.report.plots.looks import LOOKS, Look
from fusebench.report.plots.scales import Scale

_ABOVE = -7  # where infinity is drawn
_MOST_MARKERS = 40
_TICK_SIZE = 8.5
_AXIS = 50  # about what the vertical axis takes
_NARROWEST = 220  # of an area that has its legend beside it


class _Area(NamedTuple):
    """Inside the axes."""

    width: float = 340
    height: float = 215


def panel(chart: Chart, rows: list[int], room: float | None = None) -> Canvas:
    """Draw `rows` with a look and a name each, and the chart's other rows in grey. `room` is a width."""
    legend = _legend(chart, rows) if chart.rows != [chart.quantity] else None
    beside = legend.bounds[2] + 12 if legend else 0
    area = _Area()
    if room:
        beside *= room - _AXIS - beside >= _NARROWEST
        width = max(room - _AXIS - beside, 60)
        area = _Area(width, min(max(0.62 * width, 120), area.height))
    canvas = _plot(chart, rows, area)
    if legend:
        canvas.paste(legend, *((area.width + 12, 0) if beside else (0, canvas.bounds[3] + 6)))
    return canvas


def _plot(chart: Chart, rows: list[int], area: _Area) -> Canvas:
    canvas = Canvas()
    positions = np.array(chart.positions or range(len(chart.columns)), dtype=np.float64)
    across, up = Scale.around(positions), Scale.around(chart.values)
    x, y = area.width * across.share(positions), area.height * (1 - up.share(chart.values))
    _vertical_axis(canvas, chart, up, area)
    _horizontal_axis(canvas, chart, _column_ticks(chart, across, positions, area), area)

    order = np.argsort(x, kind="stable")
    points = np.stack(np.broadcast_arrays(x, y), axis=-1)[:, order]
    others = np.delete(points, rows, axis=0)
    if others.size:
        apart = np.pad(others, [(0, 0), (0, 1), (0, 0)], constant_values=np.nan)
        canvas.line(_finite(apart.reshape(-1, 2)), FAINT, 0.5)
    for index, row in enumerate(rows):
        _curve(canvas, points[row], chart.partial[row, order], LOOKS[index], area, stagger=index / len(rows))
    return canvas


def _finite(points: Array) -> Array:
    return np.where(np.isfinite(points), points, np.nan)


def _curve(
    canvas: Canvas, points: Array, partial: NDArray[np.bool_], look: Look, area: _Area, *, stagger: float
) -> None:
    look.trace(canvas, _finite(points))
    heights = points[:, 1]
    step = 1 if len(points) <= _MOST_MARKERS else len(points) // 8
    marked = np.arange(len(points)) % step == int(stagger * step)
    joined = np.pad(np.isfinite(heights), 1)
    marked |= np.isinf(heights) | ~(joined[:-2] | joined[2:])  # no line shows these
    places = np.column_stack([points[:, 0], heights.clip(_ABOVE, area.height)])
    look.mark(canvas, places[marked & ~np.isnan(heights)])
    look.mark(canvas, places[partial & ~np.isnan(heights)], hollow=True)


def _vertical_axis(canvas: Canvas, chart: Chart, scale: Scale, area: _Area) -> None:
    ticks = scale.ticks() if np.isfinite(chart.values).any() else {}
    for label, share in ticks.items():
        y = area.height * (1 - share)
        canvas.line([(0, y), (area.width, y)], RULE, 0.5)
        canvas.text(-5, y, label, size=_TICK_SIZE, align="right")
    if np.isposinf(chart.values).any():
        canvas.text(-5, _ABOVE, "∞", size=12, align="right")
    if np.isnan(chart.values).all():
        canvas.text(area.width / 2, area.height / 2, "no values", colour=MUTED, align="centre")
    left = -16 - _TICK_SIZE * max(map(length_of, ticks), default=1)
    canvas.text(left, area.height / 2, named(chart.quantity, 40), align="centre", angle=90)
    canvas.line([(0, 0), (0, area.height), (area.width, area.height)], MUTED)


def _column_ticks(chart: Chart, scale: Scale, positions: Array, area: _Area) -> list[tuple[str, float]]:
    """A tick for each column where they fit, else round numbers or every few names."""
    shares = scale.share(positions).tolist()
    if chart.positions is None:
        step = math.ceil(len(shares) / (area.width // 10.5))
        return list(zip((named(name, 24) for name in chart.columns[::step]), shares[::step], strict=True))
    ticks = [
        (f"{position:g}".replace("-", "−"), share) for position, share in zip(positions, shares, strict=True)
    ]
    return ticks if _fit_level(ticks, area) else list(scale.ticks().items())


def _fit_level(ticks: list[tuple[str, float]], area: _Area) -> bool:
    room = area.width * np.diff(sorted(share for _, share in ticks)).min(initial=1)
    return all(_TICK_SIZE * length_of(label) + 4 < room for label, _ in ticks)


def _horizontal_axis(canvas: Canvas, chart: Chart, ticks: list[tuple[str, float]], area: _Area) -> None:
    angle = 0 if _fit_level(ticks, area) else 40 if 17 * len(ticks) <= area.width else 90
    for label, share in ticks:
        x = area.width * share
        canvas.line([(x, area.height), (x, area.height + 3)], MUTED)
        if angle:
            canvas.text(x, area.height + 8, label, size=8, align="right", angle=angle)
        else:
            canvas.text(x, area.height + 11, label, size=_TICK_SIZE, align="centre")
    canvas.text(area.width / 2, canvas.bounds[3] + 11, legible(chart.column_axis), align="centre")


def _legend(chart: Chart, rows: list[int]) -> Canvas:
    canvas = Canvas()
    names = [named(chart.rows[row], 44) for row in rows]
    canvas.text(0, 4, legible(chart.row_axis, 44), colour=MUTED)
    for index, (name, look) in enumerate(zip(names, LOOKS, strict=False)):
        y = 19 + 14 * index
        look.trace(canvas, [(0, y), (32, y)])
        look.mark(canvas, [(16, y)])
        canvas.text(38, y, name)
    if chart.means:
        column = ["mean", *(chart.means[row] for row in rows)]
        right = 48 + 9 * (max(map(length_of, names)) + max(map(length_of, column)))
        for index, text in enumerate(column):
            canvas.text(right, 4 + 14 * index + bool(index), text, colour=MUTED, align="right")
    return canvas
