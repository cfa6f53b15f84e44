import pytest

from fusebench.core.errors import InputError
from fusebench.report.formats import FORMATS, render_all
from fusebench.report.tables.statistics import statistics_tables
from tests.report.records import record, record_of

SEVEN = {"qcv": {"Ours": [1, 2, 3, 4, 5, 6, 7], "B": [2, 4, 6, 8, 10, 12, 14], "C": [0, 9, 9, 9, 9, 9, None]}}


def lines(table):
    return [[cell.value for cell in cells] for cells in table.cells]


def test_wilcoxon_against_a_method_in_any_letter_case():
    table = statistics_tables(record_of(SEVEN), against="ours")["wilcoxon"]
    assert lines(table) == [
        ["B", 7, 0, 7, -4, 2 / 128, 4 / 128, "worse"],
        ["C", 6, 1, 5, -4.5, 4 / 64, 4 / 64, "not shown"],
    ]
    assert [note.split(":")[0] for note in table.notes[1:]] == ["Better, worse", "Not shown"]


def test_a_method_that_lacks_a_scene_is_pointed_out():
    tables = statistics_tables(record_of(SEVEN))
    assert [line[:3] for line in lines(tables["intervals"])] == [["Ours", 7, 4], ["B", 7, 8], ["C", 6, 7.5]]
    assert [cells[2].partial for cells in tables["intervals"].cells] == [False, False, True]
    assert lines(tables["friedman"])[0][0] == 6
    assert "Only the scenes that every ranked method has are used for qcv." in tables["friedman"].notes


def test_ten_frames_of_a_clip_are_one_scene():
    clips = {f"{clip}/{frame}": str(clip) for clip in range(1, 6) for frame in range(10 if clip == 5 else 1)}
    run = record(clips, "AB", ["qabf"], lambda s, method, _: int(s[0]) * (1 + (method == "B")), groups=clips)
    tables = statistics_tables(run, against="A")
    assert lines(tables["intervals"])[0] == pytest.approx(["A", 5, 3, 3 - 1.963, 3 + 1.963], abs=1e-3)
    assert lines(tables["friedman"])[0][:4] == [5, 5, 2 / 32, "too few scenes"]
    assert lines(tables["wilcoxon"]) == [["B", 5, 5, 0, 3, 2 / 32, 2 / 32, "too few scenes"]]
    assert all("5 groups (14 frames)" in table.notes[-1] for table in tables.values())


def test_rivals_are_compared_on_the_frames_that_both_have():
    groups = {"s1": "one", "s2": "one", "s3": "two", "s4": "two"}
    run = record_of({"qabf": {"A": [1, 9, 1, 9], "B": [2, None, 2, None]}}, groups=groups)
    tables = statistics_tables(run, against="A")
    assert lines(tables["wilcoxon"])[0][:5] == ["B", 2, 2, 0, 1]
    assert lines(tables["friedman"])[0][-2:] == [2, 1]


def test_a_single_scene_is_too_few_for_every_test():
    tables = statistics_tables(record_of({"qabf": {"A": [1], "B": [2], "C": [3]}}), against="A")
    for table in tables.values():
        assert any(note.startswith("Too few scenes to tell") for note in table.notes), table.name


@pytest.mark.parametrize("form", FORMATS)
def test_metrics_without_any_value_leave_tables_that_still_print(form):
    tables = statistics_tables(record_of({"ref_rmse": {"A": ["none"], "B": ["none"]}}), against="A").values()
    assert all("Left out, having no value at all: ref_rmse." in table.notes for table in tables)
    assert "verdict" in render_all(tables, form)


@pytest.mark.parametrize(
    ("methods", "against", "message"),
    [
        (["mean", "pca"], "maen", "did you mean 'mean'"),
        (["dwt:levels=2", "dwt:levels=4"], "dwt", "could be dwt:levels=2, dwt:levels=4"),
        (["mean"], "mean", "needs a second method"),
    ],
)
def test_a_wrong_rival_is_refused(methods, against, message):
    with pytest.raises(InputError, match=message):
        statistics_tables(record(["s"], methods, ["qabf"], lambda *_: 1), against=against)
