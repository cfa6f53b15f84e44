import pytest
from hypothesis import given
from hypothesis import strategies as st

from fusebench.scenes.pairing.patterns import Fields, matches


@pytest.mark.parametrize(
    ("pattern", "name", "readings"),
    [
        ("{scene}_{method}", "a_b_c", [("a", "b_c"), ("a_b", "c")]),
        ("{method}/{scene}", "Ours/1", [("1", "Ours")]),
        ("{scene}/{scene}_A", "7/7_A", [("7", "")]),
        ("{scene}/{scene}_A", "7/8_A", []),
        ("{scene}", "a/b", []),
        ("{scene}{method}", "12a", [("12", "a")]),
        ("[x] (1).{scene}+", "[x] (1).a+", [("a", "")]),
        ("a.{scene}", "ab1", []),
        ("IR{scene}", "IR", []),
        ("{scene}1", "clock1", [("clock", "")]),
    ],
)
def test_every_reading_is_found(pattern, name, readings):
    assert matches(pattern, name, fold_case=False) == [Fields(*reading) for reading in readings]


def test_letter_case_is_ignored_on_request():
    assert matches("ir_{scene}", "IR_Cat", fold_case=False) == []
    assert matches("ir_{scene}", "IR_Cat", fold_case=True) == [Fields("Cat")]


def filled(pattern, fields):
    return pattern.replace("{scene}", "\0").replace("{method}", fields.method).replace("\0", fields.scene)


_PATTERNS = st.lists(st.sampled_from(["{scene}", "{method}", *"{}_/a1.*\\["]), max_size=6).map("".join)
_NAMES = st.text("ab_1. ", min_size=1, max_size=4)


@given(_PATTERNS, _NAMES, _NAMES, st.text("ab_1/", max_size=2))
def test_each_reading_spells_the_name_again(pattern, scene, method, tail):
    name = filled(pattern, Fields(scene, method)) + tail
    readings = matches(pattern, name, fold_case=False)
    assert {filled(pattern, reading) for reading in readings} <= {name}
    assert readings or tail or "1" in scene + method  # a number is never cut
