"""The user's own metrics and methods, from an installed package, a file or a decorator."""

import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import fusebench
from fusebench.methods.registry import METHODS
from fusebench.metrics.registry import METRICS
from tests.study import experiment, load, picture, process, rows, values

PROJECT = """
[build-system]
requires = ["hatchling"]
build-backend = "hatchling.build"
[project]
name = "little"
version = "1"
[project.entry-points."fusebench.plugins"]
little = "little"
wreck = "little.wreck"
"""
CODE = '''
import numpy as np
import fusebench

@fusebench.metric("brightness", direction="lower", revision=3)
def brightness(fused, power: float = 1.0):
    """The mean grey level."""
    return np.mean(fused**power)

@fusebench.method("pick")
def pick(sources, which: int = 0):
    return sources[which]
'''


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """An environment in which pip has installed the package."""
    source, site = tmp_path_factory.mktemp("little"), tmp_path_factory.mktemp("site")
    (source / "little").mkdir()
    (source / "pyproject.toml").write_text(PROJECT)
    (source / "little/__init__.py").write_text(CODE)
    (source / "little/wreck.py").write_text("import not_installed")
    pip = [sys.executable, "-m", "pip", "install", "--no-index", "--no-build-isolation", "--no-deps"]
    subprocess.run([*pip, "--target", site, source], check=True, capture_output=True)
    return os.environ | {"PYTHONPATH": str(site)}


def test_an_installed_package_gets_sweeps_workers_signatures_and_a_report(study, installed):
    file = experiment("[{name: pick, which: [0, 1]}]", "[{name: brightness, power: [1, 2]}]")
    result = process("run", file, "-j2", "--format", "csv", "--out", "out", env=installed)
    assert result.returncode == 0, result.stderr
    value = values(result.stdout)["2", "pick:which=1", "brightness:power=2"]
    assert value == pytest.approx(np.mean(load("vi/2.png") ** 2.0))
    assert rows(result.stdout)[0]["signature"] == "brightness|channels=luma|power=1|profile=standard|v3"
    assert "the plug-in wreck (little.wreck) is broken" in result.stderr

    assert process("report", "out").returncode == 0  # The package is absent here.
    assert "The mean grey level." in Path("out/report.html").read_text("utf-8")


def test_an_installed_package_is_listed(installed):
    assert "brightness" in process("list", "metrics", env=installed).stdout


def test_editing_a_plugin_outdates_its_stored_values(study):
    flags = experiment("[pick]", "[brightness]"), "--plugin", "mine.py", "--out", "out", "--format", "csv"
    Path("mine.py").write_text(CODE)
    process("run", *flags, "-j1")
    Path("mine.py").write_text(CODE.replace("np.mean", "np.median"))
    assert values(process("run", *flags, "-j1").stdout)["1", "pick", "brightness"] == np.median(
        load("ir/1.png")
    )


def test_a_broken_file_is_named(cli, study):
    Path("mine.py").write_text("def (")
    result = cli("list", "metrics", "--plugin", "mine.py")
    assert result.exit_code == 2
    assert "the plug-in mine.py is broken: SyntaxError" in result.stderr


@pytest.fixture
def own():
    """A name that is free again after the test."""
    yield "own"
    for registry in (METRICS, METHODS):
        if "own" in registry:
            registry.remove("own")


A, B, F = picture(1), picture(2), picture(3)


def test_a_metric_gets_the_inputs_that_it_names(own):
    @fusebench.metric(own)
    def gap(sources, fused, reference):
        return sources[1][0, 0] - fused[0, 0] + 1000 * reference[0, 0]

    expected = float(B[0, 0]) - float(F[0, 0]) + 1000.0 * A[0, 0]
    assert fusebench.score([A, B], F, own, reference=A) == {own: expected}
    assert fusebench.score([A, B], F, own) == {own: None}


def test_a_metric_cannot_change_the_pixels_that_others_see(own):
    fusebench.metric(own)(lambda fused: fused.fill(0))
    with pytest.raises(RuntimeError, match="read-only"):
        fusebench.score([A, B], F, own)


def test_a_method_cannot_change_the_sources_that_others_see(own, cli, study):
    @fusebench.method(own)
    def in_place(sources):
        sources[0] *= 0
        return sources[0]

    alone = values(cli("run", experiment("[mean]"), "--format", "csv").stdout)
    beside = values(cli("run", experiment("[own, mean]"), "--format", "csv", "-j1").stdout)
    assert alone.items() <= beside.items()


@pytest.mark.parametrize("make", [lambda a: a[1:], lambda a: a * np.nan, lambda a: None])
def test_a_method_that_returns_no_picture_fails(own, cli, study, make):
    fusebench.method(own)(lambda sources: make(sources[0]))
    result = cli("fuse", "ir/1.png", "vi/1.png", "--method", own, "-o", "F.png")
    assert result.exit_code == 3
    assert not Path("F.png").exists()


@pytest.mark.parametrize("name", ["all", "two words", ""])
def test_a_name_that_is_taken_or_cannot_be_typed_is_refused(name):
    with pytest.raises(fusebench.InputError):
        fusebench.metric(name)(lambda fused: 0)


def test_a_plugin_keeps_a_name_that_is_built_in(study):
    Path("mine.py").write_text(CODE.replace('"brightness"', '"ssim"').replace('"pick"', '"dwt"'))
    result = process("run", experiment("[dwt]", "[ssim]"), "--plugin", "mine.py", "--format", "csv", "-j1")
    assert values(result.stdout)["1", "dwt", "ssim"] == pytest.approx(load("ir/1.png").mean())
    assert rows(result.stdout)[0]["signature"] == "ssim|channels=luma|plugin=true|power=1|profile=standard|v3"
    assert "your metric ssim replaces the built-in one" in result.stderr


def test_a_plugin_with_a_built_in_name_follows_no_toolbox_and_says_so_under_the_table(study):
    Path("mine.py").write_text(CODE.replace('"brightness"', '"ssim"'))
    result = process(
        "compare", "--source=ir", "--source=vi", "Max", "-m", "ssim", "--profile=tang", "--plugin=mine.py"
    )
    assert f"{np.mean([load(file).mean() for file in Path('Max').iterdir()]):.2f}" in result.stdout
    assert "ssim is a plug-in" in result.stdout


def test_a_plugin_does_not_get_the_symbol_of_the_metric_that_it_replaces(study):
    names = ["ssim", "sam", "qquat", "biswe", "miou"]
    lines = (f"fusebench.metric({name!r})(lambda fused: fused.mean())" for name in names)
    Path("mine.py").write_text("\n".join(["import fusebench", *lines]))
    options = "-m", ",".join([*names, "qabf"]), "--plugin=mine.py", "--headings=papers", "--out=run"
    result = process("compare", "--source=ir", "--source=vi", "Max", *options, "--format=markdown")
    process("report", "run", "--headings=papers")  # The plug-in is not loaded here.
    for text in (result.stdout, Path("run/tables/scores.md").read_text(encoding="utf-8")):
        assert [name for name in names if f"{name} ↑" not in text] == []
        assert "Q<sup>AB/F</sup> ↑" in text


def test_a_plugins_parameter_outranks_an_option_of_its_name(own):
    fusebench.method(own)(lambda sources, region=0: sources[region])
    assert np.array_equal(fusebench.fuse([picture(0), picture(1)], own, region=1), picture(1))
