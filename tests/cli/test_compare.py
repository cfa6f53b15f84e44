import shutil
from pathlib import Path

import numpy as np
import pytest

from tests.study import SCENES, load, rows, values

SOURCES = ("compare", "--source", "ir", "--source", "vi")


def test_each_folder_is_a_method_and_each_name_a_scene(cli, study):
    result = cli(*SOURCES, "Mean", "Max/", "-m", "sd", "--format", "csv")
    expected = {(s, m, "sd"): np.std(load(f"{m}/{s}.png")) for s in SCENES for m in ("Mean", "Max")}
    assert list(values(result.stdout)) == list(expected)
    assert values(result.stdout) == pytest.approx(expected)


def test_the_table_ranks_the_methods(cli, study):
    result = cli(*SOURCES, "Mean", "Max", "--reference", "Max", "-m", "sd,ref_rmse")
    header, _, mean, best = result.stdout.splitlines()[1:5]
    assert header.split() == ["method", "sd", "↑", "ref_rmse", "↓", "mean", "rank", "↓"]
    assert (best.split()[0], best.count("*"), mean.count("*")) == ("Max", 3, 0)


def test_a_missing_result_is_named_and_shifts_nothing(cli, study):
    whole = values(cli(*SOURCES, "Mean", "Max", "-m", "qabf", "--format", "csv").stdout)
    Path("Max/1.png").unlink()
    result = cli(*SOURCES, "Mean", "Max", "-m", "qabf", "--format", "csv")
    assert (result.exit_code, values(result.stdout)) == (3, whole | {("1", "Max", "qabf"): ""})
    assert "failed: Max on 1: no file for this scene" in result.stderr
    assert cli(*SOURCES, "Mean", "Max", "--dry-run").exit_code == 3


def test_two_folders_of_one_name_are_refused(cli, study):
    shutil.copytree("Mean", "old/Max")
    result = cli(*SOURCES, "Max", "old/Max")
    assert result.exit_code == 2
    assert "would share the label 'Max'" in result.stderr


def test_statistics_never_mix_with_the_rows(cli, study):
    flags = "Mean", "Max", "-m", "sd", "--format", "csv"
    assert cli(*SOURCES, *flags, "--stats", "--against", "max").stdout == cli(*SOURCES, *flags).stdout


@pytest.mark.parametrize("flags", [("--against", "Ours"), ("--table", "nothing"), ("--table", "wilcoxon")])
def test_a_name_that_is_not_in_the_run_is_refused_first(cli, study, flags):
    assert cli(*SOURCES, "Mean", "Max", *flags, "--out", "out").exit_code == 2
    assert not Path("out").exists()


@pytest.mark.parametrize(("name", "methods", "scenes"), [("vifb", 20, 11), ("tno", 9, 5), ("mfif", 18, 7)])
def test_the_public_benchmarks_layouts_are_found(cli, public_data, name, methods, scenes):
    found = rows(cli("run", name, "--data-dir", public_data, "-m", "sd", "--format", "csv").stdout)
    assert len({row["method"] for row in found}) == methods
    assert len({row["scene"] for row in found if row["value"]}) == scenes
