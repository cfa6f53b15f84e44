import pytest

from fusebench.report.drawing import fonts
from fusebench.report.drawing.fonts import font_for, legible, width_of
from fusebench.report.plots import font_notes, table_plots
from fusebench.scores.record import TableSpec
from tests.report.page.runs import HOSTILE
from tests.report.records import record_of


def outline(text):
    return fonts.outline(text, font_for(text))


@pytest.fixture
def no_other_fonts(monkeypatch):
    monkeypatch.setattr(fonts, "_installed", list)
    monkeypatch.setattr(fonts, "_family_with", fonts._family_with.__wrapped__)


def test_hostile_labels_are_drawn_as_they_are(written):
    labels = [*HOSTILE[:-1], r"$\frac$", "_hidden"]
    table_plots(record_of({"sd": {label: [1] for label in labels}}, tables=[TableSpec("t", plot="bars")]))
    assert set(labels) <= {text for text, _, _ in written}


def test_dollar_signs_are_no_mathematics():
    assert len(outline("$x$")[0]) == 2 * len(outline("$")[0]) + len(outline("x")[0])


def test_a_label_is_one_short_line_that_keeps_its_end():
    assert legible("a\nb\x1b") == r"a b\x1b"
    assert legible("dwt:" + "x" * 100 + "=0.6", most=12) == "dwt:…xxx=0.6"


def test_chinese_without_a_font_is_spelt_out_with_a_note(no_other_fonts):
    assert legible("a我") == "a<U+6211>"
    (note,) = font_notes(record_of({"sd": {"我": [1]}}))
    assert "no installed font has 我" in note
    assert "Noto Sans CJK" in note
    assert font_notes(record_of({"sd": {"Müller π": [1]}})) == []


def test_chinese_with_a_font_has_its_own_outlines():
    if fonts.without_font(["一三"]):
        pytest.skip("no Chinese font is installed")
    assert legible("a一三") == "a一三"
    assert width_of("一三") == pytest.approx(2, abs=0.2)
    strokes = [(outline(numeral)[1] == 1).sum() for numeral in "一三"]  # 1 starts an outline
    assert strokes == [1, 3]
