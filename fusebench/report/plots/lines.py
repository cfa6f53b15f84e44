"""Curves: a panel per metric, a line per row. Marker and dashes tell lines apart without their colour."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.transforms import blended_transform_factory

from fusebench.core.scores import merit
from fusebench.report.plots.canvas import FAINT, named, panels, save
from fusebench.report.plots.fonts import legible
from fusebench.report.plots.series import PARTIAL, by_quantity, has_partial, transposed, values_of
from fusebench.report.table import Table

# Okabe and Ito's palette for colour-blind readers, less its yellow, which vanishes on white.
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#000000", "#cc79a7", "#e69f00", "#56b4e9")
_MARKERS = "os^DvPX*<>"
_DASHES = ("-", "--", "-.", ":")
_MOST_NAMED = math.lcm(len(_MARKERS), len(_DASHES))  # after which marker and dashes would repeat
_NAMED_IN_A_CROWD = 7
_MOST_MARKERS = 40
_MOST_TICKS = 40
_PANEL = (5.2, 3.3)

Look = dict[str, Any]


def lines(tables: Sequence[Table], *, title: str, footnotes: Sequence[str] = ()) -> dict[str, bytes]:
    """Draw the tables side by side, with one legend."""
    parts = [_along_columns(part) for table in tables for part in by_quantity(table)]
    figure, grid = panels(len(parts), size=_PANEL, across=2 if len(parts) < 5 else 3, gap=(1.0, 1.3))
    labels = list(dict.fromkeys(row.label for part in parts for row in part.rows))
    shown = labels if len(labels) <= _MOST_NAMED else _best(parts)[:_NAMED_IN_A_CROWD]
    looks = {label: _look(index) for index, label in enumerate(shown)}
    for axes, part in zip(grid, parts, strict=True):
        _draw(axes, part, looks)

    keys = [(legible(label), Line2D([], [], **look)) for label, look in looks.items()]
    if len(labels) > len(shown):
        keys.append((f"the other {len(labels) - len(shown)}", Line2D([], [], color=FAINT)))
        footnotes = [*footnotes, f"Only the {len(shown)} best on average are named."]
    if any(len(part.rows) > 1 or part.rows != [part.quantity] for part in parts):
        legend = figure.legend(
            [handle for _, handle in keys],
            ["key"] * len(keys),
            title=legible(parts[0].row_axis),
            alignment="left",
            loc="upper left",
            bbox_to_anchor=(1.01, 1),
            borderaxespad=0,
            handlelength=3.6,
            labelspacing=0.32,
        )
        # Set afterwards, as Matplotlib may drop a label that starts with an underscore.
        for text, (label, _) in zip(legend.get_texts(), keys, strict=True):
            text.set_text(label)
    return save(figure, title=title, footnotes=[*footnotes, *_caveats(parts)])


def _along_columns(table: Table) -> Table:
    """Turn the table if its rows make the better horizontal axis."""
    turned = transposed(table)
    if len(table.rows) > 1 and (len(table.columns) == 1 or (_numbers(turned) and not _numbers(table))):
        return turned
    return table


def _numbers(table: Table) -> list[float] | None:
    """The columns as numbers, if they are a parameter's values."""
    if table.column_axis in ("scene", "method"):
        return None
    try:
        return [float(column.label.removeprefix(f"{table.column_axis}=")) for column in table.columns]
    except ValueError:
        return None


def _best(tables: Sequence[Table]) -> list[str]:
    """The rows' labels, the best on average in the first panel first."""
    table = tables[0]
    direction = (table.quantity and table.quantity.direction) or "higher"

    def standing(row: Any) -> float:
        merits = [merit(float(value), direction) for value in row if not math.isnan(value)]
        return sum(merits) / len(merits) if merits else -math.inf

    standings = {row.label: standing(values) for row, values in zip(table.rows, values_of(table), strict=True)}
    return sorted(standings, key=lambda label: -standings[label])


def _look(index: int) -> Look:
    return {
        "color": _COLOURS[index % len(_COLOURS)],
        "marker": _MARKERS[index % len(_MARKERS)],
        "linestyle": _DASHES[index % len(_DASHES)],
        "linewidth": 1.3,
        "markersize": 5,
    }


def _draw(axes: Axes, table: Table, looks: dict[str, Look]) -> None:
    numbers = _numbers(table)
    places = np.array(numbers or range(len(table.columns)), dtype=np.float64)
    order = np.argsort(places, kind="stable")
    step = 1 if len(places) <= _MOST_MARKERS else len(places) // 8
    edge = blended_transform_factory(axes.transData, axes.transAxes)
    values = values_of(table)
    for index, (row, cells, heights) in enumerate(zip(table.rows, table.cells, values, strict=True)):
        look = looks.get(row.label, {"color": FAINT, "linewidth": 0.8, "zorder": 1.5})
        finite = np.where(np.isfinite(heights), heights, np.nan)
        axes.plot(places[order], finite[order], markevery=(index % step, step), **look)
        dots = {**look, "linestyle": "none"}
        if (infinite := np.isinf(heights)).any():
            sides = np.where(heights[infinite] > 0, 1.03, 0)
            axes.plot(places[infinite], sides, transform=edge, clip_on=False, **dots)
        if partial := [column for column, cell in enumerate(cells) if cell.partial]:
            axes.plot(places[partial], finite[partial], markerfacecolor="white", **dots)
    if np.isposinf(values).any():
        axes.text(-0.02, 1.03, "∞", transform=axes.transAxes, ha="right", va="center", size=12)
    if not np.isfinite(values).any():
        axes.set_yticks([])
    margin = 0.04 * (np.ptp(places) or 1)
    axes.set_xlim(places.min() - margin, places.max() + margin)
    axes.set_xlabel(legible(table.column_axis))
    axes.set_ylabel(named(table.quantity, 44) if table.quantity else "")
    axes.grid(axis="y")
    _mark_columns(axes, table, numbers)


def _mark_columns(axes: Axes, table: Table, numbers: list[float] | None) -> None:
    if numbers:
        if len(numbers) == 1 or np.diff(sorted(numbers)).min() >= np.ptp(numbers) / 16:
            axes.set_xticks(numbers, [f"{number:g}" for number in numbers])
        return
    places = range(0, len(table.columns), math.ceil(len(table.columns) / _MOST_TICKS))
    labels = [legible(table.columns[place].label, 24) for place in places]
    if len(labels) * (max(map(len, labels)) + 1) <= 66:
        axes.set_xticks(places, labels)
    else:
        angle = 35 if len(labels) <= 20 else 90
        axes.set_xticks(places, labels, rotation=angle, ha="right", va="center", rotation_mode="anchor", size=8)


def _caveats(tables: Sequence[Table]) -> list[str]:
    values = np.concatenate([values_of(table).ravel() for table in tables])
    caveats = {
        "A marker at the edge of a panel is an infinite value.": np.isinf(values).any(),
        "A gap is a missing or undefined value.": np.isnan(values).any(),
        f"A hollow marker is {PARTIAL}.": has_partial(tables),
    }
    return [caveat for caveat, applies in caveats.items() if applies]
