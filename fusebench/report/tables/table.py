"""A `Table` is finished, and ready for any exporter or plot."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal

from fusebench.core.directions import ARROWS, Direction
from fusebench.metrics.choice import is_replacement
from fusebench.report.symbols import LOOK_ALIKES, SYMBOLS, Piece, pieces_of
from fusebench.report.tables.footnotes import conditions
from fusebench.scores.datasets import by_set
from fusebench.scores.record import MetricVariant, TableStyle

JOINT = " / "  # It stands between the parts of a heading that has several.
MISSING = "–"
PARTIAL = "†"

COLOURS = {1: "red", 2: "blue"}  # These colours mark the best and the second best.

_LEGENDS = {
    "bold": ("best in bold", "second best underlined"),
    "colour": ("best in bold red", "second best underlined in blue"),
}

PieceWriter = Callable[[Piece], str]


@dataclass(frozen=True)
class Heading:
    """A heading is a row's or a column's label. It has a direction when it stands for a metric."""

    label: str
    direction: Direction | None = None
    group: str = ""  # The label's leading parts, or the parameter's name, span neighbouring columns.
    symbolic: bool = False  # If it is set, people see a metric's symbol in place of its name.
    distinct: bool = False  # If it is set, a symbol that looks like another in the table is replaced.
    dataset: str = ""  # This data set spans the column.
    cite: tuple[str, str] = ("", "")  # This is the part of the label that is a method, and its BibTeX key.

    @property
    def leaf(self) -> str:
        """Return the part of the label that stands under the group's name."""
        return self.label.removeprefix(self.group + JOINT) if self.group else self.label

    @property
    def arrow(self) -> str:
        """Return the direction as an arrow, ready to follow the label."""
        return f" {ARROWS[self.direction]}" if self.direction else ""

    def pieces(self, text: str) -> list[Piece]:
        """Split `text`, which is the label or some of its parts, into the pieces that people see."""
        method, key = self.cite
        pieces = []
        for part in [text] if text == method else text.split(JOINT):
            if part == method or part == self.dataset or not (self.symbolic and self.direction):
                pieces += [Piece(JOINT), Piece(part, cite=key if part == method else "")]
            else:
                pieces += [Piece(JOINT), *pieces_of(part, distinct=self.distinct)]
        return pieces[1:]

    def written(self, text: str, write_piece: PieceWriter = str) -> str:
        """Write those pieces in one of the formats, with `write_piece` for each piece."""
        return "".join(map(write_piece, self.pieces(text)))


@dataclass(frozen=True, slots=True)
class Cell:
    """A cell holds a number, a text, or None where there is no value."""

    value: float | str | None
    place: Literal[1, 2] | None = None  # It marks the best and the second best of the methods compared.
    partial: bool = False  # If it is set, the mean is over fewer scenes than its neighbours'.
    digits: str = ""  # People see a number in this format specification.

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
    row_axis: str  # It says what the rows are, such as "method" or "mask".
    column_axis: str
    rows: list[Heading]
    columns: list[Heading]
    cells: list[list[Cell]]
    quantity: Heading | None = None  # If all cells hold the same metric, this names it.
    notes: list[str] = field(default_factory=list)
    signatures: list[str] = field(default_factory=list)
    plot: Literal["lines", "bars"] | None = None
    label_columns: int = 0  # This many leading columns of words tell rows with one heading apart.
    footnotes: list[str] = field(default_factory=list)  # These further notes are for people alone.
    dataset_signatures: dict[str, list[str]] = field(default_factory=dict)
    style: TableStyle = field(default_factory=TableStyle)
    latex_label: str = ""  # If it is empty, LaTeX refers to the table by its name.
    is_for_paper: bool = False  # If it is set, LaTeX fits even a table without data sets or a style.

    @property
    def datasets(self) -> list[str]:
        """Return the data sets that span the columns, if there are any."""
        return list(dict.fromkeys(column.dataset for column in self.columns if column.dataset))

    def with_rows(self, indices: Sequence[int]) -> "Table":
        cells = [self.cells[index] for index in indices]
        return replace(self, rows=[self.rows[index] for index in indices], cells=cells)

    def with_columns(self, indices: Sequence[int]) -> "Table":
        cells = [[line[index] for index in indices] for line in self.cells]
        return replace(self, columns=[self.columns[index] for index in indices], cells=cells)

    @property
    def caption(self) -> str:
        """Return the title, and the metric if no heading names it."""
        return self.written_caption(str)

    def written_caption(self, write_piece: PieceWriter) -> str:
        if not (metric := self.quantity):
            return write_piece(Piece(self.title))
        pieces = [Piece(f"{self.title} ("), *metric.pieces(metric.label), Piece(f"{metric.arrow})")]
        return "".join(map(write_piece, pieces))

    @property
    def all_notes(self) -> list[str]:
        """Return all that people read under the table: notes, the profile and options, and footnotes."""
        if any(column.label == "signature" and not column.direction for column in self.columns):
            return [*self.notes, *self.footnotes]
        signatures = self.dataset_signatures or {"": self.signatures}
        stated = by_set({name: [conditions(own, self.said)] for name, own in signatures.items()})
        return [*self.notes, *stated, *self.footnotes]

    @property
    def said(self) -> set[str]:
        """Return the labels in the headings."""
        headings = [*self.rows, *self.columns, *filter(None, [self.quantity])]
        said = {part for heading in headings for part in heading.label.split(JOINT)}
        for axes, side in ((self.row_axis, self.rows), (self.column_axis, self.columns)):
            for heading in side:  # Under the axis block_size, the heading 4 says block_size=4.
                said.update(map(":{}={}".format, axes.split(JOINT), heading.label.split(JOINT)))
        return said

    @property
    def legend(self) -> str:
        """Say what the marks for best and second best mean, if they occur."""
        marks = ", ".join(_LEGENDS[self.style.marks][place - 1] for place in self.places)
        return marks and f"{marks.capitalize()}."

    def row_labels(self, write_piece: PieceWriter = str) -> list[str]:
        """Return the labels with their arrows. One that several rows share stands only in the first."""
        return [
            ""
            if self.label_columns and row == above
            else row.written(row.label, write_piece) + write_piece(Piece(row.arrow))
            for above, row in zip([None, *self.rows], self.rows, strict=False)
        ]

    def is_text(self, column: int) -> bool:
        """Tell whether a column holds words, which are set flush left."""
        return any(isinstance(row[column].value, str) for row in self.cells)

    @property
    def places(self) -> list[int]:
        """Return which of the marks for best (1) and second best (2) occur."""
        return sorted({cell.place for row in self.cells for cell in row if cell.place})


def with_headings(tables: Iterable[Table], headings: str) -> list[Table]:
    """Under "papers", people see the metrics' symbols. Labels, and so CSV and JSON, stay as they are."""
    return [_with_symbols(table) if headings == "papers" else table for table in tables]


def metric_heading(metric: MetricVariant, headings: str) -> Heading:
    """Make a metric's heading outside a table. A plug-in never gets the symbol of what it replaces."""
    symbolic = headings == "papers" and not is_replacement(metric.signature)
    return Heading(metric.label, metric.direction, symbolic=symbolic)


def _with_symbols(table: Table) -> Table:
    replaced = {signature.partition("|")[0] for signature in table.signatures if is_replacement(signature)}
    names = {label.partition(":")[0] for label in table.said} - replaced
    alike = {name: symbol for name, (other, symbol) in LOOK_ALIKES.items() if {name, other} <= names}
    notes = [f"{symbol} is {name}, which its paper calls {SYMBOLS[name]}." for name, symbol in alike.items()]

    def with_symbol(heading: Heading) -> Heading:
        is_ours = replaced.isdisjoint(part.partition(":")[0] for part in heading.label.split(JOINT))
        return replace(heading, symbolic=is_ours, distinct=bool(alike))

    return replace(
        table,
        rows=[*map(with_symbol, table.rows)],
        columns=[*map(with_symbol, table.columns)],
        quantity=table.quantity and with_symbol(table.quantity),
        footnotes=[*notes, *table.footnotes],
    )


def stacked(tables: Mapping[str, Table]) -> Table:
    """Put like tables, one for each data set, below each other. A run without sets has one, named ""."""
    first = next(iter(tables.values()))
    if "" in tables:
        return first
    tables = {name: table for name, table in tables.items() if table.rows} or tables
    columns = list(dict.fromkeys(column for table in tables.values() for column in table.columns))
    rows, cells = [], []
    for name, table in tables.items():
        rows += [replace(row, label=name + JOINT + row.label, dataset=name) for row in table.rows]
        lines = (dict(zip(table.columns, line, strict=True)) for line in table.cells)
        cells += [[line.get(column, Cell(None)) for column in columns] for line in lines]

    return replace(
        first,
        row_axis=f"dataset{JOINT}{first.row_axis}",
        rows=rows,
        columns=columns,
        cells=cells,
        notes=by_set({name: table.notes for name, table in tables.items()}),
        footnotes=by_set({name: table.footnotes for name, table in tables.items()}),
        signatures=list(dict.fromkeys(text for table in tables.values() for text in table.signatures)),
        dataset_signatures={name: table.signatures for name, table in tables.items()},
    )


def grouped(group: str, leaves: Iterable[str]) -> list[Heading]:
    """Make the headings of columns under one spanning name."""
    return [Heading(group + JOINT + leaf, group=group) for leaf in leaves]


def applying(notes: Mapping[str, object]) -> list[str]:
    """Given sentences, each with whether it applies, return those that do."""
    return [note for note, applies in notes.items() if applies]
