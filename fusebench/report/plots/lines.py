"""A line plot has a panel for each metric, or several panels where one would be crowded."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from fusebench.analysis.ranks import ranks
from fusebench.report.drawing.settings import FAINT, MUTED
from fusebench.report.drawing.text_layout import heading_line, line_width
from fusebench.report.plots.chart import PARTIAL_MEAN, Chart
from fusebench.report.plots.frame import label_of, new_figure
from fusebench.report.tables.table import Heading, applying
from fusebench.scores.pooling import mean

# Lines differ in marker and dashes as well as in colour. The colours are Okabe and Ito's palette for
# colour-blind readers, with grey in place of its yellow, which vanishes on white.
LINE_STYLES: list[dict[str, Any]] = [
    {"color": "#0072b2", "marker": "o", "markersize": 4.5, "dashes": ()},
    {"color": "#d55e00", "marker": "s", "markersize": 4, "dashes": (4, 1.6)},
    {"color": "#009e73", "marker": "^", "markersize": 5, "dashes": (1, 1.4)},
    {"color": "#000000", "marker": "D", "markersize": 3.5, "dashes": (5, 1.6, 1, 1.6)},
    {"color": "#cc79a7", "marker": "v", "markersize": 5, "dashes": (8, 2)},
    {"color": "#e69f00", "marker": "P", "markersize": 5, "dashes": (2.2, 1.3)},
    {"color": "#56b4e9", "marker": "X", "markersize": 5, "dashes": (5, 1.4, 1, 1.4, 1, 1.4)},
    {"color": "#666666", "marker": "*", "markersize": 7, "dashes": (2.4, 3.2)},
]
_NAMED_IN_A_CROWD, _MAX_NAMED, _MAX_MARKERS = 6, 24, 40


def lines(
    charts: Sequence[Chart], title: str, footnotes: Sequence[str] = (), room: float | None = None
) -> Figure:
    parts = [(chart, rows) for chart in charts for rows in _rows_by_panel(chart)]
    across = 2 if len(parts) > 1 and (room is None or room > 50) else 1
    legend = 6 + max(line_width(name) for chart in charts for name in _names(chart, heading_line))
    width = max(room / across, legend + 6) if room else 43 + legend
    beside = width - legend > 28  # Otherwise the legend stands above the axes.
    axes_width = width - 5 - legend * beside
    legend_columns = 1 if beside else max(int(axes_width // legend), 1)
    legend_height = 0 if beside else 2 + 1.5 * math.ceil(max(len(rows) for _, rows in parts) / legend_columns)
    most_rows = max(len(chart.rows) for chart in charts)
    notes = {
        "Each panel names some of the lines, and shows the others in grey.": most_rows > len(LINE_STYLES),
        f"Only the {_MAX_NAMED} best on average are named.": most_rows > _MAX_NAMED,
        "A marker at the edge of a panel is an infinite value.": any(
            np.isinf(c.values).any() for c in charts
        ),
        "A gap is a missing or undefined value.": any(np.isnan(c.values).any() for c in charts),
        f"A hollow marker is {PARTIAL_MEAN}.": any(c.partial.any() for c in charts),
    }
    names_below = max(_longest_column(chart) for chart in charts)
    figure, panels = new_figure(
        title,
        [*footnotes, *applying(notes)],
        panels=len(parts),
        across=across,
        width=width * across,
        panel_height=min(max(0.6 * axes_width, 13), 23) + 3 + 0.7 * names_below + legend_height,
    )
    for axes, (chart, rows) in zip(panels, parts, strict=True):
        handles = _draw_lines(axes, chart, rows)
        _label_axes(axes, chart, axes_width)
        if chart.rows != [chart.quantity]:
            place: Any = {"loc": "upper left" if beside else "lower left", "bbox_to_anchor": (int(beside), 1)}
            heading = label_of(chart.row_axis + " (mean)" * bool(chart.means), 44)
            shown = axes.legend(
                handles, ["name"] * len(rows), ncols=legend_columns, alignment="left", **place
            )
            shown.set_title(heading)
            # The names are set afterwards, since older Matplotlib skips one that starts with an underscore.
            for text, row in zip(shown.get_texts(), rows, strict=True):
                text.set_text(_names(chart, label_of)[row])
    return figure


def _rows_by_panel(chart: Chart) -> list[list[int]]:
    """Return the rows that each panel names."""
    rows = list(range(len(chart.rows)))
    if len(rows) <= len(LINE_STYLES):
        return [rows]
    if len(rows) > _MAX_NAMED:
        means = {row: mean(values[~np.isnan(values)].tolist()) for row, values in enumerate(chart.values)}
        known = {row: value for row, value in means.items() if value is not None}
        rank = ranks(known, chart.quantity.direction or "higher")
        rows = sorted(sorted(rows, key=lambda row: rank.get(row, math.inf))[:_MAX_NAMED])
    return [group.tolist() for group in np.array_split(rows, math.ceil(len(rows) / _NAMED_IN_A_CROWD))]


def _names(chart: Chart, spell: Callable[[Heading, int], str]) -> list[str]:
    means = [f" ({text})" for text in chart.means or ()] or [""] * len(chart.rows)
    return [spell(row, 44) + text for row, text in zip(chart.rows, means, strict=True)]


def _longest_column(chart: Chart) -> float:
    return 0 if chart.positions else max(line_width(heading_line(each, 24)) for each in chart.columns[:60])


def _draw_lines(axes: Axes, chart: Chart, rows: list[int]) -> list[Line2D]:
    """Draw `rows` in a style each and return their lines. The chart's other rows are drawn in grey."""
    positions = np.array(chart.positions or range(len(chart.columns)))
    order = np.argsort(positions, kind="stable")
    x, values, partial = positions[order], chart.values[:, order], chart.partial[:, order]
    axes.plot(x, np.delete(values, rows, axis=0).T, color=FAINT, linewidth=0.5)
    step, handles = 1 if len(x) <= _MAX_MARKERS else len(x) // 8, []
    for index, (row, style) in enumerate(zip(rows, LINE_STYLES, strict=False)):
        y, joined = values[row], np.pad(np.isfinite(values[row]), 1)
        # Long lines take turns with their markers, but a value without neighbours always needs one.
        marked = (np.arange(len(x)) % step == index * step // len(rows)) | ~(joined[:-2] | joined[2:])
        handles += axes.plot(x, y, markevery=marked.tolist(), **style)
        markers: dict[str, Any] = style | {"dashes": (), "linewidth": 0}
        axes.plot(x[partial[row]], y[partial[row]], markerfacecolor="white", **markers)
        for place in np.flatnonzero(np.isinf(y)):
            edge, along_edge = (x[place], float(y[place] > 0)), axes.get_xaxis_transform()
            axes.plot(*edge, transform=along_edge, clip_on=False, **markers)
            axes.annotate(
                "∞" if edge[1] else "−∞", edge, (5, 1), xycoords=along_edge, textcoords="offset points"
            )
    finite = values[np.isfinite(values)]
    if not finite.size:
        axes.set_yticks([])
    elif np.ptp(finite) <= 1e-9 * (size := np.abs(finite).max()):
        # Rounding errors must not look like trends.
        axes.set_ylim(finite[0] - 0.05 * (size or 1), finite[0] + 0.05 * (size or 1))
    if np.isnan(values).all():
        axes.text(0.5, 0.5, "no values", color=MUTED, ha="center", transform=axes.transAxes)
    margin = 0.05 * np.ptp(x) or 0.5
    axes.set_xlim(x[0] - margin, x[-1] + margin)
    return handles


def _label_axes(axes: Axes, chart: Chart, width: float) -> None:
    """Give each column a tick where they fit. Otherwise show round numbers, or every few names."""
    axes.set(xlabel=label_of(chart.column_axis), ylabel=label_of(chart.quantity, 40))
    axes.grid(axis="y")
    if chart.positions is None:
        shown = range(0, len(chart.columns), math.ceil(1.3 * len(chart.columns) / width))
        is_level = len(shown) * (_longest_column(chart) + 0.5) < width
        slant: Any = {} if is_level else {"rotation": 45, "ha": "right", "rotation_mode": "anchor"}
        axes.set_xticks(shown, [label_of(chart.columns[index], 24) for index in shown], **slant)
    elif np.diff(sorted(chart.positions)).min(initial=np.inf) * width > 2.2 * np.ptp(chart.positions):
        axes.set_xticks(chart.positions, [f"{each:g}".replace("-", "−") for each in chart.positions])
