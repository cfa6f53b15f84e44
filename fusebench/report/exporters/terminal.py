"""Tables for a terminal or a pipe. A wide one is split into parts; no digit is ever cut."""

from dataclasses import dataclass
from itertools import groupby, zip_longest

from fusebench.core.text import printable
from fusebench.report.table import PARTIAL, Cell, Table

_GAP = "  "
_SIGNS = {1: "*", 2: "+"}
_LEGEND = {1: "* best", 2: "+ second best"}
_BOLD, _DIM, _STYLES = "1", "2", {1: "1;32", 2: "4"}
_LEAST_TEXT = 24  # a column of words is not wrapped narrower than this


@dataclass(frozen=True)
class _Column:
    """Each row's entry is a list of lines."""

    group: str
    heading: list[str]
    entries: list[list[str]]
    styles: list[str]
    flush_left: bool

    @property
    def width(self) -> int:
        return max(_width(line) for lines in (self.heading, *self.entries) for line in lines)


def export(table: Table, *, width: int, colour: bool) -> str:
    def paint(text: str, style: str) -> str:
        return f"\x1b[{style}m{text}\x1b[0m" if colour and style and text.strip() else text

    longest = max(width * 2 // 3, _LEAST_TEXT)
    labels = [_wrap(printable(row.label) + row.arrow, longest, fold=True) for row in table.rows]
    stub = _Column("", [printable(table.row_axis)], labels, [""] * len(labels), flush_left=True)
    columns = _columns(table, width - stub.width)
    quantity = printable(table.quantity.label) + table.quantity.arrow if table.quantity else ""
    title = f"{printable(table.title)} ({quantity})" if quantity else printable(table.title)
    lines = [paint(line, _BOLD) for line in _wrap(title, width)] if title else []
    for number, part in enumerate(_parts(stub, columns, width)):
        lines += [""] * bool(number)
        lines += ["".join(paint(*piece) for piece in line).rstrip() for line in _grid(part)]
    notes = [", ".join(_LEGEND[place] for place in table.places), *table.notes]
    lines += [paint(line, _DIM) for note in notes if note for line in _wrap(printable(note), width)]
    return "\n".join(lines) + "\n"


def _columns(table: Table, room: int) -> list[_Column]:
    columns: list[_Column] = []
    for index, heading in enumerate(table.columns):
        cells = [row[index] for row in table.cells]
        signs = [_sign(cell) for cell in cells]
        margin = max(map(len, signs), default=0)
        is_text = table.is_text(index)
        entries = [
            [printable(cell.text) + sign.ljust(margin)] for cell, sign in zip(cells, signs, strict=True)
        ]
        if is_text:
            used = sum(len(_GAP) + column.width for column in columns) if heading is table.columns[-1] else 0
            entries = [_wrap(text, max(room - used - len(_GAP), _LEAST_TEXT)) for (text,) in entries]
        title = _wrap(printable(heading.leaf) + heading.arrow, max(room - len(_GAP), _LEAST_TEXT), fold=True)
        if not heading.arrow:  # sit over the digits rather than the marks
            title = [line + " " * margin for line in title]
        styles = [_STYLES[cell.place] if cell.place else "" for cell in cells]
        columns.append(_Column(printable(heading.group), title, entries, styles, is_text))
    return columns


def _sign(cell: Cell) -> str:
    return PARTIAL * cell.partial + (_SIGNS[cell.place] if cell.place else "")


def _parts(stub: _Column, columns: list[_Column], width: int) -> list[list[tuple[_Column, int]]]:
    """Runs of columns that fit, with their widths, each led by the row labels. A group stays whole if it can."""
    first = (stub, stub.width)
    parts = [[first]]

    def fits(sized: list[tuple[_Column, int]]) -> bool:
        return sum(len(_GAP) + size for _, size in sized) - len(_GAP) <= width

    for name, members in groupby(columns, lambda column: column.group):
        sized = [(column, column.width) for column in members]
        for piece in [sized] if name and fits([first, *sized]) else [[each] for each in sized]:
            column, size = piece[0]
            span = sum(len(_GAP) + size for _, size in piece) - len(_GAP)
            widened = [(column, size + max(_width(name) - span, 0)), *piece[1:]]
            goes_on = len(parts[-1]) > 1 and parts[-1][-1][0].group == name
            # A last column of words (signatures) overflows rather than leave the numbers that it explains.
            if len(parts[-1]) > 1 and not fits(parts[-1] + (piece if goes_on else widened)):
                if not (column.flush_left and column is columns[-1]):
                    parts.append([first])
                    goes_on = False
            parts[-1] += piece if goes_on else widened
    return parts


def _grid(part: list[tuple[_Column, int]]) -> list[list[tuple[str, str]]]:
    """Lines, each a list of texts with their styles."""

    def set_out(entries: list[list[str]], styles: list[str]) -> list[list[tuple[str, str]]]:
        lines = []
        for texts in zip_longest(*entries, fillvalue=""):
            line = []
            for (column, size), text, style in zip(part, texts, styles, strict=True):
                space = " " * (size - _width(text))
                before, after = ("", space) if column.flush_left else (space, "")
                line += [(before, ""), (text, style), (after + _GAP, "")]
            lines.append(line)
        return lines

    lines = [[(_spanners(part), "")]] if any(column.group for column, _ in part) else []
    lines += set_out([column.heading for column, _ in part], [_BOLD] * len(part))
    lines.append([(_GAP.join("─" * size for _, size in part), _DIM)])
    for row in range(len(part[0][0].entries)):
        lines += set_out([each.entries[row] for each, _ in part], [each.styles[row] for each, _ in part])
    return lines


def _spanners(part: list[tuple[_Column, int]]) -> str:
    spans = []
    for name, members in groupby(part, lambda sized: sized[0].group):
        spare = sum(len(_GAP) + size for _, size in members) - len(_GAP) - _width(name)
        left, right = spare // 2, spare - spare // 2
        rule = "─" if name else " "
        spans.append((rule * (left - 1)).ljust(left) + name + (rule * (right - 1)).rjust(right))
    return _GAP.join(spans)


def _wrap(text: str, width: int, *, fold: bool = False) -> list[str]:
    """Break at spaces. With `fold`, also inside a word that is too long."""
    if _width(text) <= width:
        return [text]
    from rich.cells import chop_cells

    lines: list[str] = []
    for word in text.split(" "):
        if lines and _width(f"{lines[-1]} {word}") <= width:
            lines[-1] += f" {word}"
        else:
            lines += (chop_cells(word, width) if fold else []) or [word]
    return lines


def _width(text: str) -> int:
    """In a terminal's cells: two for a Chinese character, none for a combining accent."""
    if text.isascii() or all(letter.isascii() or letter in "↑↓→†–" for letter in text):
        return len(text)
    from rich.cells import cell_len

    return cell_len(text)
