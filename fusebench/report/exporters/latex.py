"""LaTeX tables are floats with booktabs' rules. One too large for a page continues in further floats."""

import math
import re
import zlib
from dataclasses import replace
from itertools import groupby, pairwise, product

from fusebench.core.text import printable
from fusebench.report.exporters.tex_text import escape, suits_pdflatex
from fusebench.report.exporters.widths import text_width
from fusebench.report.symbols import Piece
from fusebench.report.tables.table import PARTIAL, Cell, Table

_MARKS = {None: "{}", 1: r"\textbf{{{}}}", 2: r"\underline{{{}}}"}
_MOST_ROWS = 36
_MOST_LETTERS = 140  # in a line; a wider table would shrink past reading
_MOST_WAITING = 12  # LaTeX stops when too many floats wait for a place

# With graphicx, a table that is wider than the text shrinks to fit. Without it, the table still compiles.
_FIT = [
    r"\providecommand{\resizebox}[3]{#3}%",
    r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%",
]


def export(table: Table) -> str:
    pieces = _pieces(table)
    body = []
    for number, piece in enumerate(pieces, 1):
        body += _float(piece, is_first=number == 1, notes=table.all_notes if number == len(pieces) else [])
        body += [r"\clearpage"] * (number % _MOST_WAITING == 0)
    comments = [r"Needs \usepackage{booktabs}; with graphicx, a wide table shrinks to fit."]
    if not suits_pdflatex("\n".join(body)):
        comments.append("Some labels need XeLaTeX or LuaLaTeX and a font that has them (for Chinese: ctex).")
    if table.signatures:
        comments += ["Signatures:", *(f"  {printable(signature)}" for signature in table.signatures)]
    return "\n".join([*(f"% {comment}" for comment in comments), *body]) + "\n"


def _pieces(table: Table) -> list[Table]:
    labels = table.label_columns
    row_runs = _even_runs(0, len(table.rows), math.ceil(len(table.rows) / _MOST_ROWS) or 1)
    return [
        replace(
            table,
            rows=table.rows[rows],
            columns=table.columns[:labels] + table.columns[columns],
            cells=[cells[:labels] + cells[columns] for cells in table.cells[rows]],
        )
        for rows, columns in product(row_runs, _column_runs(table))
    ]


def _column_runs(table: Table) -> list[slice]:
    """Split the columns into the fewest even runs that fit beside the row labels."""
    labels = table.label_columns
    sizes = [
        2 + max(map(text_width, [column.leaf + column.arrow, *(cells[index].text for cells in table.cells)]))
        for index, column in enumerate(table.columns)
    ]
    stub = max(map(text_width, [table.row_axis, *table.row_labels()])) + sum(sizes[:labels])
    room = max(_MOST_LETTERS - stub, _MOST_LETTERS // 2)
    runs = [slice(labels, None)]
    while len(runs) < len(sizes) - labels and any(
        len(sizes[run]) > 1 and sum(sizes[run]) > room for run in runs
    ):
        runs = _even_runs(labels, len(sizes), len(runs) + 1)
    return runs


def _even_runs(start: int, stop: int, count: int) -> list[slice]:
    cuts = [start + math.ceil((stop - start) * step / count) for step in range(count + 1)]
    return [slice(*ends) for ends in pairwise(cuts)]


def _float(table: Table, *, is_first: bool, notes: list[str]) -> list[str]:
    title = table.written_caption(_spelt).strip().removesuffix(".") or escape(table.name.capitalize())
    if is_first:
        caption = [rf"\caption{{{f'{title}. {table.legend}'.strip()}}}", rf"\label{{tab:{_key(table.name)}}}"]
    else:
        caption = [r"\addtocounter{table}{-1}", rf"\caption[]{{{title} (continued).}}"]
    lines = [r"\centering", *caption, r"\smallskip", *_FIT, *_tabular(table)]
    if notes:
        lines += [r"\par\smallskip\footnotesize", *(rf"{escape(note)}\par" for note in notes)]
    return [r"\begin{table}[htbp]", *(f"  {line}" for line in lines), r"\end{table}"]


def _key(name: str) -> str:
    """Return a label for references, which no two tables share."""
    plain = re.sub(r"[^A-Za-z0-9_.-]", "", name)
    return name if plain == name else f"{plain}-{zlib.crc32(printable(name).encode()):08x}"


def _tabular(table: Table) -> list[str]:
    alignment = "".join("l" if table.is_text(column) else "r" for column in range(len(table.columns)))
    titles = [escape(table.row_axis)]
    titles += [column.spelt(column.leaf, _spelt) + escape(column.arrow) for column in table.columns]
    lines = [r"\toprule", *_spanners(table), _row(titles), r"\midrule"]
    for number, (label, cells) in enumerate(zip(table.row_labels(_spelt), table.cells, strict=True)):
        if number and label and table.label_columns:
            lines.append(r"\addlinespace")
        lines.append(_row([label, *map(_cell, cells)]))
    lines.append(r"\bottomrule")
    return [rf"\begin{{tabular}}{{l{alignment}}}", *(f"  {line}" for line in lines), r"\end{tabular}}"]


def _spanners(table: Table) -> list[str]:
    titles, rules, first = [""], [], 2
    for name, members in groupby(column.spelt(column.group, _spelt) for column in table.columns):
        count = len(list(members))
        titles += [rf"\multicolumn{{{count}}}{{c}}{{{name}}}"] if name else [""] * count
        rules += [rf"\cmidrule(lr){{{first}-{first + count - 1}}}"] * bool(name)
        first += count
    return [_row(titles), " ".join(rules)] if rules else []


def _spelt(piece: Piece) -> str:
    """Write a piece. Only our own symbols have indices, so these need no escaping."""
    if not (piece.lowered or piece.raised):
        return escape(piece.text)
    base = piece.text if re.fullmatch(r"[A-Z]\d?", piece.text) else rf"\mathrm{{{piece.text}}}"
    lowered = piece.lowered and "_{" + piece.lowered.replace("λ", r"\lambda") + "}"
    return f"${base}{lowered}{piece.raised and '^{' + piece.raised + '}'}$"


def _row(texts: list[str]) -> str:
    return " & ".join(texts).strip() + r" \\"


def _cell(cell: Cell) -> str:
    text = escape(cell.text)
    if isinstance(cell.value, float):
        text = text.replace("-", "$-$").replace("inf", r"$\infty$")
    # The dagger takes no room, so that the digits stay in line.
    return _MARKS[cell.place].format(text) + rf"\rlap{{{escape(PARTIAL)}}}" * cell.partial
