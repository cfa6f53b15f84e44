"""A bar plot has a panel for each column and a named bar for each row, so nothing depends on colour."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from fusebench.report.drawing.text_layout import heading_line, line_width
from fusebench.report.plots.chart import PARTIAL_MEAN, chart_of, transposed, values_of
from fusebench.report.plots.frame import label_of, new_figure
from fusebench.report.plots.lines import lines
from fusebench.report.tables.table import PARTIAL, Table, applying

_SHADES = {1: "#0b4f82", 2: "#5b9bc8", None: "#c3d3e0"}
_MAX_ACROSS, _MAX_BARS = 4, 1000


def bars(
    tables: Sequence[Table], title: str, footnotes: Sequence[str] = (), room: float | None = None
) -> Figure:
    """Draw each column of the tables, which hold one metric each. A table's panels share a scale."""
    if sum(len(table.rows) * len(table.columns) for table in tables) > _MAX_BARS:
        reason = "Drawn as lines, as there are too many values for bars."
        return lines([chart_of(table) for table in tables], title, [*footnotes, reason], room)
    # The things to compare must stand in one panel.
    tables = [
        transposed(each) if each.column_axis == "method" or len(each.rows) == 1 else each for each in tables
    ]
    columns = [(table, index) for table in tables for index in range(len(table.columns))]
    cells = [cell for table in tables for row in table.cells for cell in row]
    same_rows = all(table.rows == tables[0].rows for table in tables)
    names = 1 + max(line_width(heading_line(row)) for table in tables for row in table.rows)
    values = 3 + max(line_width(cell.text) for cell in cells)
    shared, own = (names, values + 5) if same_rows else (0, names + values + 5)
    most = _MAX_ACROSS if room is None else min(max(int((room - shared) // own), 1), _MAX_ACROSS)
    across = math.ceil(len(columns) / math.ceil(len(columns) / most))
    notes = {
        "The darkest bar is the best, and the next darkest the second best.": any(
            cell.place for cell in cells
        ),
        f"{PARTIAL} is {PARTIAL_MEAN}.": any(cell.partial for cell in cells),
    }
    figure, panels = new_figure(
        title,
        [*footnotes, *applying(notes)],
        panels=len(columns),
        across=across,
        width=max(room, shared + own) if room else shared + across * (own + 8) + 14 * (across == 1),
        panel_height=2.5 + 1.8 * max(len(table.rows) for table in tables),
    )
    for place, (axes, (table, column)) in enumerate(zip(panels, columns, strict=True)):
        _draw_column(axes, table, column)
        axes.tick_params(left=False, labelleft=place % across == 0 or not same_rows)
    return figure


def _draw_column(axes: Axes, table: Table, column: int) -> None:
    values = np.nan_to_num(values_of(table), nan=0, posinf=0, neginf=0)
    cells, places = [row[column] for row in table.cells], range(len(table.rows))
    axes.barh(places, values[:, column], height=0.7, color=[_SHADES[cell.place] for cell in cells])
    for place, cell, value in zip(places, cells, values[:, column], strict=True):
        text = label_of(cell.text + PARTIAL * cell.partial)
        end = max(value, 0), place
        axes.annotate(text, end, (3, 0), textcoords="offset points", va="center", size="small")
    low, high = min(values.min(), 0), max(values.max(), 0)
    axes.set(xlim=(low, high if high > low else 1), ylim=(len(cells) - 0.5, -0.5), xticks=[])
    axes.set_yticks(places, [label_of(row) for row in table.rows])
    axes.spines[:].set_visible(False)
    axes.axvline(0, color=axes.spines["left"].get_edgecolor(), linewidth=0.7, clip_on=False)
    headings = [label_of(each, 28) for each in dict.fromkeys([table.quantity, table.columns[column]]) if each]
    if table.column_axis not in ("scene", "method", "metric") and table.columns[column] != table.quantity:
        headings[-1] = f"{label_of(table.column_axis)} = {headings[-1]}"
    axes.set_title(", ".join(headings))
