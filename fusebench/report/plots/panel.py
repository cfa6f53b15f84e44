"""One panel of curves, with its axes and its legend."""

import math

import numpy as np
from numpy.typing import NDArray

from fusebench.report.plots.canvas import FAINT, MUTED, RULE, Array, Canvas, named
from fusebench.report.plots.chart import Chart
from fusebench.report.plots.fonts import legible, width_of
from fusebench.report.plots.looks import LOOKS, Look
from fusebench.report.plots.scales import Scale

_WIDTH, _HEIGHT = 340, 215
_ABOVE = -7  # where infinity is drawn
_MOST_MARKERS = 40
_TICK_SIZE = 8.5


def panel(chart: Chart, rows: list[int]) -> Canvas:
    """Draw `rows` with a look and a name each, and the chart's other rows in grey."""
    canvas = Canvas()
    positions = np.array(chart.positions or range(len(chart.columns)), dtype=np.float64)
    across, up = Scale.around(positions), Scale.around(chart.values)
    x, y = _WIDTH * across.share(positions), _HEIGHT * (1 - up.share(chart.values))
    _vertical_axis(canvas, chart, up)
    _horizontal_axis(canvas, chart, _column_ticks(chart, across, positions))

    order = np.argsort(x, kind="stable")
    points = np.stack(np.broadcast_arrays(x, y), axis=-1)[:, order]
    others = np.delete(points, rows, axis=0)
    if others.size:
        apart = np.pad(others, [(0, 0), (0, 1), (0, 0)], constant_values=np.nan)
        canvas.line(_finite(apart.reshape(-1, 2)), FAINT, 0.5)
    for index, row in enumerate(rows):
        _curve(canvas, points[row], chart.partial[row, order], LOOKS[index], stagger=index / len(rows))
    if chart.rows != [chart.quantity.label]:
        _legend(canvas, chart, rows)
    return canvas


def _finite(points: Array) -> Array:
    return np.where(np.isfinite(points), points, np.nan)


def _curve(canvas: Canvas, points: Array, partial: NDArray[np.bool_], look: Look, *, stagger: float) -> None:
    look.trace(canvas, _finite(points))
    heights = points[:, 1]
    step = 1 if len(points) <= _MOST_MARKERS else len(points) // 8
    marked = np.arange(len(points)) % step == int(stagger * step)
    joined = np.pad(np.isfinite(heights), 1)
    marked |= np.isinf(heights) | ~(joined[:-2] | joined[2:])  # no line shows these
    places = np.column_stack([points[:, 0], heights.clip(_ABOVE, _HEIGHT)])
    look.mark(canvas, places[marked & ~np.isnan(heights)])
    look.mark(canvas, places[partial & ~np.isnan(heights)], hollow=True)


def _vertical_axis(canvas: Canvas, chart: Chart, scale: Scale) -> None:
    ticks = scale.ticks() if np.isfinite(chart.values).any() else {}
    for label, share in ticks.items():
        y = _HEIGHT * (1 - share)
        canvas.line([(0, y), (_WIDTH, y)], RULE, 0.5)
        canvas.text(-5, y, label, size=_TICK_SIZE, align="right")
    if np.isposinf(chart.values).any():
        canvas.text(-5, _ABOVE, "∞", size=12, align="right")
    if np.isnan(chart.values).all():
        canvas.text(_WIDTH / 2, _HEIGHT / 2, "no values", colour=MUTED, align="centre")
    left = -16 - _TICK_SIZE * max(map(width_of, ticks), default=1)
    canvas.text(left, _HEIGHT / 2, named(chart.quantity, 40), align="centre", angle=90)
    canvas.line([(0, 0), (0, _HEIGHT), (_WIDTH, _HEIGHT)], MUTED)


def _column_ticks(chart: Chart, scale: Scale, positions: Array) -> list[tuple[str, float]]:
    """A tick for each column where they fit, else round numbers or every few names."""
    shares = scale.share(positions).tolist()
    if chart.positions is None:
        step = math.ceil(len(shares) / 32)
        return list(zip((legible(name, 24) for name in chart.columns[::step]), shares[::step], strict=True))
    ticks = [
        (f"{position:g}".replace("-", "−"), share) for position, share in zip(positions, shares, strict=True)
    ]
    return ticks if _fit_level(ticks) else list(scale.ticks().items())


def _fit_level(ticks: list[tuple[str, float]]) -> bool:
    room = _WIDTH * np.diff(sorted(share for _, share in ticks)).min(initial=1)
    return all(_TICK_SIZE * width_of(label) + 4 < room for label, _ in ticks)


def _horizontal_axis(canvas: Canvas, chart: Chart, ticks: list[tuple[str, float]]) -> None:
    angle = 0 if _fit_level(ticks) else 40 if len(ticks) <= 20 else 90
    for label, share in ticks:
        x = _WIDTH * share
        canvas.line([(x, _HEIGHT), (x, _HEIGHT + 3)], MUTED)
        if angle:
            canvas.text(x, _HEIGHT + 8, label, size=8, align="right", angle=angle)
        else:
            canvas.text(x, _HEIGHT + 11, label, size=_TICK_SIZE, align="centre")
    canvas.text(_WIDTH / 2, canvas.bounds[3] + 11, legible(chart.column_axis), align="centre")


def _legend(canvas: Canvas, chart: Chart, rows: list[int]) -> None:
    left = _WIDTH + 12
    names = [legible(chart.rows[row], 44) for row in rows]
    heading = legible(chart.row_axis, 44)
    canvas.text(left, 4, heading, colour=MUTED)
    for index, (name, look) in enumerate(zip(names, LOOKS, strict=False)):
        y = 19 + 14 * index
        look.trace(canvas, [(left, y), (left + 32, y)])
        look.mark(canvas, [(left + 16, y)])
        canvas.text(left + 38, y, name)
    if chart.means:
        column = ["mean", *(chart.means[row] for row in rows)]
        right = left + 48 + 9 * (max(map(width_of, names)) + max(map(width_of, column)))
        for index, text in enumerate(column):
            canvas.text(right, 4 + 14 * index + bool(index), text, colour=MUTED, align="right")
