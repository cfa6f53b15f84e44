"""The rating page in real Chromium. The ratings are test data: a script grades results by contrast."""

import base64
import csv
import io
from contextlib import contextmanager

import numpy as np
import PIL.Image
import pytest

from tests.report.page.runs import HOSTILE, experiment_in

SCENES = [HOSTILE[0], HOSTILE[1], '我们, "quoted"']


@pytest.fixture(scope="module")
def run(cli, tmp_path_factory):
    folder = tmp_path_factory.mktemp("rating")
    methods = [
        {"label": label, "name": "weighted", "weights": [1 - n / 8, n / 8]}
        for n, label in enumerate(HOSTILE[:4])
    ]
    experiment = experiment_in(folder, SCENES, methods=methods, metrics=["sd"])
    assert cli("run", experiment, "--out", folder / "run", "-j1").exit_code == 0
    for kind in ("score", "rank"):
        assert cli("rate", folder / "run", "-o", folder / f"{kind}.html", "--kind", kind).exit_code == 0
    return folder / "run"


@contextmanager
def opened(browser, run, kind, *, width=1280, script=""):
    """Fails on a console error, a dialog, or a request for anything but the page."""
    complaints, address = [], (run.parent / f"{kind}.html").as_uri()
    with browser.new_page(viewport={"width": width, "height": 800}, offline=True) as page:
        page.on("console", lambda message: complaints.append(message.text))
        page.on("pageerror", lambda error: complaints.append(error.message))
        page.on("dialog", lambda dialog: (complaints.append(dialog.message), dialog.dismiss()))
        page.on("request", lambda request: complaints.append(request.url))
        page.add_init_script(script)
        page.goto(address)
        yield page
    assert set(complaints) == {address}


def pictures(page):
    return page.eval_on_selector_all(".result img", "all => all.map(each => each.src)")


def contrast_order(page):
    """For each result as shown, 1 for the least contrast up to 4."""
    files = (io.BytesIO(base64.b64decode(source.partition(",")[2])) for source in pictures(page))
    return (np.argsort(np.argsort([np.std(PIL.Image.open(file)) for file in files])) + 1).tolist()


def pressed(page):
    return page.locator("[aria-pressed=true]").all_inner_texts()


def saved(page, folder):
    with page.expect_download() as waiting:
        page.click("#save")
    waiting.value.save_as(path := folder / waiting.value.suggested_filename)
    return path


def table(cli, *arguments):
    result = cli("agree", *arguments, "--format", "csv")
    assert result.exit_code == 0, result.stderr
    return list(csv.DictReader(io.StringIO(result.stdout)))


def test_two_viewers_score_by_keyboard_and_agree_restores_the_names(browser, cli, run, tmp_path):
    files, orders = [], []
    with opened(browser, run, "score") as page:
        for name in ('=Ann, "<b>"', ""):
            page.fill("#name", name)
            page.locator(".result").first.focus()
            orders.append([])
            for _ in SCENES:
                orders[-1] += pictures(page)
                page.keyboard.type("".join(map(str, contrast_order(page))) + "n")
            assert page.inner_text("#progress") == "All rated. Now save your ratings."
            files.append(saved(page, tmp_path))
            page.click("#restart")
    assert orders[0] != orders[1]  # They are alike by chance once in 83,000.
    [row] = table(cli, run / "scores.csv", *files)
    assert (float(row["mean per scene / Spearman"]), row["pooled / results"]) == (pytest.approx(1), "12")
    viewers = table(cli, run, *files, "--table", "viewers")
    assert [row["viewer"].split("-")[0] for row in viewers] == ["Ann", "viewer"]
    assert "asked for scores" in cli("agree", run, *files, "--ranks").stderr


def test_ranks_by_tapping_on_a_phone_need_no_flag_and_leave_out_an_unfinished_scene(
    browser, cli, run, tmp_path
):
    with opened(browser, run, "rank", width=360) as page:
        for _ in range(2):
            for place, order in enumerate(contrast_order(page)):
                page.locator(".result").nth(place).get_by_role("button", name=str(5 - order)).click()
            assert page.evaluate("document.documentElement.scrollWidth") == 360
            page.click("#onward")
        page.keyboard.press("1")
        file = saved(page, tmp_path)
        page.fill("#name", "Bo")
        saved(page, tmp_path)
    assert "rates the same result" in cli("agree", run, tmp_path / "ratings-*.csv").stderr
    [row] = table(cli, run, file)
    assert (float(row["mean per scene / Spearman"]), row["pooled / results"]) == (pytest.approx(1), "8")


def test_a_reload_keeps_the_scene_the_order_and_the_ranks_of_which_none_is_given_twice(browser, run):
    with opened(browser, run, "rank") as page:
        for key in ["n", "2", "Enter", "Enter", "Enter", "1"]:
            page.keyboard.press(key)
        assert pressed(page) == ["2", "4", "3", "1"]
        before = pictures(page)
        page.reload()
        assert (pictures(page), pressed(page)) == (before, ["2", "4", "3", "1"])
        assert page.input_value("#scene").startswith("2 of 3")
        page.keyboard.press("Delete")
        assert pressed(page) == ["4", "3", "1"]


def test_all_pictures_zoom_together(browser, run):
    with opened(browser, run, "score") as page:
        page.keyboard.type("++")
        scales = page.eval_on_selector_all(
            "img", "all => all.map(each => each.getBoundingClientRect().width / each.offsetWidth)"
        )
        assert scales == pytest.approx([2.25] * 6, abs=0.01)


def test_a_browser_that_keeps_nothing_still_rates_and_says_so(browser, run):
    script = "Object.defineProperty(window, 'localStorage', {get() { throw new Error('denied') }})"
    with opened(browser, run, "score", script=script) as page:
        page.keyboard.press("5")
        assert (pressed(page), page.is_visible("#forgetful")) == (["5"], True)
