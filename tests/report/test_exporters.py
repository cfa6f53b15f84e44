import csv
import io
import json
import math
import re
import shutil
import subprocess

import pytest
from hypothesis import given
from hypothesis import strategies as st
from markdown_it import MarkdownIt
from rich.cells import cell_len

from fusebench.core.cells import unguard
from fusebench.core.text import printable
from fusebench.report.exporters.tex_text import escape
from fusebench.report.formats import render, render_all
from fusebench.report.tables.pivot import pivot
from fusebench.report.tables.statistics import statistics_tables
from fusebench.report.tables.table import Cell, Heading, Table
from fusebench.scores.record import TableSpec
from tests.report.records import record, record_of

WESTERN = [
    *("=cmd()", "@x", "<script>", "[red]", "a_b & 50%", "a|b", "../x", "*x*", "`x`", "1. x", "# x", "-->"),
    *(r"\input{x}", "$x^2$ ~#", '"a", b', "[a](b)", "&amp;", "a\nb", "\x1b[31m", "Contrast-π", "Müller"),
]
HOSTILE = [*WESTERN, "红外 图1"]
RUN = record_of(
    {
        "qabf": {"A": [0.25, 0.5], "B": [0.5, 0.75], "C": [1 / 3, "flat"]},
        "qcv": {"A": [-1, -2], "B": [3, 3], "C": [math.inf, 1]},
    }
)
TABLE = pivot(RUN, TableSpec("t", title="Scores"))


def labelled(text):
    """`text` in every place that a user's words can reach."""
    return Table(
        name=text,
        title=text,
        row_axis=text,
        column_axis="",
        rows=[Heading(text)],
        columns=[Heading(text), Heading("n")],
        cells=[[Cell(text), Cell(1.5)]],
        notes=[text],
        signatures=[text],
    )


def wide(methods=3, metrics=30, stem="metric"):
    names, columns = [f"m{n}" for n in range(methods)], [f"{stem}{n}" for n in range(metrics)]
    run = record(["s"], names, columns, lambda _, m, q: 100 + columns.index(q) + names.index(m) / 100)
    return pivot(run, TableSpec("wide"))


def numbers_in(text):
    return sorted(re.findall(r"\d+\.\d+", text))


def test_the_terminal():
    assert render(TABLE, "table").splitlines()[:7] == [
        "Scores",
        "method   qabf ↑     qcv ↓",
        "──────  ───────  ────────",
        "A       0.3750+  -1.5000*",
        "B       0.6250*   3.0000+",
        "C       0.3333†      inf",
        "* best, + second best",
    ]


def test_colour_adds_styles_and_nothing_else():
    coloured = render(TABLE, "table", colour=True)
    assert "\x1b[1;32m0.6250*" in coloured
    assert re.sub(r"\x1b\[[\d;]*m", "", coloured).split() == render(TABLE, "table").split()


@pytest.mark.parametrize("width", [1, 30, 47, 80, 200])
def test_a_wide_table_is_split_and_keeps_every_digit(width):
    table = wide()
    text = render(table, "table", width=width)
    assert numbers_in(text) == sorted(cell.text for cells in table.cells for cell in cells)
    assert max(map(cell_len, text.splitlines())) <= max(width, 20)
    assert text.count("\nm0 ") == text.count("\nmethod ") > 1


def test_chinese_labels_keep_the_columns_in_line():
    run = record_of({"qabf": {"红外融合": [1], "e\u0301": [1], "plain": [1]}})
    lines = render(pivot(run, TableSpec("t")), "table").splitlines()[1:6]
    assert len(set(map(cell_len, lines))) == 1


@pytest.mark.parametrize("text", HOSTILE)
def test_the_terminal_shows_a_label_as_text(text):
    shown = render(labelled(text), "table")
    assert shown.count(printable(text)) == 6
    assert "\x1b" not in shown


def test_csv_has_full_precision_and_owns_up_to_a_partial_mean():
    assert render(TABLE, "csv").splitlines() == [
        "method,qabf,qcv,note",
        "A,0.375,-1.5,",
        "B,0.625,3.0,",
        "C,0.3333333333333333,inf,mean over fewer scenes: qabf",
    ]


@pytest.mark.parametrize("text", HOSTILE)
def test_csv_holds_no_formula_and_gives_a_label_back(text):
    header, line = csv.reader(io.StringIO(render(labelled(text), "csv"), newline=""))
    cells = header[:2] + line[:2]
    assert [*map(unguard, cells)] == [text] * 4
    assert not any(cell.startswith(("=", "@", "-", "+")) for cell in cells)


def test_json_is_strict_and_has_the_marks():
    (table,) = json.loads(render(TABLE, "json"), parse_constant=pytest.fail)["tables"]
    assert table["columns"][1] == {"label": "qcv", "direction": "lower"}
    assert table["cells"][1][0] == {"value": 0.625, "place": 1, "partial": False}
    assert [(cell["value"], cell["partial"]) for cell in table["cells"][2]] == [(1 / 3, True), ("inf", False)]


@pytest.mark.parametrize("text", HOSTILE)
def test_json_gives_a_label_back(text):
    assert json.loads(render(labelled(text), "json"))["tables"][0]["rows"][0]["label"] == text


MARKDOWN = MarkdownIt("commonmark").enable(["table", "strikethrough"])


def test_markdown_renders_with_its_marks():
    html = MARKDOWN.render(render(TABLE, "markdown"))
    for part in ("qcv ↓</th>", "<strong>0.6250</strong>", "<ins>0.3750</ins>", "0.3333†", "Mean over 1 of 2"):
        assert part in html
    assert html.endswith("<!-- Signatures:\nqabf|v1\nqcv|v1\n-->\n")


def check_markdown(text):
    *tokens, comment = MARKDOWN.parse(render(labelled(text), "markdown"))
    pieces = [each for token in tokens for each in token.children or () if each.content]
    shown = ("text", printable(text).strip())
    assert [(each.type, each.content) for each in pieces] == [
        *[shown] * 3,
        ("text", "n"),
        shown,
        shown,
        ("text", "1.5"),
        shown,
    ]
    assert comment.content.count(">") == 1


@pytest.mark.parametrize("text", HOSTILE)
def test_markdown_shows_a_label_as_text(text):
    check_markdown(text)


@given(st.text("\\`*_[]()<>|&~$#+-=.:!;1a \n图", min_size=1, max_size=8).filter(str.strip))
def test_markdown_shows_any_punctuation_as_text(text):
    check_markdown(text)


def test_latex_has_rules_arrows_marks_and_signatures():
    lines = [line.strip() for line in render(TABLE, "latex").splitlines()]
    assert lines[lines.index(r"\toprule") + 1 : lines.index(r"\bottomrule")] == [
        r"method & qabf $\uparrow$ & qcv $\downarrow$ \\",
        r"\midrule",
        r"A & \underline{0.3750} & \textbf{$-$1.5000} \\",
        r"B & \textbf{0.6250} & \underline{3.0000} \\",
        r"C & 0.3333\rlap{$^\dagger$} & $\infty$ \\",
    ]
    assert "%   qabf|v1" in lines


@pytest.mark.parametrize(
    ("text", "latex"),
    [
        ("a_b & 50%", r"a\_b \& 50\%"),
        (r"\input{x}", r"\textbackslash{}input\{x\}"),
        ("[red]", "{[}red{]}"),
        ("a|b<c", r"a\textbar{}b\textless{}c"),
        ("a--b", "a-{}-b"),
        ("Contrast-π", r"Contrast-$\pi$"),
    ],
)
def test_latex_escapes(text, latex):
    assert escape(text) == latex


def test_latex_says_when_a_label_needs_another_engine():
    assert "XeLaTeX" in render(labelled("红外"), "latex")
    assert "XeLaTeX" not in render_all(map(labelled, WESTERN), "latex")


@pytest.mark.parametrize(
    ("table", "floats"), [(wide(3, 6), 1), (wide(3, 6, "long" * 8), 2), (wide(3, 30), 3), (wide(40, 2), 2)]
)
def test_latex_splits_what_would_not_fit_a_page(table, floats):
    text = render(table, "latex")
    assert (text.count(r"\begin{table}"), text.count(r"\label")) == (floats, 1)
    assert numbers_in(text) == sorted(cell.text for cells in table.cells for cell in cells)


@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")
@pytest.mark.parametrize("packages", ["booktabs", "booktabs,graphicx"])
def test_latex_compiles(packages, tmp_path):
    grouped = pivot(RUN, TableSpec("grouped", columns=("scene", "metric")))
    tables = [
        TABLE,
        grouped,
        wide(40, 30),
        *statistics_tables(RUN, against="A").values(),
        *map(labelled, WESTERN),
    ]
    body = render_all(tables, "latex")
    document = rf"\documentclass{{article}}\usepackage{{{packages}}}\begin{{document}}{body}\end{{document}}"
    (tmp_path / "t.tex").write_text(document, encoding="utf-8")
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "-draftmode", "t.tex"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0, done.stdout[-1000:]
