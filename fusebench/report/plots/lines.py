"""Curves: a panel for each metric, or several where one would be crowded."""

import math
from collections.abc import Sequence

import numpy as np

from fusebench.analysis.ranks import ranks
from fusebench.report.drawing.canvas import GAP, Canvas, grid
from fusebench.report.plots.chart import PARTIAL, Chart
from fusebench.report.plots.looks import LOOKS
from fusebench.report.plots.panel import panel
from fusebench.report.tables.table import applying
from fusebench.scores.series import mean

_IN_A_SHARED_PANEL = 6
_MOST_NAMED = 24
_ROOM_FOR_TWO = 460


def lines(
    charts: Sequence[Chart], *, title: str, footnotes: Sequence[str] = (), room: float | None = None
) -> Canvas:
    parts = [(chart, rows) for chart in charts for rows in _groups(chart)]
    across = 2 if len(parts) > 1 and (room is None or room > _ROOM_FOR_TWO) else 1
    panels = [panel(chart, rows, room and (room + GAP) / across - GAP) for chart, rows in parts]
    most_rows = max(len(chart.rows) for chart in charts)
    caveats = {
        "Each panel names some of the lines, and shows the others in grey.": most_rows > len(LOOKS),
        f"Only the {_MOST_NAMED} best on average are named.": most_rows > _MOST_NAMED,
        "A marker at the edge of a panel is an infinite value.": any(
            np.isinf(c.values).any() for c in charts
        ),
        "A gap is a missing or undefined value.": any(np.isnan(c.values).any() for c in charts),
        f"A hollow marker is {PARTIAL}.": any(c.partial.any() for c in charts),
    }
    return grid(panels, across).caption(title, [*footnotes, *applying(caveats)], room)


def _groups(chart: Chart) -> list[list[int]]:
    """The rows that each panel names."""
    rows = list(range(len(chart.rows)))
    if len(rows) <= len(LOOKS):
        return [rows]
    if len(rows) > _MOST_NAMED:
        means = {row: mean(values[~np.isnan(values)].tolist()) for row, values in enumerate(chart.values)}
        known = {row: value for row, value in means.items() if value is not None}
        rank = ranks(known, chart.quantity.direction or "higher")
        rows = sorted(sorted(rows, key=lambda row: rank.get(row, math.inf))[:_MOST_NAMED])
    return [group.tolist() for group in np.array_split(rows, math.ceil(len(rows) / _IN_A_SHARED_PANEL))]
