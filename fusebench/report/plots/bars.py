"""Bars: a panel per column, a named bar per row, so that nothing depends on colour."""

import math
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes

from fusebench.report.numbers import cell_text
from fusebench.report.plots.canvas import named, panels, save
from fusebench.report.plots.lines import lines
from fusebench.report.plots.series import PARTIAL, by_quantity, has_partial, transposed, values_of
from fusebench.report.table import Table

_SHADES = {1: "#0b4f82", 2: "#5b9bc8", None: "#c3d3e0"}
_ACROSS = 4
_MOST_BARS = 1000


def bars(tables: Sequence[Table], *, title: str) -> dict[str, bytes]:
    """Draw each column of the tables as a panel. Panels of one metric share its scale."""
    parts = [_down_the_rows(part) for table in tables for part in by_quantity(table)]
    if sum(len(part.rows) * len(part.columns) for part in parts) > _MOST_BARS:
        return lines(tables, title=title, footnotes=["Drawn as lines, as there are too many values for bars."])
    columns = [(part, index) for part in parts for index in range(len(part.columns))]
    same_rows = all(part.rows == parts[0].rows for part in parts)
    across = math.ceil(len(columns) / math.ceil(len(columns) / _ACROSS)) if same_rows else 1
    size = (4.5 if across == 1 else 2.5, 0.24 * max(len(part.rows) for part in parts) + 0.1)
    figure, grid = panels(len(columns), size=size, across=across, gap=(0.3, 0.65))
    for place, (axes, (part, index)) in enumerate(zip(grid, columns, strict=True)):
        _draw(axes, part, index)
        labels = [named(row) for row in part.rows] if place % across == 0 else []
        axes.set_yticks(range(len(labels)), labels)

    footnotes = []
    if any(cell.place for part in parts for row in part.cells for cell in row):
        footnotes.append("The darkest bar is the best, and the next darkest the second best.")
    if has_partial(parts):
        footnotes.append(f"* is {PARTIAL}.")
    return save(figure, title=title, footnotes=footnotes)


def _down_the_rows(table: Table) -> Table:
    """Turn the table if that puts the things to compare in one panel."""
    return transposed(table) if table.column_axis == "method" or len(table.rows) == 1 else table


def _draw(axes: Axes, table: Table, index: int) -> None:
    values = values_of(table)
    finite = np.where(np.isfinite(values), values, 0)
    cells = [row[index] for row in table.cells]
    bars = axes.barh(range(len(cells)), finite[:, index], 0.72, color=[_SHADES[cell.place] for cell in cells])
    for bar, cell in zip(bars, cells, strict=True):
        end = (max(bar.get_width(), 0), bar.get_center()[1])
        axes.annotate(cell_text(cell), end, (3, 0), textcoords="offset points", va="center_baseline", size=8)
    low, high = min(finite.min(), 0), max(finite.max(), 0)
    axes.set(xlim=(low, high + 0.35 * (high - low or 1)), ylim=(len(cells) - 0.4, -0.6), xticks=[])
    axes.spines[["bottom"]].set_visible(False)
    axes.spines["left"].set_position("zero")
    axes.tick_params(length=0)
    headings = dict.fromkeys([table.quantity, table.columns[index]])
    axes.set_title(", ".join(named(heading, 28) for heading in headings if heading))
