"""Bars: a panel per column, a named bar per row, so that nothing depends on colour."""

import math
from collections.abc import Sequence

import numpy as np

from fusebench.report.drawing.canvas import GAP, MUTED, Canvas, grid
from fusebench.report.drawing.lettering import length_of, named
from fusebench.report.plots.chart import PARTIAL, chart_of, transposed, values_of
from fusebench.report.plots.lines import lines
from fusebench.report.tables.table import PARTIAL as DAGGER
from fusebench.report.tables.table import Table, applying

_SHADES = {1: "#0b4f82", 2: "#5b9bc8", None: "#c3d3e0"}
_ACROSS = 4
_MOST_BARS = 1000
_PITCH = 17
_SHORTEST = 50


def bars(
    tables: Sequence[Table], *, title: str, footnotes: Sequence[str] = (), room: float | None = None
) -> Canvas:
    """Draw each column of the tables, which hold one metric each. A table's panels share a scale."""
    if sum(len(table.rows) * len(table.columns) for table in tables) > _MOST_BARS:
        charts = [chart_of(table) for table in tables]
        reason = "Drawn as lines, as there are too many values for bars."
        return lines(charts, title=title, footnotes=[*footnotes, reason], room=room)
    tables = [_down_the_rows(table) for table in tables]
    columns = [(table, index) for table in tables for index in range(len(table.columns))]
    same_rows = all(table.rows == tables[0].rows for table in tables)
    across, length = _shape(tables, len(columns), room, same_rows=same_rows)
    panels = [
        _panel(table, index, length=length, with_names=place % across == 0 or not same_rows)
        for place, (table, index) in enumerate(columns)
    ]
    cells = [cell for table in tables for row in table.cells for cell in row]
    notes = {
        "The darkest bar is the best, and the next darkest the second best.": any(
            cell.place for cell in cells
        ),
        f"{DAGGER} is {PARTIAL}.": any(cell.partial for cell in cells),
    }
    return grid(panels, across).caption(title, [*footnotes, *applying(notes)], room)


def _shape(tables: list[Table], count: int, room: float | None, *, same_rows: bool) -> tuple[int, float]:
    """How many panels stand abreast, and the length of the longest bar."""
    names = 6 + 9 * max(length_of(named(row)) for table in tables for row in table.rows)
    values = 4 + 8 * max(length_of(cell.text) for table in tables for row in table.cells for cell in row)
    shared, own = (names, values + GAP) if same_rows else (0, names + values + GAP)
    most = _ACROSS if room is None else min(max(int((room + GAP - shared) // (own + _SHORTEST)), 1), _ACROSS)
    across = math.ceil(count / math.ceil(count / most))
    if room is None:
        return across, 240 if across == 1 else 120
    return across, max((room + GAP - shared) / across - own, _SHORTEST / 2)


def _down_the_rows(table: Table) -> Table:
    """Turn the table if that puts the things to compare in one panel."""
    return transposed(table) if table.column_axis == "method" or len(table.rows) == 1 else table


def _panel(table: Table, column: int, *, length: float, with_names: bool) -> Canvas:
    values = np.nan_to_num(values_of(table), nan=0, posinf=0, neginf=0)
    low, high = min(values.min(), 0), max(values.max(), 0)
    unit = length / (high - low or 1)
    zero = -low * unit
    canvas = Canvas()
    for index, (row, cells) in enumerate(zip(table.rows, table.cells, strict=True)):
        cell, bar, y = cells[column], values[index, column] * unit, _PITCH * (index + 0.5)
        canvas.box(zero, y - 6, bar, 12, _SHADES[cell.place])
        canvas.text(zero + max(bar, 0) + 4, y, cell.text + DAGGER * cell.partial, size=8)
        if with_names:
            canvas.text(-6, y, named(row), align="right")
    canvas.line([(zero, 0), (zero, _PITCH * len(table.rows))], MUTED)
    headings = [
        named(heading, 28) for heading in dict.fromkeys([table.quantity, table.columns[column]]) if heading
    ]
    if table.column_axis not in ("scene", "method", "metric") and table.columns[column] != table.quantity:
        headings[-1] = f"{table.column_axis} = {headings[-1]}"
    canvas.text(0, -10, ", ".join(headings), size=9.5)
    return canvas
