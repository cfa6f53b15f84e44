"""Reading a table as numbers to draw."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from fusebench.report.table import Table

PARTIAL = "a mean over fewer scenes than its neighbours'"


def values_of(table: Table) -> NDArray[np.float64]:
    """Rows × columns, NaN where a cell holds no number."""
    numbers = [
        [math.nan if cell.value is None or isinstance(cell.value, str) else cell.value for cell in row]
        for row in table.cells
    ]
    return np.array(numbers, dtype=np.float64).reshape(len(table.rows), len(table.columns))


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
        if not all(row.direction for row in table.rows):
            return [table]
        table = transposed(table)
    return [
        replace(table, quantity=column, columns=[column], cells=[[row[index]] for row in table.cells])
        for index, column in enumerate(table.columns)
    ]


def has_partial(tables: Sequence[Table]) -> bool:
    return any(cell.partial for table in tables for row in table.cells for cell in row)
