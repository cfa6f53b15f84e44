"""Expected values are worked by hand. A's clip of three frames must not outweigh its clip of one."""

import math

import pytest

from fusebench.report.plots.heat_map import ranks_by_metric
from fusebench.report.tables.of_run import SCORES, values_table
from fusebench.report.tables.pivot import pivot
from fusebench.scores.gates import Baseline, requirement
from fusebench.scores.pooling import series_in
from fusebench.scores.record import TableSpec
from tests.report.records import record_of

GROUPS = {"s1": "long", "s2": "long", "s3": "long", "s4": "short"}
# Over the frames, the means are 4.5 and 4.
CLIPS = record_of({"sd": {"A": [5, 6, 7, 0], "B": [4, 4, 4, 4]}}, groups=GROUPS)


def values(table):
    return [[cell.value for cell in row] for row in table.cells]


def test_each_group_counts_once_in_means_and_ranks():
    table = pivot(CLIPS, SCORES)
    assert values(table) == [[3, 2], [4, 1]]
    assert table.notes == ["Mean over 2 groups (4 frames), each group's frames averaged first."]
    assert [*ranks_by_metric(CLIPS, series_in(CLIPS)).values()] == [{"A": 2, "B": 1}]


def test_a_mean_rank_over_frames_counts_each_group_once():
    table = pivot(CLIPS, TableSpec("t", columns=("scene",), mean_rank=True))
    assert values(table) == [[5, 6, 7, 0, 1.5], [4, 4, 4, 4, 1.5]]
    assert table.notes == ["In the mean rank, each group's frames are averaged first."]


def test_a_scene_outside_any_group_counts_as_one():
    table = pivot(record_of({"sd": {"A": [1, 3, 8]}}, groups={"s1": "clip", "s2": "clip"}), SCORES)
    assert values(table) == [[5]]
    assert table.notes[0].startswith("Mean over 1 group (2 frames) and 1 scene,")


def test_a_group_without_a_mean_empties_the_cell_and_fails_every_gate():
    record = record_of({"sd": {"A": [math.inf, -math.inf, 0, 1]}}, groups=GROUPS)
    assert values(pivot(record, SCORES)) == [[None]]
    finite = record_of({"sd": {"A": [0, 0, 0, 1]}}, groups=GROUPS)
    for verdicts in (
        requirement("sd>=0", record.methods, record.metrics).judge(record),
        Baseline("old.csv", finite.rows).judge(record),
        Baseline("old.csv", record.rows).judge(finite),
    ):
        assert [verdict.passed for verdict in verdicts] == [False]


def test_a_volumes_table_has_the_means_and_says_what_they_lack():
    volume = record_of(
        {"sd": {"F": [1, 2, 6]}, "cc": {"F": [0.2, "flat", 0.4]}, "qy": {"F": ["small"] * 3}},
        groups=dict.fromkeys(["s1", "s2", "s3"], "head"),
        remarks=["2 blank slices are left out"],
    )
    table = values_table(volume)
    assert [row[0] for row in values(table)] == [3, pytest.approx(0.3), None]
    assert table.all_notes == [
        "Mean over 3 frames.",
        "Note on cc: mean over 2 of 3; no value on s2: flat.",
        "– No value for qy: small.",
        "2 blank slices are left out.",
    ]
