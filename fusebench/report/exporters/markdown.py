"""Markdown tables are GitHub-flavoured, and padded so that the source reads as a table too."""

import re
from dataclasses import replace

from fusebench.core.text import printable
from fusebench.report.exporters.bands import bands_of
from fusebench.report.exporters.widths import text_width
from fusebench.report.symbols import Piece
from fusebench.report.tables.table import COLOURS, JOINT, PARTIAL, Cell, Heading, Table

# GitHub drops <u> but keeps <ins>, which browsers underline.
_MARKS = {None: "{}", 1: "**{}**", 2: "<ins>{}</ins>"}

_MOST_COLUMNS = 20  # Data sets stand side by side up to this many columns.

_MARKUP = re.compile(
    r"""[\\`*\[\]<>|&~$]
    | (?<![^\W_])_ | _(?![^\W_])      # Inside a word, an underscore is plain.
    | :(?=//|[\w+-]+:) | (?<=www)\.   # GitHub would make links and emoji of these.
    """,
    re.VERBOSE | re.IGNORECASE,
)
_BLOCK_START = re.compile(r"^(\d*)([#+=-]|(?<=\d)[.)])")


def export(table: Table) -> str:
    caption = table.written_caption(_write_piece).strip()
    blocks = [f"**{caption}**"] if caption else []
    for band in bands_of(table, lambda bands: all(len(each.columns) <= _MOST_COLUMNS for each in bands)):
        if len(band.datasets) == 1:  # The name of a lone set need not stand over every column.
            [name] = band.datasets
            blocks.append(f"*{escape(name)}*")
            band = replace(band, columns=[_without_dataset(column) for column in band.columns])
        blocks.append(_grid(band))
    notes = [table.legend, *table.all_notes]
    blocks += [_BLOCK_START.sub(r"\1\\\2", escape(note)) for note in notes if note]
    if table.signatures:
        # Nothing is escaped in a comment, and ">" alone can end one.
        signatures = (printable(signature).replace(">", "&gt;") for signature in table.signatures)
        blocks.append("\n".join(["<!-- Signatures:", *signatures, "-->"]))
    return "\n\n".join(blocks) + "\n"


def escape(text: str) -> str:
    """Return Markdown that shows as `text`."""
    return _MARKUP.sub(r"\\\g<0>", printable(text).strip())


def _write_piece(piece: Piece) -> str:
    text, lowered, raised = (_MARKUP.sub(r"\\\g<0>", printable(part)) for part in piece[:3])
    # Pandoc reads this form.
    citation = piece.cite and f" [{'; '.join('@' + key for key in piece.cite.split(','))}]"
    return text + (lowered and f"<sub>{lowered}</sub>") + (raised and f"<sup>{raised}</sup>") + citation


def _without_dataset(column: Heading) -> Heading:
    return replace(column, label=column.label.removeprefix(column.dataset + JOINT), group="")


def _grid(table: Table) -> str:
    lines = [[escape(table.row_axis), *map(_column_title, table.columns)]]
    for label, cells in zip(table.row_labels(_write_piece), table.cells, strict=True):
        lines.append([label.strip(), *(_cell(cell, table) for cell in cells)])
    flush_left = [True, *map(table.is_text, range(len(table.columns)))]
    sizes = [max(3, *map(text_width, column)) for column in zip(*lines, strict=True)]
    rules = [
        ":".ljust(n, "-") if left else ":".rjust(n, "-") for n, left in zip(sizes, flush_left, strict=True)
    ]

    def padded(text: str, size: int, left: bool) -> str:
        space = " " * (size - text_width(text))
        return text + space if left else space + text

    lines.insert(1, rules)
    return "\n".join(f"| {' | '.join(map(padded, line, sizes, flush_left))} |" for line in lines)


def _column_title(column: Heading) -> str:
    """Markdown cannot span columns, so each says which parameter its value belongs to."""
    is_bare = column.group and column.leaf == column.label
    title = f"{column.group}={column.label}" if is_bare else column.label
    return column.written(title, _write_piece).strip() + column.arrow


def _cell(cell: Cell, table: Table) -> str:
    text = _MARKS[cell.place].format(escape(cell.text))
    if cell.place and table.style.marks == "colour":
        text = f'<span style="color:{COLOURS[cell.place]}">{text}</span>'
    return text + PARTIAL * cell.partial
