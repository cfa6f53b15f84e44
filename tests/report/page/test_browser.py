"""The page in real Chromium. Every test also fails on a console error, a dialog or a network request."""

import io
import shlex
import shutil
from contextlib import contextmanager
from unittest import mock
from urllib.parse import unquote

import numpy as np
import PIL.Image
import pytest

from fusebench.report.drawing.style import Style
from fusebench.report.page import addresses, writing
from fusebench.scores.record import Pictures, TableSpec
from fusebench.store.folder import RunFolder
from tests.report.page.runs import HOSTILE, experiment_in
from tests.report.records import record_of

playwright = pytest.importorskip("playwright.sync_api", reason="playwright is not installed")
expect = playwright.expect
expect.set_options(timeout=60_000)  # The machine may be busy.


@contextmanager
def opened(browser, folder):
    """Yields the page, and the files that it has asked for."""
    complaints, requests = [], []
    with browser.new_page(viewport={"width": 1280, "height": 900}, offline=True) as page:
        page.on("console", lambda message: complaints.append(message.text))
        page.on("pageerror", lambda error: complaints.append(error.message))
        page.on("dialog", lambda dialog: (complaints.append(dialog.message), dialog.dismiss()))
        page.on("request", lambda request: requests.append(request.url))
        page.goto((folder / "report.html").as_uri())
        yield page, requests
    assert complaints == []
    assert [url for url in requests if not url.startswith((f"{folder.as_uri()}/", "data:"))] == []


def write_page(record, folder, headings="names"):
    """Without plots or statistics."""
    with (
        RunFolder(folder) as out,
        mock.patch.multiple(writing, Plotter=mock.MagicMock(), statistics_tables=mock.Mock(return_value={})),
    ):
        writing._write(record, folder, out, writing.ReportOptions(style=Style(headings=headings)), [])


def reported(cli, folder, *scenes, **keys):
    assert cli("run", experiment_in(folder, *scenes, **keys), "--out", folder / "run", "-j1").exit_code == 0
    assert cli("report", folder / "run").exit_code == 0
    return folder / "run"


@pytest.fixture(scope="module")
def run(cli, tmp_path_factory):
    return reported(cli, tmp_path_factory.mktemp("page"))


@pytest.fixture
def page(browser, run):
    with opened(browser, run) as (page, _):
        yield page


def widths(page, selector):
    """Of the pictures, once they are decoded."""
    script = "all => Promise.all(all.map(each => each.decode().then(() => each.naturalWidth)))"
    return page.locator(selector).evaluate_all(script)


def views(page):
    """The part of each picture that its frame shows: left, top and width, as fractions of the picture."""
    script = """all => all.map(each => {
        const [picture, frame] = [each, each.parentElement].map(box => box.getBoundingClientRect());
        return [(frame.x - picture.x) / picture.width, (frame.y - picture.y) / picture.height,
                frame.width / picture.width];
    })"""
    return np.array(page.locator("#tiles img").evaluate_all(script))


def test_sorting_puts_the_best_first_then_last_then_restores(browser, tmp_path):
    values = {"m10": 10, "none": "undefined", "m9": 9.000001, "inf": np.inf, "m2": 9.000002, "minus": -9.5}
    columns = {
        name: {method: [value] for method, value in values.items()} for name in ("sd", "ref_rmse", "ref_dc")
    }
    write_page(record_of(columns), tmp_path)
    with opened(browser, tmp_path) as (page, _):

        def click(heading):
            page.locator("thead button", has_text=heading).click()
            return page.locator("tbody th").all_inner_texts()

        assert click("sd") == ["inf", "m10", "m2", "m9", "minus", "none"]
        assert click("sd") == ["minus", "m9", "m2", "m10", "inf", "none"]
        assert click("sd") == list(values)
        assert click("ref_rmse") == ["minus", "m9", "m2", "m10", "inf", "none"]
        assert click("ref_dc") == ["m9", "m2", "minus", "m10", "inf", "none"]
        assert click("method") == ["inf", "m2", "m9", "m10", "minus", "none"]


def test_a_huge_table_is_folded_until_it_is_wanted(browser, tmp_path):
    values = {f"m{n}": range(300) for n in range(20)}
    write_page(
        record_of({"sd": values}, tables=[TableSpec("all", rows=("scene",), columns=("method",))]), tmp_path
    )
    with opened(browser, tmp_path) as (page, _):
        expect(page.locator("[data-name=scores]")).to_be_visible()
        expect(page.locator("[data-name=all]")).to_be_hidden()
        page.get_by_text("Show 300 rows of 20 columns").click()
        expect(page.locator("[data-name=all]")).to_be_visible()


def test_all_pictures_zoom_and_pan_together(page):
    assert views(page) == pytest.approx(np.tile([0, 0, 1], (5, 1)))
    frame = page.locator(".frame").nth(3)
    frame.scroll_into_view_if_needed()
    box = frame.bounding_box()

    def at(x, y):
        return box["x"] + x * box["width"], box["y"] + y * box["height"]

    def assert_all_show(*view):
        assert views(page) == pytest.approx(np.tile(view, (5, 1)), abs=0.01)

    page.mouse.dblclick(*at(0.8, 0.4))  # The point under the mouse stays there.
    assert_all_show(0.4, 0.2, 1 / 2)
    page.mouse.down()
    page.mouse.move(*at(0.9, 0.2))
    page.mouse.up()
    assert_all_show(0.35, 0.3, 1 / 2)
    page.mouse.wheel(0, -100)
    expect(page.locator("#zoom")).to_have_text("3.0×")
    assert_all_show(0.8 - 0.9 / 3, 0.4 - 0.2 / 3, 1 / 3)
    for _ in range(5):
        page.keyboard.press("ArrowRight")
    assert_all_show(2 / 3, 1 / 3, 1 / 3)  # It stops at the edge.
    page.get_by_role("button", name="Reset").click()
    assert_all_show(0, 0, 1)


def test_each_scene_shows_its_own_pictures_and_scores(page, run):
    page.get_by_role("button", name="Next scene").click()
    assert page.locator("figcaption").all_inner_texts() == [
        "Source A",
        "Source B",
        "mean",
        "only_1",
        "only_2",
    ]
    source = np.asarray(PIL.Image.open(run.parent / "1a.png"))
    tile = page.locator("#tiles figure").nth(3)
    shown = PIL.Image.open(io.BytesIO(tile.locator(".frame").screenshot())).convert("L")
    centres = np.asarray(shown.resize((48, 32), PIL.Image.Resampling.NEAREST))
    assert np.mean(centres == source) > 0.99  # It is not smoothed, but the corners are rounded.
    assert float(tile.locator("dd").first.inner_text()) == pytest.approx(source.std(), abs=0.001)
    # No image is nearer to both sources than their mean, and mse is better when lower.
    assert page.locator("figure:has(dl div:nth-child(2) .place-1) figcaption").all_inner_texts() == ["mean"]
    page.locator("#order").select_option("by sd")
    assert page.locator("figcaption").last.inner_text() == "mean"  # Averaging noise lowers its spread.


def test_one_metrics_curves_are_shown_at_a_time(page):
    page.locator("#curves select").select_option("mse")
    expect(page.locator("#curves img:visible")).to_have_attribute("alt", "mse, scene by scene")


def test_a_small_runs_page_stands_alone_and_fits_a_phone(browser, run, tmp_path):
    shutil.copy(run / "report.html", tmp_path)
    with opened(browser, tmp_path) as (page, _):
        assert widths(page, "#tiles img") == [48] * 5
        assert "sd|channels=luma|" in page.locator("#metrics").inner_text()
        page.set_viewport_size({"width": 360, "height": 700})
        assert page.evaluate("document.documentElement.scrollWidth") == 360


def test_a_large_runs_page_loads_one_scene_from_its_folder_whatever_the_labels(
    browser, cli, tmp_path, monkeypatch
):
    monkeypatch.setattr(addresses, "_MAX_EMBEDDED", 0)
    scenes, methods = [HOSTILE[3], HOSTILE[1]], [{"label": label, "name": "mean"} for label in HOSTILE]
    metrics = [{"label": '"><b>%41', "name": "sd"}]
    run = reported(cli, tmp_path, scenes, name=HOSTILE[1], methods=methods, metrics=metrics)
    with opened(browser, run.rename(tmp_path / "moved")) as (page, requests):
        assert widths(page, "#tiles img") == [48] * 7
        assert len({unquote(url).split("/")[-2] for url in requests if "/fused/" in url}) == 1
        page.locator("#curves").scroll_into_view_if_needed()
        assert widths(page, "#curves img")[0] > 0
        assert page.locator("h1").inner_text() == HOSTILE[1]
        assert page.locator("#scene option").all_inner_texts() == scenes
        assert page.locator("[data-name=scores] tbody th").all_inner_texts() == HOSTILE
        assert page.locator(".result figcaption").all_inner_texts() == HOSTILE
        assert page.locator("script").count() == 2
        assert page.locator("b").count() == 0


def drag(page, start, end):
    """Over the third picture, between fractions of its frame."""
    frame = page.locator(".frame").nth(2)
    frame.scroll_into_view_if_needed()
    box = frame.bounding_box()
    for (x, y), button in ((start, page.mouse.down), (end, page.mouse.up)):
        page.mouse.move(box["x"] + x * box["width"], box["y"] + y * box["height"])
        button()


def test_dragging_boxes_gives_a_command_that_makes_the_figure(page, run, cli, tmp_path, monkeypatch):
    drag(page, (0.75, 0.5), (0.25, 0.25))  # The picture has 48×32 pixels.
    start = ["fusebench", "figure", str(run), "-o", "figure.pdf", "--scenes"]
    assert shlex.split(page.locator("#command").inner_text()) == [*start, "first", "--zoom", "12,8,24,8"]
    assert page.locator(".box").count() == 5
    page.keyboard.press("n")
    page.locator("#tiles img").first.dblclick()  # Now the middle half is shown.
    page.keyboard.down("Shift")
    drag(page, (0.5, 0.25), (0.75, 0.75))
    words = shlex.split(page.locator("#command").inner_text())
    assert words == [*start, "first,second", "--zoom", "first=12,8,24,8", "--zoom", "second=24,12,6,8"]
    frame, box = (page.locator(selector).first.bounding_box() for selector in (".frame", ".box"))
    assert (box["x"] - frame["x"], box["width"]) == pytest.approx(
        (frame["width"] / 2, frame["width"] / 4), abs=3
    )
    monkeypatch.chdir(tmp_path)
    assert cli(*words[1:]).exit_code == 0
    page.get_by_role("button", name="Clear").click()
    expect(page.locator("#command")).to_be_hidden()


def test_the_command_leaves_out_a_method_without_a_picture_and_quotes_names(browser, tmp_path):
    PIL.Image.new("L", (40, 40)).save(tmp_path / "x.png")
    saved = Pictures(["x.png"] * 2, fused={"it's $mine": "x.png"})
    write_page(
        record_of({"sd": {"it's $mine": [1], "lost": ["failed: no file"]}}, pictures={"s1": saved}), tmp_path
    )
    with opened(browser, tmp_path) as (page, _):
        drag(page, (0.25, 0.25), (0.5, 0.75))
        words = shlex.split(page.locator("#command").inner_text())
        assert words[-4:] == ["--methods", "it's $mine", "--zoom", "10,10,10,20"]


def test_the_page_steps_through_a_groups_frames_and_shows_maps(browser, tmp_path):
    pictures = {}
    for number in (1, 2, 3, 4):  # A picture's width tells which it is.
        for kind in (1, 2, 3):
            PIL.Image.new("L", (10 * number + kind, 9)).save(tmp_path / f"{number}{kind}.png")
        source, fused, angles = (f"{number}{kind}.png" for kind in (1, 2, 3))
        pictures[f"s{number}"] = Pictures([source], fused={"m": fused}, maps={"m": angles})
    groups, doubts = dict.fromkeys(["s1", "s2", "s3"], "clip"), ["m may be flipped"]
    write_page(
        record_of({"sd": {"m": [1, 2, 3, 4]}}, pictures=pictures, groups=groups, doubts=doubts), tmp_path
    )
    with opened(browser, tmp_path) as (page, _):
        assert page.locator("#scene option").all_inner_texts() == ["clip", "s4"]
        assert widths(page, "#tiles img") == [11, 12, 13]
        page.locator("#frame").fill("2")
        assert page.locator("#tiles dd").inner_text() == "3.0000"
        for key in ("+", ","):
            page.locator("#tiles").press(key)
        assert widths(page, "#tiles img") == [21, 22, 23]
        assert page.locator("#zoom").inner_text() == "1.5×"
        page.locator("#maps").uncheck()
        page.locator("#tiles").press("n")
        assert widths(page, "#tiles img") == [41, 42]
        expect(page.locator("#frame")).to_be_hidden()
        assert "Doubt: m may be flipped." in page.locator("#tables .note").all_inner_texts()


def test_a_wide_table_keeps_its_names_and_ranks_in_view(browser, tmp_path):
    names = ["qabf", *(f"metric{number}" for number in range(30))]
    write_page(record_of({name: {"a": [1], "b": [2]} for name in names}), tmp_path, headings="papers")
    with opened(browser, tmp_path) as (page, _):
        assert page.locator("thead sup").all_inner_texts() == ["AB/F"]
        for scrolled in (0, 700):
            page.locator(".scroll").evaluate(f"each => each.scrollLeft = {scrolled}")
            for cell in ("th", "td:last-child"):
                expect(page.locator(f"tbody tr:first-child {cell}")).to_be_in_viewport(ratio=0.95)


def test_several_runs_make_one_page_whose_command_draws_their_figure(browser, cli, tmp_path, monkeypatch):
    monkeypatch.setattr(addresses, "_MAX_EMBEDDED", 0)
    for name, methods in {"A": ["mean", "pca"], "B": ["pca"]}.items():
        experiment = experiment_in(tmp_path / name, ["s"], methods=methods, metrics=["sd"])
        assert cli("run", experiment, "--out", tmp_path / name / "run", "-j1").exit_code == 0
    runs = [tmp_path / "A/run", tmp_path / "B/run"]
    before = sorted(runs[0].rglob("*"))
    assert cli("report", *runs, "-o", tmp_path, "--rename", "pca=Ours", "--digits", "1").exit_code == 0
    assert sorted(runs[0].rglob("*")) == before
    assert (tmp_path / "plots/A/overview/ranks.pdf").exists()
    with opened(browser, tmp_path) as (page, _):
        page.locator("#scene").select_option("B/s")
        assert page.locator("#tiles figcaption").all_inner_texts() == ["Source A", "Source B", "Ours"]
        assert widths(page, "#tiles img") == [48] * 3
        fused = np.asarray(PIL.Image.open(runs[1] / "fused/s/pca.png"))
        assert page.locator("#tiles dd").inner_text() == f"{fused.std():.1f}"
        drag(page, (0.25, 0.25), (0.5, 0.75))
        words = shlex.split(page.locator("#command").inner_text())
    monkeypatch.chdir(tmp_path)
    assert cli(*words[1:]).exit_code == 0
    assert "holds a run" in cli("report", *runs, "-o", runs[0]).stderr
    assert "need different names" in cli("report", runs[0], runs[0]).stderr
