import shutil
import subprocess

import pytest

from fusebench.report.drawing import fonts
from fusebench.report.drawing.fonts import missing_font_notes, sanitize_label
from fusebench.report.plots import frame
from fusebench.report.plots.plotter import Plotter
from fusebench.scores.record import TableSpec
from tests.report.page.runs import HOSTILE
from tests.report.records import record_of


def bars_of(labels):
    (plot,) = Plotter(
        record_of({"sd": {label: [1] for label in labels}}, tables=[TableSpec("t", plot="bars")])
    ).of_tables()
    return plot.pdf


def text_in(pdf):
    if not shutil.which("pdftotext"):
        pytest.skip("Poppler's tools are not installed")
    return subprocess.check_output(["pdftotext", "-", "-"], input=pdf).decode()


@pytest.fixture
def no_other_fonts(monkeypatch):
    monkeypatch.setattr(fonts, "_installed", list)
    monkeypatch.setattr(fonts, "_family_with", fonts._family_with.__wrapped__)


def test_hostile_labels_are_written_as_they_are():
    labels = [r"$\frac$", "$x$", r"\$a\$", "_hidden", "a_b^c", HOSTILE[0]]
    assert set(labels) <= set(text_in(bars_of(labels)).splitlines())


def test_a_label_is_one_short_line_that_keeps_its_end():
    assert sanitize_label("a\nb\x1b") == r"a b\x1b"
    assert sanitize_label("dwt:" + "x" * 100 + "=0.6", most=12) == "dwt:…xxx=0.6"


def test_chinese_without_a_font_is_spelt_out_with_a_note(no_other_fonts):
    assert sanitize_label("a我") == "a<U+6211>"
    (note,) = Plotter(record_of({"sd": {"我": [1]}})).notes
    assert "no installed font has 我" in note.text
    assert "Noto Sans CJK" in note.text
    assert Plotter(record_of({"sd": {"Müller π": [1]}})).notes == []


def test_chinese_with_a_font_is_drawn_in_it():
    if missing_font_notes(["一三"], "report"):
        pytest.skip("no Chinese font is installed")
    assert sanitize_label("a一三") == "a一三"
    assert b"LastResort" not in bars_of(["a一三"])  # Matplotlib also warns of a missing glyph.


def test_a_font_that_is_not_truetype_is_drawn_as_shapes(monkeypatch):
    monkeypatch.setattr(frame, "can_embed", lambda *_: False)
    assert b"/FontFile" not in bars_of(["a"])
