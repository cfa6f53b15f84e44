"""A finished table, ready for any exporter or plot."""

from dataclasses import dataclass, field
from typing import Literal

from fusebench.core.scores import Direction


@dataclass(frozen=True)
class Heading:
    """A row's or column's label. It has a direction when it stands for a metric."""

    label: str
    direction: Direction | None = None


@dataclass(frozen=True)
class Cell:
    """A number, a text, or None where there is no value."""

    value: float | str | None
    place: Literal[1, 2] | None = None  # best or second best among the methods that it is compared with
    partial: bool = False  # a mean over fewer scenes than its neighbours'


@dataclass(frozen=True, kw_only=True)
class Table:
    """`cells[i][j]` belongs to `rows[i]` and `columns[j]`."""

    name: str
    title: str
    row_axis: str  # what the rows are: "method", "mask", ...
    column_axis: str
    rows: list[Heading]
    columns: list[Heading]
    cells: list[list[Cell]]
    quantity: Heading | None = None  # the metric, when all cells hold the same one
    notes: list[str] = field(default_factory=list)
    signatures: list[str] = field(default_factory=list)
    plot: Literal["lines", "bars"] | None = None
