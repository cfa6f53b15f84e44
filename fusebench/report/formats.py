"""This module renders tables as text, in each of the formats."""

from collections.abc import Iterable
from typing import get_args

from fusebench.core.cells import Format
from fusebench.report.exporters import data, latex, markdown, terminal
from fusebench.report.tables.table import Table

FORMATS: tuple[Format, ...] = get_args(Format)


def render(table: Table, format: Format, *, width: int = 100, colour: bool = False) -> str:
    """Render one table, ending in a newline. `width` and `colour` apply only to the terminal's format."""
    return render_all([table], format, width=width, colour=colour)


def render_all(tables: Iterable[Table], format: Format, *, width: int = 100, colour: bool = False) -> str:
    """Render several tables as one document."""
    tables = list(tables)
    match format:
        case "table":
            return "\n".join(terminal.export(table, width=width, colour=colour) for table in tables)
        case "csv":
            return "\n".join(data.export_csv(table, named=len(tables) > 1) for table in tables)
        case "json":
            return data.export_json(tables)
        case "markdown":
            return "\n".join(map(markdown.export, tables))
        case "latex":
            return "\n".join(map(latex.export, tables))
