"""A finished table, ready for any exporter or plot."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Literal

from fusebench.core.directions import ARROWS, Direction

JOINT = " / "  # between the parts of a heading that has several
MISSING = "–"
PARTIAL = "†"


@dataclass(frozen=True)
class Heading:
    """A row's or column's label. It has a direction when it stands for a metric."""

    label: str
    direction: Direction | None = None
    group: str = ""  # spans neighbouring columns: the label's leading parts, or the parameter's name

    @property
    def leaf(self) -> str:
        """What is left to say under the group's name."""
        return self.label.removeprefix(self.group + JOINT) if self.group else self.label

    @property
    def arrow(self) -> str:
        """The direction, ready to follow the label."""
        return f" {ARROWS[self.direction]}" if self.direction else ""


@dataclass(frozen=True, slots=True)
class Cell:
    """A number, a text, or None where there is no value."""

    value: float | str | None
    place: Literal[1, 2] | None = None  # best or second best among the methods that it is compared with
    partial: bool = False  # a mean over fewer scenes than its neighbours'
    digits: str = ""  # how people are shown a number, as a format specification

    @property
    def text(self) -> str:
        if self.value is None:
            return MISSING
        return self.value if isinstance(self.value, str) else format(self.value, self.digits)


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
    label_columns: int = 0  # leading columns of words that tell rows with one heading apart

    @property
    def caption(self) -> str:
        """The title, and the metric where no heading names it."""
        return f"{self.title} ({self.quantity.label}{self.quantity.arrow})" if self.quantity else self.title

    @property
    def legend(self) -> str:
        """What bold and underlined mean, if they occur."""
        marks = ", ".join({1: "best in bold", 2: "second best underlined"}[place] for place in self.places)
        return marks and f"{marks.capitalize()}."

    @property
    def row_labels(self) -> list[str]:
        """With their arrows. A heading that several rows share stands in the first alone."""
        return [
            "" if self.label_columns and row == above else row.label + row.arrow
            for above, row in zip([None, *self.rows], self.rows, strict=False)
        ]

    def is_text(self, column: int) -> bool:
        """Whether a column holds words, which are set flush left."""
        return any(isinstance(row[column].value, str) for row in self.cells)

    @property
    def places(self) -> list[int]:
        """Which of the marks for best (1) and second best (2) occur."""
        return sorted({cell.place for row in self.cells for cell in row if cell.place})


def grouped(group: str, leaves: Iterable[str]) -> list[Heading]:
    """Columns under one spanning name."""
    return [Heading(group + JOINT + leaf, group=group) for leaf in leaves]


def applying(notes: Mapping[str, object]) -> list[str]:
    """Of sentences, each with whether it applies, those that do."""
    return [note for note, applies in notes.items() if applies]
