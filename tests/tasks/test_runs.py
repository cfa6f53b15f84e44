"""Pooled metrics in the one engine: beside fusion metrics, in data sets, stored, gated and predicted."""

from pathlib import Path

import numpy as np
import pytest

import fusebench
from fusebench.experiment.predictors import PREDICTORS
from tests.study import SCENES, experiment, load, rows, save
from tests.tasks.files import BOX, OTHER_BOX, write

COMPARE = "compare", "--source", "ir", "--source", "vi", "--labels", "labels"

# It finds the object in a bright picture. Only Max is bright: the larger of two even draws averages 170.
DETECTOR = """
from pathlib import Path
import fusebench

@fusebench.predictor("bright", classes=["dog", "car"])
def bright(picture):
    assert picture.shape == (40, 48, 3) and picture.dtype == "uint8"
    with open(Path(__file__).with_name("calls"), "a") as calls:
        calls.write(".")
    return [[7.2, 12, 16.8, 28, 0.05, 1]] if picture.mean() > 150 else []
"""
PREDICT = (
    *COMPARE,
    "Max",
    "--method",
    "mean",
    "--classes",
    "car",
    "--plugin",
    "net.py",
    "--predictor",
    "bright",
)


@pytest.fixture(autouse=True)
def labelled(study):
    write("labels", **dict.fromkeys(SCENES, f"0 {BOX}"))
    write("found/Max", **dict.fromkeys(SCENES, f"0 {BOX} 0.9"))
    write("found/vi", **{"1": f"0 {BOX} 0.9", "2": f"0 {OTHER_BOX} 0.8", "10": ""})
    Path("net.py").write_text(DETECTOR)
    yield
    PREDICTORS.clear()


def test_qabf_and_map_stand_in_one_table(cli):
    done = cli(
        *COMPARE,
        "Max",
        "Mean",
        "--predictions",
        "found/{method}",
        "-m",
        "qabf,map50",
        "--table",
        "scores",
        "--format",
        "csv",
    )
    table = {row["method"]: row for row in rows(done.stdout)}
    assert done.exit_code == 0
    assert list(table) == ["vi", "Max", "Mean"]
    assert [row["map50"] and float(row["map50"]) for row in table.values()] == [
        pytest.approx(34 / 101),
        1,
        "",
    ]
    assert [bool(row["qabf"]) for row in table.values()] == [False, True, True]


def test_a_predictor_runs_once_on_each_result_and_source(cli, scores):
    found = scores(*PREDICT, "-m", "sd,map50", "--out", "run")
    assert [found[method, "map50"] for method in ("ir", "vi", "Max", "mean")] == [0, 0, 1, 0]
    assert len(Path("calls").read_text()) == 12
    again = scores(*PREDICT, "-m", "en,map", "--convention", "yolov5", "--merge", "dog=car", "--out", "run")
    assert again["Max", "map"] == pytest.approx(0.995)
    assert len(Path("calls").read_text()) == 12
    saved = scores("task", "--labels", "run/labels", "run/predictions/{method}", "-m", "map50")
    assert saved == {key: value for key, value in found.items() if key[1] == "map50"}
    Path("net.py").write_text(DETECTOR.replace("150", "100"))
    assert scores(*PREDICT, "-m", "map50", "--out", "run")["ir", "map50"] == 1


def test_a_predictor_in_workers(scores):
    assert scores(*PREDICT, "-m", "map50", "--jobs", "2")["Max", "map50"] == 1


def test_a_predictor_of_masks(scores):
    for scene in SCENES:
        save(f"masks/{scene}.png", np.asarray(load(f"ir/{scene}.png") > 99, np.uint8))
    Path("net.py").write_text(
        "import fusebench\n@fusebench.predictor\ndef hot(p):\n    return p[..., 0] > 99"
    )
    command = "--labels", "masks", "--classes", "cold,hot", "--plugin", "net.py", "--predictor", "hot"
    found = scores(*COMPARE[:5], *command, "-m", "miou", "--out", "run")
    assert found["ir", "miou"] == 1
    assert found["vi", "miou"] < 0.4
    assert Path("run/predictions/ir/1.png").is_file()


@pytest.mark.parametrize(
    ("output", "cause"),
    [
        ("[[0.1, 0.2, 0.3, 0.4, 0.9, 1]]", "shares"),
        ("[[1, 2, 30, 40, 1]]", "N×6"),
        ("1 / 0", "ZeroDivisionError"),
    ],
)
def test_a_predictor_that_fails_gives_no_value(cli, output, cause):
    Path("net.py").write_text(DETECTOR.replace("[[7.2, 12, 16.8, 28, 0.05, 1]]", output))
    done = cli(*PREDICT, "-m", "sd,map50", "--format", "csv")
    own = [row for row in rows(done.stdout) if row["method"] == "Max"]
    assert done.exit_code == 3
    assert cause in done.stderr
    assert [bool(row["value"]) for row in own] == [True, True, True, False]


def test_only_changed_predictions_are_matched_again_and_the_report_pools_the_store(cli):
    command = "task", "--labels", "labels", "found/{method}", "--out", "run"
    assert "6 results computed" in cli(*command).stderr
    write("found/vi", **{"2": f"0 {BOX} 0.8"})
    assert "1 result computed, 5 reused" in cli(*command).stderr
    assert cli("report", "run", "--against", "vi").exit_code == 0
    page = Path("run/report.html").read_text("utf-8")
    assert f"{67 / 101:.4f}" in page
    assert "swap test" in page


def test_gates_and_baselines(cli):
    command = "task", "--labels", "labels", "found/{method}", "-m", "map50"
    Path("old.csv").write_text(cli(*command, "--format", "csv").stdout)
    assert cli(*command, "--require", "map50@Max>=0.9", "--baseline", "old.csv").exit_code == 0
    assert cli(*command, "--require", "map50>=0.9").exit_code == 1
    write("found/Max", **{"2": ""})
    assert cli(*command, "--baseline", "old.csv").exit_code == 1
    write("labels", **{"2": ""})
    assert "other signatures" in cli(*command, "--baseline", "old.csv").stderr


def test_each_data_set_is_pooled_by_itself(cli):
    write("data/A/labels", a=f"0 {BOX}")
    write("data/B/labels", a=f"0 {BOX}\n0 {OTHER_BOX}")
    for place in ("out/x/A", "out/x/B", "out/y/B"):
        write(place, a=f"0 {BOX} 0.9")
    command = "task", "--labels", "data/{dataset}/labels", "out/{method}/{dataset}", "-m", "map50"
    found = rows(cli(*command, "--format", "csv").stdout)
    assert [(row["scene"], row["method"], float(row["value"])) for row in found] == [
        ("A", "x", 1),
        *(("B", method, pytest.approx(51 / 101)) for method in "xy"),
    ]
    assert cli(*command, "--stats", "--against", "y", "--require", "map50@x/A>=1").exit_code == 0


def test_a_predictor_from_python():
    @fusebench.predictor("everywhere")
    def everywhere(picture):
        return {"boxes": [[7.2, 12, 16.8, 28]], "scores": [0.05], "labels": [0]}

    more = "task: {labels: labels, predictor: everywhere}"
    table = fusebench.run(experiment("[mean]", "[sd, map]", more)).tables["scores"]
    assert {method: row["map"] for method, row in table.items()} == {"ir": 1, "vi": 1, "mean": 1}
