import csv
import io

import pytest
from hypothesis import given
from hypothesis import strategies as st

from fusebench.core.cells import csv_text, guard, unguard

TEXTS = st.text("'=+-@\t\r\n ,;\"1a") | st.text()


@pytest.mark.parametrize("text", ["=cmd()", "+1+1", "-1+1", "@SUM(A1)", " =1", "\t=1", "\r=1", "＝1"])
def test_a_formula_gets_an_apostrophe(text):
    assert guard(text) == f"'{text}"


@pytest.mark.parametrize(
    "text", ["a=b", "-0.5", "-1e-05", "'quoted'", "<script>", "a_b & 50%", "a|b", "../x"]
)
def test_other_text_is_left_alone(text):
    assert guard(text) == text


def test_numbers_keep_their_precision_and_none_is_empty():
    assert csv_text([[-1 / 3, None, float("inf"), 2]]) == "-0.3333333333333333,,inf,2\n"


def test_a_semicolon_starts_no_cell_where_spreadsheets_split_on_it():
    assert csv_text([["a;=cmd()"]]) == '"a;=cmd()"\n'


@given(st.lists(TEXTS, min_size=2, max_size=4))
def test_any_text_comes_back_and_none_is_live(texts):
    (cells,) = csv.reader(io.StringIO(csv_text([texts]), newline=""))
    assert [unguard(cell) for cell in cells] == texts
    for cell in cells:
        assert not cell.lstrip().startswith(("=", "+", "@", "-")) or float(cell) <= 0
