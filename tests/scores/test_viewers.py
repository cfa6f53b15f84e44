import csv
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.io import savemat

from fusebench.core.errors import InputError
from fusebench.scores.viewers import read_viewers
from tests.refusals import attempt
from tests.scores.test_sheets import workbook

SCENES, METHODS = ["001", "café"], ["DWT", "Mean"]
MEANS = {"001": {"DWT": 4.5, "Mean": 2.0}, "café": {"DWT": 3.25, "Mean": 1.0}}
LONG = "scene,method,score\n001,DWT,4.5\n001,Mean,2\ncafé,DWT,3.25\ncafé,Mean,1\n"
WIDE = "scene,DWT,Mean\n001,4.5,2\ncafé,3.25,1\n"

LAYOUTS = {
    "long": LONG,
    "wide": WIDE,
    "long, a row per viewer": "viewer,scene,method,score\n"
    "1,001,DWT,4\n2,001,DWT,5\n1,001,Mean,2\n2,001,Mean,\n1,café,DWT,3.25\n1,café,Mean,1\n",
    "long, other headings": LONG.replace("scene,method,score", "Image name,Algorithm,MOS (1-5)"),
    "long, merged cells": LONG.replace("001,M", ",M").replace("café,M", ",M"),
    "long, merged twice": "scene,method,viewer,score\n"
    "001,DWT,A,4\n,,B,5\n,Mean,A,2\ncafé,DWT,A,3.25\n,Mean,A,1\n",
    "long, file names": LONG.replace("001", "001.png").replace("café", "café.BMP"),
    "wide, a row per viewer": "scene,viewer,DWT,Mean\n001,1,4,2\n001,2,5,-\ncafé,1,3.25,1\n",
    "wide, merged cells": "scene,viewer,DWT,Mean\n001,1,4,2\n,2,5,2\ncafé,1,3.25,1\n",
    "wide, an empty corner": WIDE.removeprefix("scene"),
    "wide, turned": "method,001,café\nDWT,4.5,3.25\nMean,2,1\n",
}
SAVINGS = {
    "plain": str.encode,
    "semicolons and decimal commas": lambda text: (
        text.replace(",", ";").replace(".5", ",5").replace(".25", ",25").encode("cp1252")
    ),
    "tabs in UTF-16": lambda text: text.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "a title and blank rows": lambda text: ("Scores, May\n,,\n" + text.replace("\n", "\n\n")).encode(
        "utf-8-sig"
    ),
    "capitals and spaces": lambda text: text.upper().replace(",", " , ").encode(),
    "zeros lost, accents decomposed": lambda text: text.replace("001", "1").replace("é", "e\u0301").encode(),
    "typed in full width": lambda text: (
        text.replace("DWT", "ＤＷＴ").replace("3.25", "３．２５").encode("gbk")
    ),
    "empty columns": lambda text: text.replace("\n", ",,\n").encode(),
    "an empty first column": lambda text: "".join(f",{line}\n" for line in text.splitlines()).encode(),
}


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    path = tmp_path_factory.mktemp("viewers") / "viewers.csv"

    def read(data, kind="score", scenes=SCENES):
        path.write_bytes(data.encode() if isinstance(data, str) else data)
        means, notes = read_viewers(path, kind, scenes, METHODS)
        return means, [note.removeprefix(f"{path}: ") for note in notes]

    return read


@pytest.mark.parametrize("saving", SAVINGS)
@pytest.mark.parametrize("layout", LAYOUTS)
def test_the_layout_and_the_way_of_saving_change_nothing(read, layout, saving):
    assert read(SAVINGS[saving](LAYOUTS[layout])) == (MEANS, [])


def test_a_chinese_table_in_gbk(read):
    data = "场景,方法,评分\n红外,DWT,4\n红外,Mean,3\n".encode("gbk")
    assert read(data, scenes=["红外"]) == ({"红外": {"DWT": 4, "Mean": 3}}, [])


@pytest.mark.parametrize("text", ["method,score\nDWT,4\nMean,3\n", "viewer,DWT,Mean\nA,5,3\nB,3,3\n"])
def test_one_scene_need_not_be_named(read, text):
    assert read(text, scenes=["only"]) == ({"only": {"DWT": 4, "Mean": 3}}, [])


@pytest.mark.parametrize("text", [LONG, WIDE])
def test_names_that_match_nothing_are_listed(read, text):
    assert read(text.replace("café", "tea").replace("Mean", "PCA")) == (
        {"001": {"DWT": 4.5}},
        [
            "these scenes match nothing: 'tea'",
            "these methods match nothing: 'PCA'",
            "nothing is given for these scenes: café",
            "nothing is given for these methods: Mean",
        ],
    )


@pytest.mark.parametrize(
    "text", [WIDE + ",9,9\n", LAYOUTS["wide, merged cells"] + ",,9,9\n", LONG + ",DWT,9\n,Mean,9\n"]
)
def test_an_unnamed_row_of_totals_joins_no_scene(read, text):
    assert read(text)[0] == MEANS


def test_the_kind_chooses_the_column_and_ranks_do_not_pass_for_scores(read):
    both = "scene,method,score,rank\n001,DWT,4.5,1\n"
    assert read(both, "score")[0] == {"001": {"DWT": 4.5}}
    assert read(both, "rank")[0] == {"001": {"DWT": 1}}
    assert "its ranks were read as scores" in read(LONG.replace("score", "rank"))[1][0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "no header that fits; it needs the columns scene, method and score"),
        (LONG.split("\n", 1)[1], "no header that fits|cannot tell"),
        (LONG.replace("4.5", "good"), "line 2: 'good' under 'score' is not a number"),
        (LONG.replace("4.5", "4,5"), "line 2: 4 cells under 3 headings"),
        (LONG.replace("4.5", "inf"), "cannot be a viewer's score"),
        ("scene,method,Ann,Bo\n001,DWT,4,5\n", "cannot tell which column holds the scores"),
        ("method,score\nDWT,4\n", "needs a column named scene"),
        (
            "scene,method,score\nx,y,1\n",
            "has no score for any of the results; these scenes match nothing: 'x'",
        ),
    ],
)
def test_a_table_that_is_not_clear_is_refused(read, text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_zhu_and_pengs_table_is_read_cell_for_cell(free_data):
    path = free_data / "tables/zhu_peng_subjective.csv"
    rows = {row.pop("scene"): row for row in csv.DictReader(path.read_text().splitlines())}
    expected = {scene: {method: float(cell) for method, cell in row.items()} for scene, row in rows.items()}
    assert read_viewers(path, "score", list(rows), list(rows["Pic1"])) == (expected, [])


_CELLS = st.sampled_from(
    [
        *SCENES,
        *METHODS,
        "scene",
        "method",
        "viewer",
        "score",
        "rank",
        "",
        "4",
        "1,5",
        "1.234",
        "1e999",
        '"',
        "#",
        "x",
    ]
)


@given(
    st.sampled_from(["", *LAYOUTS.values()]),
    st.lists(st.lists(_CELLS, max_size=4), max_size=4),
    st.sampled_from(",;\t"),
    st.sampled_from(["score", "rank"]),
    st.sampled_from([SCENES, SCENES[:1]]),
)
def test_any_table_gives_finite_means_or_a_refusal(read, start, rows, separator, kind, scenes):
    text = start + "\n".join(map(separator.join, rows))
    if result := attempt(read, text, kind, scenes):
        assert {*result[0]} <= {*scenes}
        assert all(math.isfinite(mean) for means in result[0].values() for mean in means.values())


def test_a_workbook(tmp_path):
    path = workbook(tmp_path, scores=[["scene", "A", "B"], ["s", 1, 2.5]])
    assert read_viewers(path, "score", ["s"], ["A", "B"]) == ({"s": {"A": 1, "B": 2.5}}, [])


def test_a_matlab_array_takes_its_names_from_the_one_beside_it(tmp_path):
    def read():
        return read_viewers(tmp_path / "MOS.mat", "score", ["a_b", "c"], ["X", "LiY"])

    savemat(tmp_path / "MOS.mat", {"MOS": [[1, 2], [3, 4.5]]})
    with pytest.raises(InputError, match="needs one 2×2 cell array"):
        read()
    names = np.array([["c_X.png", "c_Li Y.png"], ["a_b_Other.png", "a_b_X"]], dtype=object)
    savemat(tmp_path / "imgName.mat", {"imgName": names})
    means, notes = read()
    assert means == {"a_b": {"X": 4.5}, "c": {"X": 1, "LiY": 2}}
    assert "b_Other" in notes[-1]
    (tmp_path / "MOS.mat").write_bytes(b"no array")
    with pytest.raises(InputError, match="cannot read"):
        read()
