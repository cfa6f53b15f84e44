"""This module reads tables as people save them: with any usual separator, a title, or decimal commas."""

import csv
import io
import re
from collections.abc import Callable, Collection, Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

from fusebench.core.cells import unguard
from fusebench.core.errors import InputError, listed, quoted
from fusebench.core.files import opened
from fusebench.core.text import read_guessing

_MOST_TITLE_ROWS = 50
_MISSING = {"", "-", "--", "–", "—", "na", "n/a", "#n/a", "nan", "null", "none"}
_TO_ASCII = str.maketrans("０１２３４５６７８９．－−\xa0\u202f", "0123456789.--  ")
_NUMBER = re.compile(r"[-+]?(([0-9]+[.,]?[0-9]*|[.,][0-9]+)(e[-+]?[0-9]+)?|inf|infinity)")
_GROUPED = re.compile(
    r"[-+]?[1-9][0-9]{0,2}(?P<mark>[., '’])[0-9]{3}((?P=mark)[0-9]{3})*+(?!(?P=mark))[.,][0-9]+"
)
_MAYBE_THOUSANDS = re.compile(r"[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}")


@dataclass(frozen=True)
class Row:
    line: int
    cells: list[str]  # There are as many as the header has.


class Sheet:
    """A sheet is a table's header and its rows, which can be read only once."""

    def __init__(self, path: Path, header: list[str], rows: Iterator[Row]) -> None:
        self.path = path
        self.header = header
        self._rows = rows
        self._marks: set[str] = set()  # These decimal marks were seen so far.
        self._unclear: dict[str, tuple[Row, str]] = {}  # For each mark, it keeps a number such as 1,234.

    def rows(self) -> Iterator[Row]:
        """Yield the rows below the header. Skip comments, and the repeated headers of joined files."""
        width = len(self.header)
        for row in self._rows:
            if any(cell.strip() for cell in row.cells[width:]) and not row.cells[0].startswith("#"):
                raise self.refusal(
                    row,
                    f"{len(row.cells)} cells under {width} headings; put quotes around cells with a comma",
                )
            cells = (row.cells + [""] * width)[:width]
            is_comment = row.cells[0].startswith("#") and not any(cells[1:])
            if not is_comment and [cell.strip("\ufeff ") for cell in cells] != self.header:
                yield Row(row.line, cells)
        for mark, (row, text) in self._unclear.items():
            if self._marks - {mark} and mark not in self._marks:
                raise self.refusal(row, f"{quoted(text)} is ambiguous; use one decimal mark and no grouping")

    def number(self, row: Row, column: int) -> float | None:
        """Return a cell's number, or None if the cell is empty or says that it has no value."""
        text = row.cells[column].strip().translate(_TO_ASCII).lower()
        if text in _MISSING:
            return None
        if grouped := _GROUPED.fullmatch(text):
            text = text.replace(grouped["mark"], "")
        if not _NUMBER.fullmatch(text):
            raise self.refusal(
                row, f"{quoted(row.cells[column])} under {quoted(self.header[column])} is not a number"
            )
        mark = "," if "," in text else "."
        if _MAYBE_THOUSANDS.fullmatch(text) and not grouped:
            self._unclear.setdefault(mark, (row, text))
        elif mark in text:
            self._marks.add(mark)
        return float(text.replace(",", "."))

    def refusal(self, row: Row, cause: str) -> InputError:
        return InputError(f"{self.path}, line {row.line}: {cause}")


def read_table(path: Path, names: Collection[str], *, max_bytes: int) -> tuple[str, list[str]]:
    """Return the text of a CSV file, or of the workbook's sheet that holds any of `names`, and notes."""
    from fusebench.scores.workbooks import is_workbook, sheets_of

    with opened(path, max_bytes=max_bytes) as file:
        sheets = sheets_of(path, file, max_bytes) if is_workbook(file) else None
    if sheets is None:
        text, guess = read_guessing(path, max_bytes=max_bytes, names=names)
        folded = text.casefold()
        unseen = [name for name in names if not name.isascii() and name.casefold() not in folded]
        return text, [guess] if guess and unseen else []
    wanted = {name.casefold() for name in names}
    fitting = [title for title, text in sheets.items() if wanted & {*re.split(r'[,"\n]', text.casefold())}]
    titles = fitting or list(sheets)[:1]
    if len(titles) > 1:
        raise InputError(
            f"{path} has several sheets that may hold the table ({listed(map(quoted, titles))}); "
            "put all rows on one, or hide the others"
        )
    notes = [f"read its sheet {quoted(titles[0])}"] if len(sheets) > 1 else []
    return sheets[titles[0]] if titles else "", notes


def find_sheet(path: Path, text: str, merit: Callable[[list[str]], int]) -> Sheet | None:
    """Find the header with the highest positive `merit`, trying each separator, and return its table."""
    best, sheet = 0, None
    for separator in ",;\t|":
        with suppress(InputError):  # The wrong separator can make nonsense of the quotes.
            for index, row in enumerate(islice(_rows(path, text[:1_000_000], separator), _MOST_TITLE_ROWS)):
                header = [cell.strip() for cell in row.cells]
                while not header[-1]:
                    header.pop()
                if (points := merit(header)) > best:
                    below = islice(_rows(path, text, separator), index + 1, None)
                    best, sheet = points, Sheet(path, header, below)
    return sheet


def is_number(text: str) -> bool:
    return _NUMBER.fullmatch(text.lower()) is not None


def _rows(path: Path, text: str, separator: str) -> Iterator[Row]:
    lines = io.StringIO(text + "\n\n", newline="")  # Only an open quote carries a row to the very end.
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    line = 1
    with suppress(csv.Error):  # The reader refuses a cell of more than 128 KiB.
        for guarded in reader:
            cells = [unguard(cell) for cell in guarded]
            is_blank = not any(cell.strip() for cell in cells)
            if lines.tell() == len(text) + 2:
                if is_blank:
                    return
                break
            if not is_blank:
                yield Row(line, cells)
            line = reader.line_num + 1
    raise InputError(f"{path}, line {line}: a cell does not end; look for an unclosed quote")
