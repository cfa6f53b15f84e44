import ntpath
import unicodedata
from pathlib import PureWindowsPath

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from fusebench.core.names import Spellings, file_names, natural_key

_PIECES = [
    "a",
    "A",
    "é",
    "e\u0301",
    "ß",
    "ss",
    "_",
    ".",
    "..",
    " ",
    "/",
    "\\",
    ":",
    "?",
    "con",
    "NUL",
    "x" * 80,
]
LABELS = st.lists(st.sampled_from(_PIECES), max_size=3).map("".join) | st.text(st.characters(codec=None))


def test_natural_order():
    names = ["1", "02", "10", "9" * 5000, "a2", "A10", "a10b", "b"]
    assert sorted(names[4:] + names[:4], key=natural_key) == names


@pytest.mark.parametrize(
    ("spelling", "found"),
    [("1", "001"), (" CAFE\u0301 ", "café"), ("img07", "IMG7"), ("1.5", None), ("ab", "ab"), ("Ab", None)],
)
def test_a_loose_spelling_is_found_only_where_one_name_fits(spelling, found):
    assert Spellings(["001", "café", "IMG7", "1.05", "ab", "AB"]).find(spelling) == found


@pytest.mark.parametrize(
    ("label", "stem"),
    [
        ("SeAFusion", "SeAFusion"),
        ("图 1", "图 1"),
        ("a_b & 50%", "a_b & 50%"),
        ("dwt:rule=burt", "dwt_rule=burt"),
        ("../x", "_._x"),
        ("..", "__"),
        ("C:\\x", "C__x"),
        ("<script>", "_script_"),
        ("-rf", "_rf"),
        ("aux", "_aux"),
        ("COM1.v2", "_COM1.v2"),
        ("", "_"),
    ],
)
def test_a_label_is_changed_no_more_than_it_must_be(label, stem):
    assert file_names([label]) == {label: stem}


def test_the_label_that_is_a_file_name_already_keeps_it():
    assert file_names(["a|b", "a_b", "a/b"])["a_b"] == "a_b"


@given(st.lists(LABELS, max_size=8, unique=True))
@example(["Ours", "ours", "a|b", "a/b", "é", "e\u0301", "x" * 300, "x" * 301])
def test_file_names_are_valid_on_windows_and_never_shared(labels):
    stems = file_names(labels)
    is_reserved = getattr(ntpath, "isreserved", lambda name: PureWindowsPath(name).is_reserved())
    for stem in stems.values():
        assert 0 < len(stem.encode()) <= 80
        assert stem.isprintable()
        assert not {*stem} & {*'<>:"/\\|?*'}
        assert stem == stem.strip(". ")
        assert not is_reserved(f"{stem}.png")
    assert len({unicodedata.normalize("NFD", stem).casefold() for stem in stems.values()}) == len(labels)
    assert file_names(reversed(labels)) == stems
