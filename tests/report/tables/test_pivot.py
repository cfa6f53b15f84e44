import math
from itertools import product

import pytest

from fusebench.core.errors import InputError
from fusebench.report.tables.of_run import all_tables, shown_tables, table_names, values_table
from fusebench.report.tables.pivot import pivot, pivot_by_metric
from fusebench.scores.record import Failure, TableSpec, Viewers
from tests.report.records import record, record_of

SWEEP = [f"dwt:mask={mask}:threshold={t}" for mask, t in product(["mean", "lowpass"], ["0.6", "0.2"])]
PLAIN = record_of(
    {"qabf": {"A": [1, 3], "B": [5, 7], "C": [2, 6]}, "qcv": {"A": [1, 1], "B": [4, 2], "C": [8, 8]}}
)


def table_of(run, rows="method", columns="metric", *, mean_rank=False, **filters):
    wanted = {key: tuple(value.split()) for key, value in filters.items()}
    spec = TableSpec("t", "", tuple(rows.split()), tuple(columns.split()), wanted, mean_rank)
    return pivot(run, spec)


def grid(table, field="value"):
    return {
        row.label: [getattr(cell, field) for cell in cells]
        for row, cells in zip(table.rows, table.cells, strict=True)
    }


def labels(headings):
    return [heading.label for heading in headings]


def swept(methods=SWEEP, metrics=("qabf",)):
    """A value is its method's position, plus ten times its metric's."""
    return record(["s"], methods, metrics, lambda _, m, q: methods.index(m) + 10 * metrics.index(q))


def test_scenes_are_averaged():
    table = table_of(PLAIN)
    assert grid(table) == {"A": [2, 1], "B": [6, 3], "C": [4, 8]}
    assert [column.direction for column in table.columns] == ["higher", "lower"]
    assert table.notes == ["Mean over 2 scenes."]
    assert table.signatures == ["qabf|v1", "qcv|v1"]


def test_filters_choose_and_order():
    table = table_of(PLAIN, columns="scene", method="c a", scene="s2 s1", metric="Q^AB/F")
    assert list(grid(table).items()) == [("C", [6, 2]), ("A", [3, 1])]
    assert table.caption == "t (qabf ↑)"


def test_metrics_as_rows_and_methods_under_scenes():
    table = table_of(PLAIN, "metric", "scene method", method="A B")
    assert grid(table) == {"qabf": [1, 5, 3, 7], "qcv": [1, 4, 1, 2]}
    assert grid(table, "place") == {"qabf": [2, 1, 2, 1], "qcv": [1, 2, 1, 2]}
    assert [(each.group, each.leaf) for each in table.columns] == list(product(["s1", "s2"], "AB"))


def test_two_parameters_of_a_method_with_numbers_in_rising_order():
    table = table_of(swept(), "mask", "threshold")
    assert labels(table.columns) == ["0.2", "0.6"]
    assert grid(table) == {"mean": [1, 0], "lowpass": [3, 2]}
    assert grid(table, "place") == {"mean": [None, None], "lowpass": [1, 2]}


def test_a_metrics_parameter_has_a_best_at_each_value():
    run = swept(["mean", "pca"], ("qgrad:block_size=16", "qgrad:block_size=4", "qabf"))
    table = table_of(run, columns="block_size")
    assert labels(table.columns) == ["4", "16"]
    assert grid(table) == {"mean": [10, 0], "pca": [11, 1]}
    assert grid(table, "place")["pca"] == [1, 1]


def test_methods_that_would_share_a_cell_get_rows_and_are_never_averaged():
    table = table_of(swept(), "scene", "threshold")
    assert grid(table) == {"dwt:mask=mean / s": [1, 0], "dwt:mask=lowpass / s": [3, 2]}


def test_a_filter_compares_numbers_by_value_and_is_stated():
    table = table_of(swept(), threshold="0.60")
    assert grid(table) == {"dwt:mask=mean": [0], "dwt:mask=lowpass": [2]}
    assert "threshold=0.6" in table.notes[0]


def test_a_method_with_a_mere_default_joins_a_sweep_only_by_name():
    run = swept(["dwt:levels=2", "dwt", "laplacian", "mean"])
    assert grid(table_of(run, columns="levels")) == {"dwt": [0, 1]}
    named = table_of(run, columns="levels", method="dwt laplacian")
    assert grid(named) == {"dwt": [0, 1, None], "laplacian": [None, None, 2]}


@pytest.mark.parametrize(
    ("spec", "message"),
    [
        ({"rows": "treshold"}, "did you mean 'threshold'"),
        ({"columns": "method"}, "method is an axis twice"),
        ({"columns": ""}, "rows and columns must each name"),
        ({"threshold": "0.5"}, "threshold is never '0.5' in this experiment, only 0.6, 0.2"),
        ({"metric": "qabg"}, "did you mean 'qabf'"),
        ({"metric": "viewers"}, "needs 'subjective:'"),
        ({"rows": "mask", "columns": "threshold", "mean_rank": True}, "mean_rank needs"),
    ],
)
def test_a_table_that_cannot_be_made(spec, message):
    with pytest.raises(InputError, match=message):
        table_of(swept(), **spec)


def test_a_parameter_of_both_a_method_and_a_metric_needs_its_owner():
    run = swept(["cmwcv:window=3", "cmwcv:window=5"], ("qy:window=9",))
    with pytest.raises(InputError, match=r"method\.window or metric\.window"):
        table_of(run, "window")
    assert grid(table_of(run, "method.window")) == {"3": [0], "5": [1]}


@pytest.mark.parametrize(
    ("metric", "values", "places"),
    [
        ("qabf", [1, 3, 2], [None, 1, 2]),
        ("qcv", [1, 3, 2], [1, None, 2]),
        ("ref_dc", [-5, 1, -2], [None, 1, 2]),
        ("qabf", [3, 3, 2], [1, 1, 2]),
        ("qabf", [2, 2, 2], [None, None, None]),
        ("qabf", [math.inf, "undefined", 2], [1, None, 2]),
    ],
)
def test_best_and_second_best(metric, values, places):
    table = table_of(record_of({metric: {name: [value] for name, value in zip("ABC", values, strict=True)}}))
    assert [cells[0].place for cells in table.cells] == places


def test_the_mean_rank_down_the_side_or_along_the_foot():
    assert [cells[-1].value for cells in table_of(PLAIN, mean_rank=True).cells] == [2, 1.5, 2.5]
    assert grid(table_of(PLAIN, "metric", "method", mean_rank=True))["mean rank"] == [2, 1.5, 2.5]


def test_the_mean_rank_leaves_out_a_metric_that_one_method_lacks():
    table = table_of(
        record_of({"qabf": {"A": [1], "B": [2]}, "mi": {"A": [9], "B": ["flat"]}}), mean_rank=True
    )
    assert grid(table) == {"A": [1, 9, 2], "B": [2, None, 1]}
    assert "The mean rank leaves out mi where a method lacks a value." in table.notes


def test_a_mean_over_fewer_scenes_says_so_and_wins_nothing():
    values = {"qabf": {"A": [1, 1], "B": [2, 2], "C": [9, None]}}
    table = table_of(record_of(values, failures=[Failure("s2", "C", "no file")]), mean_rank=True)
    assert grid(table) == {"A": [1, 2], "B": [2, 1], "C": [9, None]}
    assert [(cells[0].place, cells[0].partial) for cells in table.cells] == [
        (2, False),
        (1, False),
        (None, True),
    ]
    assert "† Mean over 1 of 2 scenes; no value for qabf of C on s2: failed: no file." in table.notes


def test_a_scene_that_all_methods_lack_leaves_them_comparable():
    values = {
        "qabf": {"A": [1, 1], "B": [2, 2]},
        "ref_rmse": {"A": [1, "no reference"], "B": [2, "no reference"]},
    }
    assert [(cells[1].place, cells[1].partial) for cells in table_of(record_of(values)).cells] == [
        (1, True),
        (2, True),
    ]


def test_an_infinite_mean_names_its_scene():
    table = table_of(record_of({"psnr": {"A": [30, math.inf], "B": [30, 30]}}))
    assert "psnr of A is infinite on s2, which leaves no finite mean." in table.notes


@pytest.mark.parametrize(
    ("values", "texts"),
    [
        ([0.826, 0.5], ["0.8260", "0.5000"]),
        ([899.754, 35.3], ["899.75", "35.30"]),
        ([0.500012, 0.500034], ["0.50001", "0.50003"]),
        ([0.500001, 0.500002], ["0.5000", "0.5000"]),
        ([2e-9, 1e-9], ["2.000e-09", "1.000e-09"]),
        ([-1e-12, 1], ["0.000000", "1.000000"]),
    ],
)
def test_digits_suit_the_values_and_tell_the_best_apart(values, texts):
    table = table_of(record_of({"qabf": {"A": values[:1], "B": values[1:]}}))
    assert [cells[0].text for cells in table.cells] == texts


def test_viewers_and_times_are_columns_outside_the_mean_rank():
    viewers = Viewers("rank", {"s1": {"A": 1, "B": 2}}, "PR")
    run = record_of({"qabf": {"A": [1], "B": [2]}}, viewers=viewers, seconds={"s1": {"A": 0.1, "B": 0.2}})
    table = table_of(run, metric="qabf viewers time", mean_rank=True)
    assert labels(table.columns) == ["qabf", "PR", "time", "mean rank"]
    assert grid(table) == {"A": [1, 1, 0.1, 2], "B": [2, 2, 0.2, 1]}
    assert grid(table, "place")["A"] == [2, 1, 1, 2]


def test_a_runs_tables_have_the_names_that_were_promised():
    specs, viewers = [TableSpec("mine")], Viewers("score", {"s1": {"A": 1}})
    run = record_of({"qabf": {"A": [1]}}, tables=specs, viewers=viewers, seconds={"s1": {"A": 1.0}})
    names = ["mine", "scores", "time", "agreement"]
    assert list(all_tables(run)) == names
    assert table_names(specs, timed=True, has_viewers=True) == [*names, "efficiency"]
    assert [table.name for table in shown_tables(run)] == ["mine", "agreement"]


def test_a_table_splits_by_metric_for_plotting():
    tables = pivot_by_metric(
        swept(metrics=("qabf", "qcv")), TableSpec("t", rows=("mask",), columns=("threshold",))
    )
    assert [(table.quantity.label, grid(table)["mean"]) for table in tables] == [
        ("qabf", [1, 0]),
        ("qcv", [11, 10]),
    ]


def test_one_results_profiles_stand_side_by_side():
    table = values_table(swept(["F"], ("mi:profile=standard", "mi:profile=vifb", "qgrad:profile=standard")))
    assert labels(table.columns) == ["standard", "vifb"]
    assert grid(table) == {"mi": [0, 10], "qgrad": [20, None]}
