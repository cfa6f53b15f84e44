"""A table's data sets stand side by side if they fit, and otherwise in bands, one below another."""

from collections.abc import Callable

from fusebench.report.tables.table import Cell, Table


def bands_of(table: Table, fits: Callable[[list[Table]], bool]) -> list[Table]:
    """Split a table between its data sets, into the fewest bands that fit. A band has at least one set."""
    sets = table.datasets
    if len(sets) < 2 or table.style.layout == "side":
        return [table]
    # A last band that is half empty looks worse than one more band, unless there are many.
    sizes = [size for size in range(len(sets), 1, -1) if len(sets) % size == 0 or len(sets) > 4]
    for size in sizes if table.style.layout == "auto" else []:
        if fits(bands := _split(table, size)):
            return bands
    return _split(table, 1)


def _split(table: Table, size: int) -> list[Table]:
    sets = table.datasets
    return [_band(table, sets[start : start + size]) for start in range(0, len(sets), size)]


def _band(table: Table, sets: list[str]) -> Table:
    """Keep the columns of these sets. A method that lacks them all has no row, and a note says so."""
    band = table.with_columns([index for index, each in enumerate(table.columns) if each.dataset in sets])
    return band.with_rows([index for index, cells in enumerate(band.cells) if set(cells) != {Cell(None)}])
