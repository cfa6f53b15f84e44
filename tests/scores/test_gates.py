import re
import shlex
import shutil
from pathlib import Path

import numpy as np
import pytest

from tests.study import SCENES, experiment, load, save

COMPARE = ("compare", "--source", "ir", "--source", "vi")


def mean_sd(folder):
    return np.mean([np.std(load(f"{folder}/{scene}.png")) for scene in SCENES])


@pytest.mark.parametrize(
    ("gate", "margin", "code"),
    [("sd@Max>=", -1e-6, 0), ("sd@Max>=", 1e-6, 1), ("SD @ max < ", 1e-6, 0), ("sd>=", -1e-6, 1)],
)
def test_a_gate_tests_each_methods_mean(cli, study, gate, margin, code):
    assert mean_sd("Mean") < mean_sd("Max")
    result = cli(*COMPARE, "Mean", "Max", "-m", "sd", "--require", f"{gate}{mean_sd('Max') + margin}")
    assert result.exit_code == code
    assert ("gate failed" in result.stderr) == bool(code)
    assert "Max" in result.stdout


@pytest.mark.parametrize("gate", ["qabf>=0", "sd@Ours>=0", "sd@>=0", "sd", "sd=1", "sd>=nan", "sd>=", ">=1"])
def test_a_gate_that_names_nothing_or_cannot_be_read_is_an_error(cli, study, gate):
    result = cli(*COMPARE, "Max", "-m", "sd", "--require", gate)
    assert (result.exit_code, result.stdout) == (2, "")


def test_an_undefined_value_fails_a_gate(cli, study):
    result = cli(*COMPARE, "Max", "-m", "ms_ssim", "--require", "ms_ssim>=-1")
    assert result.exit_code == 1
    assert "has no value for 1, 2, 10" in result.stderr


def test_a_missing_result_fails_a_gate_and_that_outranks_its_own_exit_code(cli, study):
    Path("Max/2.png").unlink()
    assert cli(*COMPARE, "Max", "-m", "sd").exit_code == 3
    assert cli(*COMPARE, "Max", "-m", "sd", "--require", "sd>=0").exit_code == 1


def test_the_files_gates_and_the_flags_both_apply(cli, study):
    assert cli("run", experiment(more="require: ['Q^AB/F@laplacian>=0']")).exit_code == 0
    assert cli("run", "e.yaml", "--require", "qabf>=1").exit_code == 1
    assert cli("run", experiment(more="require: ['qabf>=1']"), "--require", "qabf>=0").exit_code == 1


def test_a_gate_against_the_metrics_direction_gets_a_note(cli, study):
    assert "lower is better" in cli(*COMPARE, "Max", "-m", "mse", "--require", "mse>=0").stderr


@pytest.fixture
def against_baseline(cli, study):
    def record(metric):
        Path("base.csv").write_text(cli(*COMPARE, "Mean", "-m", metric, "--format", "csv").stdout)
        return lambda *flags: cli(*COMPARE, "Mean", "-m", metric, "--baseline", "base.csv", *flags)

    return record


def replace_results(make):
    for scene in SCENES:
        save(f"Mean/{scene}.png", make(scene))


@pytest.mark.parametrize(("metric", "code"), [("sd", 0), ("mse", 1)])
def test_a_baseline_knows_each_metrics_direction(against_baseline, metric, code):
    again = against_baseline(metric)
    assert again().exit_code == 0
    # The maximum has more spread than the mean, and lies further from the sources.
    replace_results(lambda scene: load(f"Max/{scene}.png"))
    assert again().exit_code == code


def test_the_tolerance_is_in_the_metrics_units(against_baseline):
    again, before = against_baseline("sd"), mean_sd("Mean")
    replace_results(lambda scene: load(f"Mean/{scene}.png") // 2)
    loss = before - mean_sd("Mean")
    assert again("--tolerance", loss + 1e-6).exit_code == 0
    assert again("--tolerance", loss - 1e-6).exit_code == 1


@pytest.mark.parametrize("flags", [("--profile", "vifb"), ("--channels", "mean"), ("--align", "crop")])
def test_a_baseline_with_other_signatures_is_an_error(against_baseline, flags):
    result = against_baseline("sd")(*flags)
    assert (result.exit_code, result.stdout) == (2, "")
    assert "other signatures" in result.stderr


def test_a_baseline_about_something_else_is_an_error(cli, against_baseline):
    against_baseline("sd")
    assert cli(*COMPARE, "Max", "-m", "sd", "--baseline", "base.csv").exit_code == 2
    assert cli(*COMPARE, "Mean", "-m", "en", "--baseline", "base.csv").exit_code == 2


def test_a_value_that_the_baseline_had_and_the_run_lacks_fails(against_baseline):
    again = against_baseline("sd")
    Path("Mean/2.png").unlink()
    assert again().exit_code == 1


@pytest.mark.parametrize("tolerance", ["-1", "nan", "inf"])
def test_a_tolerance_that_would_void_the_gate_is_refused(against_baseline, tolerance):
    assert against_baseline("sd")("--tolerance", tolerance).exit_code == 2


def test_a_baseline_may_be_the_file_that_the_run_replaces(cli, study):
    arguments = (*COMPARE, "Mean", "-m", "sd", "--out", "out")
    cli(*arguments)
    replace_results(lambda scene: load(f"Mean/{scene}.png") // 2)
    assert cli(*arguments, "--baseline", "out/scores.csv").exit_code == 1


def test_one_score_is_held_against_another_whatever_the_files_are_called(cli, study):
    score = ("score", "ir/1.png", "vi/1.png")
    Path("base.csv").write_text(cli(*score, "Max/1.png", "-m", "sd", "--format", "csv").stdout)
    save("new.png", load("Mean/1.png"))
    assert cli(*score, "new.png", "-m", "sd", "--baseline", "base.csv").exit_code == 1


def test_a_run_that_is_called_score_is_still_matched_by_name(cli, study):
    Path("base.csv").write_text(
        cli("score", "ir/1.png", "vi/1.png", "Max/1.png", "-m", "sd", "--format", "csv").stdout
    )
    assert cli("run", experiment(more="name: score"), "--baseline", "base.csv").exit_code == 2


def test_the_guide_to_ci_does_what_it_says(cli, study):
    guide = (Path(__file__).parents[2] / "docs/guides/ci.md").read_text("utf-8")
    record, check = map(shlex.split, re.findall(r"^fusebench (compare [^>\n]*)", guide, re.MULTILINE))
    for old, new in {"ir": "data/MSRS/ir", "vi": "data/MSRS/vi", "Max": "runs/v2/MSRS"}.items():
        shutil.copytree(old, new)
    Path("baseline.csv").write_text(cli(*record).stdout)
    assert cli(*check).exit_code == 0
    shutil.copytree("Mean", "runs/v2/MSRS", dirs_exist_ok=True)
    result = cli(*check)
    assert result.exit_code == 1
    assert "gate failed: baseline: sd of Ours was" in result.stderr
