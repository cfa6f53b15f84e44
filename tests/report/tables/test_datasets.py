"""Tables and gates of several data sets. Expected values are worked by hand."""

import json
import re
from dataclasses import replace
from pathlib import Path

import pytest

from fusebench.core.errors import InputError
from fusebench.report.formats import render
from fusebench.report.tables.of_run import SCORES, all_tables, table_named
from fusebench.report.tables.pivot import pivot
from fusebench.scores.datasets import merged
from fusebench.scores.gates import Baseline, requirement
from fusebench.scores.record import TableSpec, TableStyle, Viewers
from tests.report.latex import compiled
from tests.report.records import record, record_of

# A wins on DAY and loses on NIGHT, C lacks NIGHT, and only NIGHT has qcv.
DAY = record_of({"sd": {"A": [5, 7], "B": [1, 3], "C": [3, 5]}})
NIGHT = record_of({"sd": {"A": [1, 1, 1], "B": [2, 2, 5]}, "qcv": {"A": [4, 4, 4], "B": [1, 2, 3]}})
BOTH = merged({"DAY": DAY, "NIGHT": NIGHT})


def columns(table):
    return {
        column.label: [(line[index].value, line[index].place) for line in table.cells]
        for index, column in enumerate(table.columns)
    }


def test_means_places_and_ranks_are_taken_within_each_set():
    table = pivot(BOTH, SCORES)
    assert list(columns(table).items()) == [
        ("DAY / sd", [(6, 1), (2, None), (4, 2)]),
        ("DAY / mean rank", [(1, 1), (3, None), (2, 2)]),
        ("NIGHT / sd", [(1, 2), (3, 1), (None, None)]),
        ("NIGHT / qcv", [(4, 2), (2, 1), (None, None)]),
        ("NIGHT / mean rank", [(2, 2), (1, 1), (None, None)]),
    ]
    assert not any(cell.partial for line in table.cells for cell in line)
    assert table.all_notes == [
        "Mean over 2 scenes of DAY, 3 scenes of NIGHT.",
        "– No results of C on NIGHT.",
        "DAY: The mean rank is over sd.",
        "NIGHT: The mean rank is over sd, qcv.",
    ]


def test_a_filter_on_the_set_gives_the_table_of_that_set_alone():
    table = pivot(BOTH, replace(SCORES, filters={"dataset": ("night",)}))
    assert columns(table) == columns(pivot(NIGHT, SCORES))
    assert table.notes == ["Data set: NIGHT. Mean over 3 scenes."]


@pytest.mark.parametrize(
    ("shape", "lines"),
    [
        (
            {"rows": ("dataset", "method")},
            ["dataset / method,sd,mean rank", "DAY / A,6.0,1.0", "DAY / B,2.0,2.0", "NIGHT / A,1.0,2.0"],
        ),
        (
            {"columns": ("dataset",)},
            ["method,DAY,NIGHT,mean rank / DAY,mean rank / NIGHT", "A,6.0,1.0,1.0,2.0"],
        ),
        (
            {"rows": ("scene",), "columns": ("method",), "filters": {"scene": ("s1",)}},
            ["dataset / scene,A,B", "DAY / s1,5.0,1.0", "DAY / mean rank,1.0,2.0", "NIGHT / s1,1.0,2.0"],
        ),
    ],
)
def test_no_shape_pools_the_sets(shape, lines):
    filters = {"metric": ("sd",), "method": ("A", "B")} | shape.get("filters", {})
    table = pivot(BOTH, TableSpec("t", mean_rank=True, **shape | {"filters": filters}))
    assert render(table, "csv").splitlines()[: len(lines)] == lines


def test_a_table_of_a_method_on_the_set_that_it_lacks_has_dashes():
    spec = TableSpec("t", filters={"dataset": ("NIGHT",), "method": ("C",), "metric": ("sd",)})
    assert columns(pivot(BOTH, spec)) == {"sd": [(None, None)]}


def test_json_names_each_columns_set():
    [table] = json.loads(render(pivot(BOTH, SCORES), "json"))["tables"]
    assert table["columns"][2] == {"label": "NIGHT / sd", "direction": "higher", "dataset": "NIGHT"}


def test_options_that_differ_between_sets_are_stated_for_each():
    def signed(run, extra):
        signature = f"sd|{extra}channels=luma|profile=standard|v1"
        return replace(run, rows=[replace(row, signature=signature) for row in run.rows])

    notes = pivot(merged({"X": signed(DAY, ""), "Y": signed(DAY, "align=crop|")}), SCORES).all_notes
    assert notes[1:3] == ["X: Profile: standard.", "Y: Profile: standard. Options: align=crop."]


def test_agreement_with_viewers_is_measured_within_each_set():
    liked = Viewers("score", {"s1": {"A": 3, "B": 1, "C": 2}})
    runs = {
        "X": replace(DAY, viewers=liked),
        "Y": replace(DAY, viewers=replace(liked, values={"s1": {"A": 1, "B": 3, "C": 2}})),
    }
    table = all_tables(merged(runs))["agreement"]
    assert [row.label for row in table.rows] == ["X / sd", "Y / sd"]
    assert [value for value, _ in columns(table)["mean per scene / Spearman"]] == pytest.approx([1, -1])


def test_a_set_cannot_come_from_two_runs():
    with pytest.raises(InputError, match="several runs have the data set 'DAY'"):
        merged({"both": BOTH, "DAY": DAY})


@pytest.mark.parametrize(
    ("gate", "passed"),
    [
        ("sd@A>=3", [True, False]),  # The mean over all five scenes is 3.
        ("sd@A/DAY>=3", [True]),
        ("sd@a/night>=3", [False]),
        ("sd@/NIGHT>=3", [False, True]),
        ("sd@NIGHT>=3", [False, True]),
        ("sd@C>=3", [True]),
        ("sd@C/NIGHT>=0", [False]),
        ("qcv@C<=9", [False]),
    ],
)
def test_a_gate_holds_within_each_set(gate, passed):
    verdicts = requirement(gate, BOTH.methods, BOTH.metrics, BOTH.dataset_names).judge(BOTH)
    assert [verdict.passed for verdict in verdicts] == passed


def test_a_gate_on_an_unknown_set_is_refused():
    with pytest.raises(InputError, match=r"data set 'NIHGT'.*NIGHT"):
        requirement("sd@A/NIHGT>=0", BOTH.methods, BOTH.metrics, BOTH.dataset_names)


def test_a_gain_in_one_set_does_not_hide_a_loss_in_another():
    def run(x, y):
        return merged({"X": record_of({"sd": {"A": [x]}}), "Y": record_of({"sd": {"A": [y]}})})

    baseline = Baseline("old.csv", run(5, 5).rows)
    assert [(each.passed, each.message) for each in baseline.judge(run(9, 4))] == [
        (True, "baseline: sd of A on X was 5 and is 9 over 1 scene"),
        (False, "baseline: sd of A on Y was 5 and is 4 over 1 scene"),
    ]
    without_y = merged({"X": record_of({"sd": {"A": [5]}})})
    assert [each.passed for each in baseline.judge(without_y)] == [True, False]


def test_a_baselines_signatures_are_checked_against_their_own_set():
    run = merged({"X": DAY, "Y": DAY})
    rows = [replace(row, signature=f"sd|set={row.scene[0]}") for row in run.rows]
    own = {name: [replace(run.metrics[0], signature=f"sd|set={name}")] for name in "XY"}
    Baseline("old.csv", rows).check(run.scenes, run.methods, own["X"], own)
    with pytest.raises(InputError, match="other signatures"):
        Baseline("old.csv", rows).check(run.scenes, run.methods, own["X"], own | {"Y": own["X"]})


METHODS = ["DenseFuse", "U2Fusion", "SwinFusion", "CDDFuse", "Ours"]
IVIF = ["en", "sd", "sf", "mi", "scd", "vif", "qabf", "ssim"]


def study(sets, metrics, methods=METHODS, **style):
    def value(_, method, metric):
        return 10 + metrics.index(metric) + methods.index(method) / 7

    run = merged({f"Set{number}": record(["s"], methods, metrics, value) for number in range(sets)})
    return pivot(replace(run, style=TableStyle(**style)), SCORES)


@pytest.mark.parametrize("form", ["table", "markdown", "latex"])
@pytest.mark.parametrize(
    ("sets", "metrics", "layout", "bands"),
    [(3, 2, "auto", 1), (3, 8, "auto", 3), (4, 4, "side", 1), (3, 2, "stacked", 3), (3, 8, "side", 1)],
)
def test_sets_stand_side_by_side_or_stacked(form, sets, metrics, layout, bands):
    table = study(sets, IVIF[:metrics], digits={"": 2}, layout=layout)
    text = render(table, form, width=120)
    assert text.count("DenseFuse") == bands
    assert sorted(re.findall(r"\d+\.\d\d\b", text)) == sorted(c.text for line in table.cells for c in line)


@pytest.mark.parametrize("form", ["table", "markdown", "latex"])
def test_a_stacked_set_has_no_row_for_a_method_that_lacks_it(form):
    text = render(pivot(replace(BOTH, style=TableStyle(layout="stacked")), SCORES), form)
    assert re.findall(r"(?m)^[ |]*([ABC]) ", text) == ["A", "B", "C", "A", "B"]
    assert "No results of C on NIGHT" in text


def test_the_efficiency_is_set_like_the_main_table():
    assert "Method &" in render(table_named(BOTH, "efficiency"), "latex")


@pytest.mark.parametrize("packages", ["booktabs", "booktabs,graphicx,xcolor"])
def test_the_main_table_fits_a_two_column_article_even_without_shrinking(packages, tmp_path):
    cite = {method: method.lower() for method in METHODS}
    many = [f"Method{number}" for number in range(14)]
    tables = [
        *(study(3, IVIF[:count], digits={"": 2}, cite=cite, marks="colour") for count in (1, 3, 4, 8)),
        study(3, IVIF),
        study(2, [f"WWW_metric{number}" for number in range(20)]),
        study(5, IVIF, many),
        replace(study(1, IVIF[:1]), notes=["results/" * 30]),
    ]
    body = "\\clearpage\n".join(render(table, "latex") for table in tables)
    assert compiled(body, tmp_path, packages=packages, width="").exists()


def test_map_is_pooled_within_each_set_in_tables_gates_and_baselines(cli, tmp_path, monkeypatch):
    """By COCO's rule, finding k of a set's 4 objects without a false alarm scores (25 k + 1) / 101."""
    monkeypatch.chdir(tmp_path)
    boxes = [f"0 {x} 0.5 0.1 0.1" for x in (0.2, 0.5, 0.8)]

    def write(folder, counts, confidence=" 0.002"):
        Path(folder).mkdir(parents=True, exist_ok=True)
        for scene, count in enumerate(counts):
            Path(f"{folder}/{scene}.txt").write_text("".join(f"{box}{confidence}\n" for box in boxes[:count]))

    for name, found in {"X": (1, 1), "Y": (0, 3)}.items():
        write(f"labels/{name}", (1, 3), confidence="")
        write(f"Ours/{name}", found)
    task = ["task", "--labels", "labels/{dataset}", "--classes", "car", "Ours=Ours/{dataset}", "-m", "map50"]
    _, line = cli(*task, "--table", "scores", "--format", "csv").stdout.splitlines()
    assert [*map(float, line.split(",")[1:])] == pytest.approx([51 / 101, 76 / 101])
    assert r"\label{tab:detection}" in cli(*task, "--format", "latex").stdout
    # The scenes' own values would average 0.67 on X, and 0.5 on Y.
    assert cli(*task, "--require", "map50@Ours/X>=0.6").exit_code == 1
    assert cli(*task, "--require", "map50@Ours/Y>=0.6").exit_code == 0
    Path("base.csv").write_text(cli(*task, "--format", "csv").stdout)
    assert cli(*task, "--baseline", "base.csv").exit_code == 0
    write("Ours/X", (1, 3))
    write("Ours/Y", (0, 2))
    result = cli(*task, "--baseline", "base.csv")
    assert result.exit_code == 1
    assert re.findall("gate failed: baseline: (.*) was", result.stderr) == ["map50 of Ours on Y"]
