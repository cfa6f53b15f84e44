"""LaTeX tables are floats with booktabs' rules. One too large for a page continues in further floats."""

import math
import re
import zlib
from itertools import groupby, pairwise, product, zip_longest

from fusebench.core.text import printable
from fusebench.report.exporters.bands import bands_of
from fusebench.report.exporters.tex_text import escape, points, suits_pdflatex
from fusebench.report.exporters.widths import text_width
from fusebench.report.symbols import Piece
from fusebench.report.tables.table import COLOURS, PARTIAL, Cell, Table
from fusebench.scores.record import TableStyle

_MARKS = {None: "{}", 1: r"\textbf{{{}}}", 2: r"\underline{{{}}}"}
_MOST_ROWS = 36
_MOST_LETTERS = 140  # A table with longer lines would shrink past reading.
_MOST_WAITING = 12  # LaTeX stops when too many floats wait for a place.
_MOST_LINES = 50  # The bands that are stacked in one float have at most this many lines.
_SMALLER = 0.94  # Letters in scriptsize have this share of their width in footnotesize.
# A fitted table takes the first of these that has room: the float, its font, and its width in points.
# The widths are a two-column article's, and journals' pages are wider. The last is scaled for its font.
_FRAMES = [
    ("table", "footnotesize", 229),
    ("table*", "footnotesize", 469),
    ("table*", "scriptsize", 469 / _SMALLER),
]
_LEAST_GAP, _MOST_GAP = 2.3, 6.0  # A cell has this many points of space on each side.
_SHORT_TITLES = {"mean rank": "Rank"}  # A note under the table says what it is.

# With graphicx, a table that is wider than the text shrinks to fit. Without it, the table still compiles.
_FIT = [
    r"\providecommand{\resizebox}[3]{#3}%",
    r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%",
]


def export(table: Table) -> str:
    floats = _fitted_floats(table) if _is_fitted(table) else [[piece] for piece in _pieces(table)]
    body = []
    for number, bands in enumerate(floats, 1):
        body += _float(table, bands, is_first=number == 1, is_last=number == len(floats))
        body += [r"\clearpage"] * (number % _MOST_WAITING == 0)
    comments = [r"Needs \usepackage{booktabs}; with graphicx, a wide table shrinks to fit."]
    if table.style.marks == "colour":
        comments.append(r"The colours need \usepackage{xcolor}.")
    if not suits_pdflatex("\n".join(body)):
        comments.append("Some labels need XeLaTeX or LuaLaTeX and a font that has them (for Chinese: ctex).")
    if table.signatures:
        comments += ["Signatures:", *(f"  {printable(signature)}" for signature in table.signatures)]
    return "\n".join([*(f"% {comment}" for comment in comments), *body]) + "\n"


def _is_fitted(table: Table) -> bool:
    """A table with data sets or a style is meant for a paper, so it is fitted to a two-column page."""
    return table.is_for_paper or bool(table.datasets) or table.style != TableStyle()


def _fitted_floats(table: Table) -> list[list[Table]]:
    """Split a table into bands that fit the page's width, and stack as many in a float as fit its height."""

    def fits(bands: list[Table]) -> bool:
        return _gap(bands, _FRAMES[-1][-1]) >= _LEAST_GAP

    whole = bands = bands_of(table, fits)
    count, must_fit = 1, not (table.datasets and table.style.layout == "side")
    while must_fit and not fits(bands) and any(len(band.columns) > 1 for band in bands):
        count += 1
        bands = [
            band.with_columns(run) for band in whole for run in _even_runs(0, len(band.columns), count) if run
        ]
    pieces = [band.with_rows(rows) for band in bands for rows in _row_runs(band)]
    most = max(_MOST_LINES // (max(len(piece.rows) for piece in pieces) + 4), 1)
    return [pieces[start : start + most] for start in range(0, len(pieces), most)]


def _gap(bands: list[Table], room: float) -> float:
    """Return the space that is left on each side of a cell, if the bands share their columns."""
    widths = [max(column) for column in zip_longest(*map(_widths, bands), fillvalue=0.0)]
    return (room - sum(widths)) / (2 * len(widths))


def _widths(band: Table) -> list[float]:
    def plain(piece: Piece) -> str:
        return (
            piece.text
            + max(piece.lowered, piece.raised, key=len)
            + (piece.cite and " [00]" * (1 + piece.cite.count(",")))
        )

    widths = [max(map(points, [band.row_axis, *band.row_labels(plain)]))]
    for index, column in enumerate(band.columns):
        title = column.written(_SHORT_TITLES.get(column.leaf, column.leaf), plain) + column.arrow
        share = points(column.group) / sum(other.group == column.group for other in band.columns)
        widths.append(max(share, *map(points, [title, *(cells[index].text for cells in band.cells)])))
    return widths


def _pieces(table: Table) -> list[Table]:
    return [
        table.with_rows(rows).with_columns([*range(table.label_columns), *columns])
        for rows, columns in product(_row_runs(table), _column_runs(table))
    ]


def _row_runs(table: Table) -> list[range]:
    return _even_runs(0, len(table.rows), math.ceil(len(table.rows) / _MOST_ROWS) or 1)


def _column_runs(table: Table) -> list[range]:
    """Split the columns into the fewest even runs that fit beside the row labels."""
    labels = table.label_columns
    sizes = [
        2 + max(map(text_width, [column.leaf + column.arrow, *(cells[index].text for cells in table.cells)]))
        for index, column in enumerate(table.columns)
    ]
    stub = max(map(text_width, [table.row_axis, *table.row_labels()])) + sum(sizes[:labels])
    room = max(_MOST_LETTERS - stub, _MOST_LETTERS // 2)
    runs = [range(labels, len(sizes))]
    while len(runs) < len(sizes) - labels and any(
        len(run) > 1 and sum(sizes[run.start : run.stop]) > room for run in runs
    ):
        runs = _even_runs(labels, len(sizes), len(runs) + 1)
    return runs


def _even_runs(start: int, stop: int, count: int) -> list[range]:
    cuts = [start + math.ceil((stop - start) * step / count) for step in range(count + 1)]
    return [range(*ends) for ends in pairwise(cuts)]


def _float(table: Table, bands: list[Table], *, is_first: bool, is_last: bool) -> list[str]:
    title = table.written_caption(_write_piece).strip().removesuffix(".") or escape(table.name.capitalize())
    if is_first:
        legend = (table if _is_fitted(table) else bands[0]).legend
        caption = [
            rf"\caption{{{f'{title}. {legend}'.strip()}}}",
            rf"\label{{tab:{_key(table.latex_label or table.name)}}}",
        ]
    else:
        caption = [r"\addtocounter{table}{-1}", rf"\caption[]{{{title} (continued).}}"]
    lines, kind, where = [r"\centering", *caption, r"\smallskip"], "table", "htbp"
    notes = [_breakable(note) for note in table.all_notes] if is_last else []
    if _is_fitted(table):
        kind, font, room = next(
            (each for each in _FRAMES if _gap(bands, each[-1]) >= _LEAST_GAP), _FRAMES[-1]
        )
        where = "tp" if kind == "table*" else where
        gap = min(max(_gap(bands, room), _LEAST_GAP), _MOST_GAP) * _SMALLER
        lines.append(rf"\{font}\setlength{{\tabcolsep}}{{{gap:.2f}pt}}%")
        lines += [r"\providecommand{\textcolor}[2]{#2}%"] * (table.style.marks == "colour")
        below = [r"\par\smallskip\scriptsize", *notes, r"\par"]
    else:
        below = [r"\par\smallskip\footnotesize", *(rf"{note}\par" for note in notes)]
    lines += [*_FIT, *_tabular(bands), *(below if notes else [])]
    return [rf"\begin{{{kind}}}[{where}]", *(f"  {line}" for line in lines), rf"\end{{{kind}}}"]


def _breakable(note: str) -> str:
    """Escape a note, and let a line end within a word that is longer than a column, such as a path."""
    return r"\allowbreak{}".join(
        map(escape, re.sub(r"\S{40}(?=\S)", "\\g<0>\0", printable(note)).split("\0"))
    )


def _key(name: str) -> str:
    """Return a label for references, which no two tables share."""
    plain = re.sub(r"[^A-Za-z0-9_.-]", "", name)
    return name if plain == name else f"{plain}-{zlib.crc32(printable(name).encode()):08x}"


def _tabular(bands: list[Table]) -> list[str]:
    widest = max(bands, key=lambda band: len(band.columns))
    alignment = "".join("l" if widest.is_text(column) else "r" for column in range(len(widest.columns)))
    lines: list[str] = []
    for band in bands:
        lines += [r"\midrule" if lines else r"\toprule", *_band(band)]
    lines.append(r"\bottomrule")
    return [rf"\begin{{tabular}}{{l{alignment}}}", *(f"  {line}" for line in lines), r"\end{tabular}}"]


def _band(table: Table) -> list[str]:
    titles = [escape(table.row_axis.capitalize() if _is_fitted(table) else table.row_axis)]
    for column in table.columns:
        leaf = _SHORT_TITLES.get(column.leaf, column.leaf) if _is_fitted(table) else column.leaf
        titles.append(column.written(leaf, _write_piece) + escape(column.arrow))
    lines = [*_spanners(table), _row(titles), r"\midrule"]
    for number, (label, cells) in enumerate(zip(table.row_labels(_write_piece), table.cells, strict=True)):
        if number and label and table.label_columns:
            lines.append(r"\addlinespace")
        lines.append(_row([label, *(_cell(cell, table.style) for cell in cells)]))
    return lines


def _spanners(table: Table) -> list[str]:
    titles, rules, first = [""], [], 2
    for name, members in groupby(column.written(column.group, _write_piece) for column in table.columns):
        count = len(list(members))
        titles += [rf"\multicolumn{{{count}}}{{c}}{{{name}}}"] if name else [""] * count
        rules += [rf"\cmidrule(lr){{{first}-{first + count - 1}}}"] * bool(name)
        first += count
    return [_row(titles), " ".join(rules)] if rules else []


def _write_piece(piece: Piece) -> str:
    """Write a piece. Only our own symbols have indices, so these need no escaping."""
    if not (piece.lowered or piece.raised):
        return escape(piece.text) + (piece.cite and rf"~\cite{{{piece.cite}}}")
    base = piece.text if re.fullmatch(r"[A-Z]\d?", piece.text) else rf"\mathrm{{{piece.text}}}"
    lowered = piece.lowered and "_{" + piece.lowered.replace("λ", r"\lambda") + "}"
    return f"${base}{lowered}{piece.raised and '^{' + piece.raised + '}'}$"


def _row(texts: list[str]) -> str:
    return " & ".join(texts).strip() + r" \\"


def _cell(cell: Cell, style: TableStyle) -> str:
    text = escape(cell.text)
    if isinstance(cell.value, float):
        text = text.replace("-", "$-$").replace("inf", r"$\infty$")
    text = _MARKS[cell.place].format(text)
    if cell.place and style.marks == "colour":
        text = rf"\textcolor{{{COLOURS[cell.place]}}}{{{text}}}"
    # The dagger takes no room, so that the digits stay in line.
    return text + rf"\rlap{{{escape(PARTIAL)}}}" * cell.partial
