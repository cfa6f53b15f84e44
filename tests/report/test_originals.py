"""A run with `--pictures reference` is shown from the user's own files."""

from pathlib import Path

import numpy as np
import pytest

from fusebench.report.page import addresses
from tests.study import load, picture, save

COMPARE = ["compare", "--source", "ir", "--source", "vi", "Mean", "Max", "-m", "sd", "--scenes", "1", "-j1"]


@pytest.fixture
def run(cli, study):
    Path("Max/1.png").unlink()
    save("Max/1.tif", picture(7).astype(np.uint16) * 257)
    assert cli(*COMPARE, "--pictures", "reference", "--out", "run").exit_code == 0
    assert not list(Path("run").rglob("*.png"))
    return Path("run")


def test_a_figure_is_the_same_as_from_copies(cli, run):
    cli(*COMPARE, "--out", "copies")
    for name in ("run", "copies"):
        assert cli("figure", name, "-o", f"{name}.svg", "--zoom", "auto").exit_code == 0
    assert Path("run.svg").read_bytes() == Path("copies.svg").read_bytes()
    assert "(a) Infrared" in Path("run.svg").read_text("utf-8")


def test_a_large_page_points_to_originals_and_copies_only_what_browsers_cannot_show(cli, run, monkeypatch):
    monkeypatch.setattr(addresses, "_MAX_EMBEDDED", 0)
    assert cli("report", run).stderr == ""
    page = (run / "report.html").read_text("utf-8")
    assert Path("Mean/1.png").absolute().as_uri() in page
    assert '"report/fused/1/Max.png"' in page
    (copy,) = (run / "report").rglob("*.png")
    np.testing.assert_array_equal(load(copy), picture(7))


def test_moved_and_changed_originals_are_named_and_never_shown(cli, run):
    Path("ir/1.png").rename("elsewhere.png")
    save("Mean/1.png", picture(9))
    result = cli("report", run)
    assert result.exit_code == 0
    assert f"1 picture left out as moved since the run: {Path('ir/1.png').absolute()}" in result.stderr
    assert f"1 picture left out as changed since the run: {Path('Mean/1.png').absolute()}" in result.stderr
    assert ',null,"changed since the run"' in (run / "report.html").read_text("utf-8")
    result = cli("figure", run, "-o", "figure.pdf")
    assert result.exit_code == 2
    assert "Mean (changed since the run" in result.stderr
