import json
import string

import pytest
import yaml

from fusebench.core.yaml_paths import path_as_typed
from fusebench.core.yaml_tree import parse_yaml, read_yaml

FOLDERS = [
    *(f"{first}ir" for first in string.ascii_letters + "0_ -"),
    "x16",
    "x64",
    "xab",
    "u2020",
    "U00012345",
]


@pytest.mark.parametrize("quote", ['"', "'", ""])
def test_every_backslash_path_is_read_as_typed(quote):
    for folder in FOLDERS:
        tree = parse_yaml(f"path: {quote}data\\{folder}\\a.png{quote}").tree
        assert path_as_typed(tree["path"]) == f"data/{folder}/a.png"


@pytest.mark.parametrize(
    ("text", "paths"),
    [
        (r'["C:\Users\new", "\\nas\test"]', ["C:/Users/new", "//nas/test"]),
        (r'["data\ir\", "data\vi\"]', ["data/ir/", "data/vi/"]),
        ('- "ir\\"  # a comment\n- "vi\\"', ["ir/", "vi/"]),
        (r'["data\\ir\new", "data\\new"]', ["data/ir/new", "data/new"]),
    ],
)
def test_drives_shares_and_folders_that_end_in_a_backslash(text, paths):
    assert [path_as_typed(path) for path in parse_yaml(text).tree] == paths


@pytest.mark.parametrize("dump", [json.dumps, yaml.safe_dump])
def test_the_escapes_that_programs_write_keep_their_meaning(dump):
    (path,) = parse_yaml(dump(["café\\红外\\new 😀.png"])).tree
    assert path_as_typed(path) == "café/红外/new 😀.png"


def test_text_that_is_no_path_keeps_its_escapes():
    assert parse_yaml(r'"a\tb\_c"').tree == "a\tb\xa0c"


def test_a_guessed_code_page_is_noted_only_if_a_value_depends_on_it(tmp_path):
    file = tmp_path / "e.yaml"
    file.write_bytes("label: a  # 夜の街".encode("shift_jis"))
    assert read_yaml(file).notes == ()
    file.write_bytes("label: 夜の街".encode("shift_jis"))
    assert read_yaml(file).tree == {"label": "夜の街"}
    assert "taken to be Shift-JIS" in read_yaml(file).notes[0]
