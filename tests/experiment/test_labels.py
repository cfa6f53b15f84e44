"""Labels and predictions on `compare` and `run`. Finding one of two objects gives COCO's mAP50 of 51/101."""

import shutil
from pathlib import Path

import pytest

from tests.study import SCENES, experiment, values

BOXES = ["0 0.25 0.25 0.2 0.2", "0 0.75 0.75 0.2 0.2"]
TASK = ("--classes", "car", "-m", "sd,map50", "--format", "csv")


@pytest.fixture(autouse=True)
def boxes(study):
    found = {"labels": BOXES, "found/Mean": [f"{BOXES[0]} 0.01"], "found/ir": [f"{b} 0.01" for b in BOXES]}
    for folder, lines in found.items():
        Path(folder).mkdir(parents=True)
        for scene in SCENES:
            Path(folder, f"{scene}.txt").write_text("\n".join(lines))
    for name in ("ir", "vi", "Mean"):
        for dataset in "AB":
            shutil.copytree(name, f"sets/{dataset}/{name}")
    shutil.copytree("labels", "sets/A/labels")
    shutil.copytree("found", "sets/A/found")


def pooled(result):
    assert result.exit_code == 0, result.stderr
    assert any(metric == "sd" for _, _, metric in values(result.stdout))
    return {key[:2]: value for key, value in values(result.stdout).items() if key[2] == "map50"}


def expected(scene):
    return pytest.approx({(scene, "ir"): 1, (scene, "Mean"): 51 / 101})


def test_compare_puts_both_kinds_of_metric_in_one_run(cli):
    task = ("--labels", "labels", "--predictions", "found/{method}", *TASK)
    assert pooled(cli("compare", "--source", "ir", "--source", "vi", "Mean", *task)) == expected("all")


def test_only_some_sets_need_labels(cli):
    places = ("--source", "sets/{dataset}/ir", "--source", "sets/{dataset}/vi", "sets/{dataset}/Mean")
    task = ("--predictions", "sets/{dataset}/found/{method}", *TASK)
    assert pooled(cli("compare", *places, *task, "--labels", "sets/{dataset}/labels")) == expected("A")
    assert "which data set" in cli("compare", *places, *task, "--labels", "labels").stderr


def test_a_file_has_a_task_and_options_replace_its_keys(cli):
    more = "task: {labels: labels, predictions: 'found/{method}', classes: [car], convention: yolov5}"
    name = experiment("[{files: Mean}]", "[sd, map50]", more)
    assert pooled(cli("run", name, "--format", "csv", "--convention", "coco")) == expected("all")
    assert pooled(cli("run", name, "--format", "csv"))["all", "ir"] == pytest.approx(0.995)


def test_a_set_has_its_own_task_and_options_paths_start_here(cli):
    Path("sets/e.yaml").write_text("""
datasets: {A: {task: {labels: A/labels, predictions: "A/found/{method}"}}, B: }
sources: ["{dataset}/ir", "{dataset}/vi"]
methods: [{files: "{dataset}/Mean"}]
""")
    assert pooled(cli("run", "sets/e.yaml", *TASK)) == expected("A")
    own = cli("run", "sets/e.yaml", *TASK, "--predictions", "Mean=sets/{dataset}/found/ir")
    assert pooled(own) == {("A", "Mean"): pytest.approx(1)}


def test_a_pooled_metric_needs_labels(cli):
    assert "needs --labels" in cli("score", "ir/1.png", "vi/1.png", "Mean/1.png", "-m", "map50").stderr
    assert "needs --labels" in cli("run", experiment(metrics="[map50]")).stderr
