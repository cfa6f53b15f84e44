"""A chart is a table as numbers to draw."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from fusebench.report.tables.table import Heading, Table

PARTIAL_MEAN = "a mean over fewer scenes than its neighbours'"


@dataclass(frozen=True, kw_only=True)
class Chart:
    """A chart holds one metric's values, and has a line for each row."""

    quantity: Heading
    row_axis: str
    column_axis: str
    rows: list[Heading]
    columns: list[Heading]
    values: NDArray[np.float64]  # NaN marks a missing value.
    partial: NDArray[np.bool_]
    positions: list[float] | None = None  # The columns lie here, if they are numbers.
    means: list[str] | None = None  # The legend shows each row's mean.


def chart_of(table: Table) -> Chart:
    """Convert a table of one metric, turned if its rows make the better horizontal axis."""
    turned = transposed(table)
    if len(table.rows) > 1 and (len(table.columns) == 1 or (_numbers(turned) and not _numbers(table))):
        table = turned
    return Chart(
        quantity=table.quantity or Heading(""),
        row_axis=table.row_axis,
        column_axis=table.column_axis,
        rows=table.rows,
        columns=table.columns,
        values=values_of(table),
        partial=np.array([[cell.partial for cell in row] for row in table.cells]),
        positions=_numbers(table),
    )


def values_of(table: Table) -> NDArray[np.float64]:
    """Return rows × columns, with NaN where a cell holds no number."""
    numbers = [[None if isinstance(cell.value, str) else cell.value for cell in row] for row in table.cells]
    return np.array(numbers, dtype=np.float64)


def transposed(table: Table) -> Table:
    return replace(
        table,
        row_axis=table.column_axis,
        column_axis=table.row_axis,
        rows=table.columns,
        columns=table.rows,
        cells=[list(column) for column in zip(*table.cells, strict=True)],
    )


def by_quantity(table: Table) -> list[Table]:
    """Split a table whose rows or columns are metrics, as no two metrics may share a scale."""
    if table.quantity:
        return [table]
    if not all(column.direction for column in table.columns):
        table = transposed(table)
    return [
        replace(table, quantity=column, columns=[column], cells=[[row[index]] for row in table.cells])
        for index, column in enumerate(table.columns)
    ]


def _numbers(table: Table) -> list[float] | None:
    """Return the columns as numbers, if they are a parameter's values."""
    if table.column_axis in ("scene", "method"):
        return None
    try:
        numbers = [float(column.label) for column in table.columns]
    except ValueError:
        return None
    return numbers if all(map(math.isfinite, numbers)) else None
