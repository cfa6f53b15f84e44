"""Names that have a meaning today were free in earlier releases, and users' commands with them still work."""

import shutil
from pathlib import Path

import pytest

from fusebench.methods.registry import METHODS
from tests.study import experiment, values

pytestmark = pytest.mark.usefixtures("study")

SOURCES = ("--source", "ir", "--source", "vi")
CSV = ("-m", "sd", "--format", "csv")


@pytest.fixture
def plug_in():
    """Write a plug-in with a method of the given name, which is the mean plus the length of `model`."""
    names = []

    def write(name):
        names.append(name)
        Path("own.py").write_text(
            f"import fusebench\n@fusebench.method({name!r})\n"
            "def own(sources, model=''):\n    return sum(sources) / 2 + len(model)\n"
        )
        return "--plugin", "own.py", "-j1"

    yield write
    for name in names:
        METHODS.remove(name)


def test_a_folder_that_is_called_dataset_in_braces_is_a_folder(cli):
    """A Python string that lacks its f makes such folders."""
    expected = values(cli("compare", *SOURCES, "Max", *CSV).stdout)
    for name in ("ir", "vi", "Max"):
        shutil.copytree(name, f"{{dataset}}/{name}")
    Path("e.yaml").write_text(
        "sources: {s: {folders: ['{dataset}/ir', '{dataset}/vi']}}\nmethods: [files: '{dataset}/Max']"
    )
    for arguments in [
        ("compare", *SOURCES, "{dataset}/Max"),
        ("compare", "--source", "{dataset}/ir", "--source", "{dataset}/vi", "Max"),
        ("run", "e.yaml"),
    ]:
        assert values(cli(*arguments, *CSV).stdout) == expected != {}


@pytest.mark.parametrize("name", ["source", "predictions"])
def test_a_plug_in_named_like_a_row_without_pictures_is_gated_and_drawn(cli, plug_in, name):
    flags = ("--method", name, "--require", "sd>55", "--out", "out")
    result = cli("compare", *SOURCES, "Max", *plug_in(name), *CSV, *flags)
    assert f"gate failed: sd>55: sd of {name} is" in result.stderr
    assert cli("figure", "out", "--methods", name, "--scenes", "1", "-o", "f.png").exit_code == 0


def test_a_plug_ins_parameter_named_model_is_no_path(cli, plug_in):
    result = cli("run", experiment(r"[{name: own, model: 'a\b'}]"), *plug_in("own"), *CSV)
    assert {method for _, method, _ in values(result.stdout)} == {r"own:model=a\b"}


def test_a_run_without_a_network_leaves_the_name_efficiency_to_the_user(cli):
    assert cli("run", experiment(), "--out", "out").exit_code == 0
    Path("out/tables/efficiency.csv").write_text("mine")
    assert cli("run", "e.yaml", "--out", "out").exit_code == 0
    assert Path("out/tables/efficiency.csv").read_text() == "mine"


def test_a_report_outlives_an_unchanged_run_and_its_removal_is_said(cli, free_data):
    [network] = free_data.rglob("two_inputs.onnx")
    shutil.copy(network, "net.onnx")
    command = ("compare", *SOURCES, "--method", "onnx:model=net.onnx", "--out", "out", "-j1", *CSV)
    cli(*command)
    cli("report", "out")
    assert "out of date" not in cli(*command).stderr
    assert Path("out/report.html").exists()
    assert "`fusebench report` makes it again" in cli(*command, "-m", "en").stderr
    assert not Path("out/report.html").exists()
