"""Boxes and masks in figures and on the page. Their places and colours are worked by hand."""

import re
from xml.etree import ElementTree

import numpy as np
import PIL.Image
import pytest

from tests.report.figure.test_figure import SVG, pictures_in, texts_in
from tests.report.page.test_browser import opened

PERSON, CAR = "#00e676", "#ff9100"


def scored(cli, folder, metrics, files):
    """Two black 100×50 sources and their mean, with these labels and predictions."""
    black = np.zeros((50, 100), np.uint8)
    for name, content in {"ir/s.png": black, "vi/s.png": black, **files}.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        if isinstance(content, str):
            (folder / name).write_text(content)
        else:
            PIL.Image.fromarray(content).save(folder / name)
    inputs = ["--source", folder / "ir", "--source", folder / "vi", "--method", "mean", "-j1"]
    task = ["--labels", folder / "labels", "--predictions", folder / "found/{method}"]
    result = cli("compare", *inputs, *task, *metrics.split(), "--out", folder / "run")
    assert result.exit_code == 0, result.stderr
    return folder / "run"


@pytest.fixture(scope="module")
def boxes(cli, tmp_path_factory):
    files = {
        "labels/s.txt": "0 0.3 0.5 0.2 0.4\n1 0.8 0.5 0.1 0.2",
        "found/mean/s.txt": "0 0.3 0.6 0.2 0.4 0.87\n1 0.8 0.5 0.1 0.2 0.1",
        "found/vi/s.txt": "1 0.8 0.5 0.1 0.2 0.55",
    }
    return scored(cli, tmp_path_factory.mktemp("boxes"), "-m en,map50 --classes person,<car>", files)


def outlines(path, colour):
    """The centre of each outline of a colour, as the picture's number and shares of its sides."""
    found = []
    for shape in ElementTree.parse(path).iter(f"{SVG}path"):
        if f"fill: none; stroke: {colour}" in shape.get("style"):
            points = np.array(re.findall(r"[\d.]+", shape.get("d")), float).reshape(-1, 2)
            for number, (_, place) in enumerate(pictures_in(path)):
                centre = ((points.min(axis=0) + points.max(axis=0)) / 2 - place[:2]) / place[2:]
                found += [(number, *centre.round(3))] * bool(((centre > 0) & (centre < 1)).all())
    return found


def test_a_figure_has_the_labels_and_the_confident_boxes(cli, boxes, tmp_path):
    path = tmp_path / "f.svg"
    result = cli("figure", boxes, "-o", path, "--methods", "mean")
    assert outlines(path, PERSON) == [(2, 0.3, 0.5), (3, 0.3, 0.6)]
    assert outlines(path, CAR) == [(1, 0.8, 0.5), (2, 0.8, 0.5)]
    assert {"0.87", "0.55", "(b) Visible", "(c) Labels", "person", "<car>"} <= set(texts_in(path))
    assert "no predictions to draw on Infrared" in result.stderr
    cli("figure", boxes, "-o", path, "--min-confidence", "0.05")
    assert "0.10" in texts_in(path)
    cli("figure", boxes, "-o", path, "--no-annotations")
    assert texts_in(path) == ["(a) Infrared", "(b) Visible", "(c) mean"]
    assert "has no value for one scene" in cli("figure", boxes, "-o", path, "--show", "map50").stderr


def test_the_page_draws_boxes_that_can_be_hidden(browser, cli, boxes):
    assert cli("report", boxes).exit_code == 0
    with opened(browser, boxes) as (page, _):
        assert page.locator("#tiles .overlay").count() == 3
        assert page.locator(".classes span").all_inner_texts() == ["person", "<car>"]
        shot = page.locator(".result .frame").screenshot(path=boxes.parent / "shot.png")
        pixels = np.asarray(PIL.Image.open(boxes.parent / "shot.png").convert("RGB"), int)
        row = pixels[round(0.6 * len(pixels))]
        green = np.flatnonzero(row[:, 1] - row[:, 0] > 100) / len(row)
        assert (green.min(), green.max()) == pytest.approx((0.2, 0.4), abs=0.01)
        page.locator("#overlays").uncheck()
        assert page.locator(".result .frame").screenshot() != shot


def test_a_mask_colours_its_classes_and_leaves_the_background(cli, tmp_path):
    label, found = np.zeros((2, 50, 100), np.uint8)
    label[:, :10], label[:, 90:], found[:, :20] = 1, 255, 1
    files = {"labels/s.png": label, "found/mean/s.png": found}
    run = scored(cli, tmp_path, "-m miou --classes background,person", files)
    assert cli("figure", run, "-o", tmp_path / "f.svg", "--sources", "none").exit_code == 0
    for (pixels, _), width in zip(pictures_in(tmp_path / "f.svg"), (10, 20), strict=True):
        assert (pixels[:, :width] == (0, 153, 79)).all()  # This is two thirds of #00e676, on black.
        assert not pixels[:, width:].any()


def test_a_run_without_pictures_has_a_report_but_no_figure(browser, cli, boxes, tmp_path):
    task = ["--labels", boxes.parent / "labels", boxes.parent / "found/{method}", "--classes", "person,car"]
    result = cli("task", *task, "--out", tmp_path)
    assert result.exit_code == 0, result.stderr
    assert cli("report", tmp_path).exit_code == 0
    with opened(browser, tmp_path) as (page, _):
        assert page.locator("#scenes").count() == 0
        assert page.locator("#plots img[alt='Pooled over all scenes']").count() == 1
    assert "has no pictures" in cli("figure", tmp_path, "-o", tmp_path / "f.pdf").stderr
