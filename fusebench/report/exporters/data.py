"""CSV and JSON tables are for programs, and have full precision."""

import json
import math
from typing import Any

from fusebench.core.cells import csv_text
from fusebench.core.errors import listed
from fusebench.report.tables.table import Cell, Heading, Table


def export_csv(table: Table, *, named: bool) -> str:
    """Write labels and values alone. If a mean lacks scenes, a last column, `note`, says so."""
    header = [table.row_axis, *(column.label for column in table.columns)]
    lines = [
        [row.label, *(cell.value for cell in cells)]
        for row, cells in zip(table.rows, table.cells, strict=True)
    ]
    notes = [_partial_note(table.columns, cells) for cells in table.cells]
    if any(notes):
        header.append("note")
        lines = [[*line, note] for line, note in zip(lines, notes, strict=True)]
    return csv_text([*([[table.name]] if named else []), header, *lines])


def export_json(tables: list[Table]) -> str:
    document = {"format": 1, "tables": [_described(table) for table in tables]}
    return json.dumps(document, indent=2, ensure_ascii=True, allow_nan=False) + "\n"


def _partial_note(columns: list[Heading], cells: list[Cell]) -> str:
    labels = [column.label for column, cell in zip(columns, cells, strict=True) if cell.partial]
    return f"mean over fewer scenes: {listed(labels, most=len(labels))}" if labels else ""


def _described(table: Table) -> dict[str, Any]:
    return {
        "name": table.name,
        "title": table.title,
        "quantity": table.quantity and _heading(table.quantity),
        "row_axis": table.row_axis,
        "column_axis": table.column_axis,
        "rows": [_heading(row) for row in table.rows],
        "columns": [_heading(column) for column in table.columns],
        "cells": [[_cell(cell) for cell in cells] for cells in table.cells],
        "notes": table.notes,
        "signatures": table.signatures,
    }


def _heading(heading: Heading) -> dict[str, Any]:
    described = {"label": heading.label, "direction": heading.direction}
    return described | {"dataset": heading.dataset} if heading.dataset else described


def _cell(cell: Cell) -> dict[str, Any]:
    is_infinite = isinstance(cell.value, float) and math.isinf(cell.value)
    return {
        "value": str(cell.value) if is_infinite else cell.value,
        "place": cell.place,
        "partial": cell.partial,
    }
