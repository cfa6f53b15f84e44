"""These tables are for a terminal or a pipe. A wide one is split into parts, and no digit is ever cut."""

from dataclasses import dataclass
from itertools import groupby, zip_longest

from fusebench.core.caching import cached_property
from fusebench.core.text import printable
from fusebench.report.exporters.bands import bands_of
from fusebench.report.exporters.widths import text_width, wrap
from fusebench.report.tables.table import PARTIAL, Cell, Table

_GAP = "  "
_SIGNS = {1: "*", 2: "+"}
_LEGEND = {1: "* best", 2: "+ second best"}
_BOLD, _DIM = "1", "2"
_STYLES = {"bold": {1: "1;32", 2: "4"}, "colour": {1: "1;31", 2: "4;34"}}
_LEAST_TEXT = 24  # A column of words is not wrapped narrower than this.


@dataclass(frozen=True)
class _Column:
    """This column is ready to print. Each row's entry is a list of lines."""

    group: str
    heading: list[str]
    entries: list[list[str]]
    styles: list[str]
    flush_left: bool
    least_width: int = 0

    @cached_property
    def width(self) -> int:
        texts = (line for lines in (self.heading, *self.entries) for line in lines)
        return max(self.least_width, *map(text_width, texts))


# A part holds the columns that are printed side by side, with their widths.
_Part = list[tuple[_Column, int]]


def export(table: Table, *, width: int, colour: bool) -> str:
    def paint(text: str, style: str) -> str:
        return f"\x1b[{style}m{text}\x1b[0m" if colour and style and text.strip() else text

    longest = max(width * 2 // 3, _LEAST_TEXT)
    stub_width = _stub(table, longest).width

    def parts_of(band: Table) -> list[_Part]:
        columns = [_stub(band, longest, stub_width), *_columns(band, width - stub_width)]
        if band.datasets and band.style.layout == "side":
            return [_sized(columns)]
        return _even_parts(columns, 1 + band.label_columns, width)

    bands = bands_of(table, lambda bands: all(len(parts_of(band)) == 1 for band in bands))
    lines = [paint(line, _BOLD) for line in wrap(printable(table.caption), width) if line]
    for number, part in enumerate(part for band in bands for part in parts_of(band)):
        lines += [""] * bool(number)
        lines += ["".join(paint(*piece) for piece in line).rstrip() for line in _grid(part)]
    notes = [", ".join(_LEGEND[place] for place in table.places), *table.all_notes]
    lines += [paint(line, _DIM) for note in notes if note for line in wrap(printable(note), width)]
    return "\n".join(lines) + "\n"


def _stub(table: Table, longest: int, least_width: int = 0) -> _Column:
    """Make the column of the rows' labels."""
    labels = [wrap(printable(label), longest, fold=True) for label in table.row_labels()]
    return _Column("", [printable(table.row_axis)], labels, [""] * len(labels), True, least_width)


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
            entries = [wrap(text, max(room - used - len(_GAP), _LEAST_TEXT)) for (text,) in entries]
        name = printable(heading.written(heading.leaf))
        title = wrap(name + heading.arrow, max(room - len(_GAP), _LEAST_TEXT), fold=True)
        if not heading.arrow:  # The title then sits over the digits rather than the marks.
            title = [line + " " * margin for line in title]
        styles = [_STYLES[table.style.marks][cell.place] if cell.place else "" for cell in cells]
        columns.append(_Column(printable(heading.written(heading.group)), title, entries, styles, is_text))
    return columns


def _sign(cell: Cell) -> str:
    return PARTIAL * cell.partial + (_SIGNS[cell.place] if cell.place else "")


def _even_parts(columns: list[_Column], leading: int, width: int) -> list[_Part]:
    """Split the columns into the fewest parts that fit, evenly, so that no column is left alone."""
    parts = _parts(columns, leading, width)
    while len(parts) > 1 and width > _LEAST_TEXT:
        width = min(width, max(map(_span, parts))) - 1
        narrower = _parts(columns, leading, width)
        if len(narrower) > len(parts) or _group_count(narrower) > _group_count(parts):
            break
        parts = narrower
    return parts


def _parts(columns: list[_Column], leading: int, width: int) -> list[_Part]:
    """Split the columns into runs that fit, each led by the row labels. A group stays whole if it can."""
    labels, parts = columns[:leading], [columns[:leading]]
    for name, members in groupby(columns[leading:], lambda column: column.group):
        group = list(members)
        is_whole = name and _span(_sized(labels + group)) <= width
        for piece in [group] if is_whole else [[column] for column in group]:
            # A last column of long words (signatures) overflows rather than leave the numbers it explains.
            stays = piece[0] is columns[-1] and piece[0].flush_left and piece[0].width > _LEAST_TEXT
            if len(parts[-1]) > leading and not stays and _span(_sized(parts[-1] + piece)) > width:
                parts.append(labels)
            parts[-1] = parts[-1] + piece
    return [_sized(part) for part in parts]


def _sized(columns: list[_Column]) -> _Part:
    """Pair columns with their widths. A group's first column grows if the group's name needs room."""
    part = []
    for name, members in groupby(columns, lambda column: column.group):
        (first, size), *others = sized = [(column, column.width) for column in members]
        part += [(first, size + max(text_width(name) - _span(sized), 0)), *others]
    return part


def _span(part: _Part) -> int:
    return sum(len(_GAP) + size for _, size in part) - len(_GAP)


def _group_count(parts: list[_Part]) -> int:
    return sum(len({column.group for column, _ in part} - {""}) for part in parts)


def _grid(part: _Part) -> list[list[tuple[str, str]]]:
    """Return a part's lines, each as a list of texts with their styles."""

    def set_out(entries: list[list[str]], styles: list[str]) -> list[list[tuple[str, str]]]:
        lines = []
        for texts in zip_longest(*entries, fillvalue=""):
            line = []
            for (column, size), text, style in zip(part, texts, styles, strict=True):
                space = " " * (size - text_width(text))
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


def _spanners(part: _Part) -> str:
    spans = []
    for name, members in groupby(part, lambda sized: sized[0].group):
        spare = _span(list(members)) - text_width(name)
        left, right = spare // 2, spare - spare // 2
        rule = "─" if name else " "
        spans.append((rule * (left - 1)).ljust(left) + name + (rule * (right - 1)).rjust(right))
    return _GAP.join(spans)
