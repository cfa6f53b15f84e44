"""This module decides how many digits people see. CSV and JSON always carry them all."""

import math
from collections.abc import Iterable

from fusebench.report.tables.table import Cell
from fusebench.scores.record import TableStyle

_MOST_EXTRA = 2


def fixed_digits(style: TableStyle, metric: str = "") -> str:
    """Return the format specification that the user chose for a metric, or "" if there is none."""
    count = style.digits.get(metric, style.digits.get(""))
    return "" if count is None else f"z.{count}f"


def digits_for(values: Iterable[float | None], apart: Iterable[tuple[float, float]] = ()) -> str:
    """Choose one format specification for all of a metric's values: 0.8260, 35.305, 899.75, 0.00245.

    Up to two more decimals are spent on showing the smallest value, or one on telling the pairs `apart`.
    """
    sizes = [abs(value) for value in values if value and math.isfinite(value)] or [1.0]
    largest, smallest = (math.floor(math.log10(size)) for size in (max(sizes), min(sizes)))
    if not -7 < largest < 9:
        return ".3e"
    usual = max(4 - largest, 0) if largest >= 0 else max(2 - largest, 4)
    decimals = min(max(usual, 1 - smallest), usual + _MOST_EXTRA)
    for one, other in apart:
        if round(one, usual) == round(other, usual) and round(one, usual + 1) != round(other, usual + 1):
            decimals = max(decimals, usual + 1)
    return f"z.{decimals}f"


def p_cell(p: float | None) -> Cell:
    """Make the cell of a p-value, which is never rounded to 0."""
    return Cell(p, digits=".1e" if p is not None and p < 0.0001 else ".4f")
