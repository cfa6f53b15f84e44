"""Figures are read back from their files. SVG tells most plainly what stands where."""

import base64
import io
import re
import shlex
import shutil
import subprocess
from xml.etree import ElementTree

import numpy as np
import PIL.Image
import pytest
import tifffile

from tests.report.latex import compiled

SCENES, METHODS = ("day", "night"), ("Ours", "Rival", "a,b")
SVG = "{http://www.w3.org/2000/svg}"


@pytest.fixture(scope="module")
def images():
    """By folder and scene: 96×64 noise. The results are alike, but for one patch of each scene."""
    random, images = np.random.default_rng(0), {}
    for scene, (x, y) in zip(SCENES, [(20, 40), (70, 10)], strict=True):
        images["ir", scene] = random.integers(0, 256, (64, 96), np.uint8)
        images["vi", scene] = random.integers(0, 256, (64, 96, 3), np.uint8)
        for number, method in enumerate(METHODS):
            # Each has its own brightness too, which is no detail.
            images[method, scene] = (
                images["vi", scene] // 4 + images["ir", scene][..., None] // 4 + 50 * number
            )
            images[method, scene][y : y + 8, x : x + 8] = random.integers(0, 256, (8, 8, 3))
    return images


@pytest.fixture(scope="module")
def run(cli, images, tmp_path_factory):
    folder = tmp_path_factory.mktemp("figure")
    for (name, scene), pixels in images.items():
        (folder / name).mkdir(exist_ok=True)
        PIL.Image.fromarray(pixels).save(folder / name / f"{scene}.png")
    sources, results = ["--source", folder / "ir", "--source", folder / "vi"], [folder / m for m in METHODS]
    assert cli("compare", *sources, *results, "-m", "sd,qabf", "--out", folder / "run", "-j1").exit_code == 0
    return folder / "run"


@pytest.fixture
def figure(cli, run, tmp_path):
    def make(options="", name="figure.svg"):
        result = cli("figure", run, "-o", tmp_path / name, *shlex.split(options))
        assert result.exit_code == 0, result.stderr
        return tmp_path / name, result

    return make


def rgb(pixels):
    return np.asarray(PIL.Image.fromarray(pixels).convert("RGB"))


def texts_in(path):
    return [text.text for text in ElementTree.parse(path).iter(f"{SVG}text")]


def pictures_in(path):
    """Each picture's pixels, and its left, top, width and height."""
    found = []
    for image in ElementTree.parse(path).iter(f"{SVG}image"):
        assert "pixelated" in image.get("style")
        data = base64.b64decode(image.get("{http://www.w3.org/1999/xlink}href").partition(",")[2])
        pixels = np.asarray(PIL.Image.open(io.BytesIO(data)).convert("RGB"))
        across, _, _, down, left, bottom = map(float, re.findall(r"[-\d.e]+", image.get("transform")))
        assert down < 0  # The rows are stored from the bottom up.
        width, height = across * pixels.shape[1], -down * len(pixels)
        found.append((pixels[::-1], (left, bottom - height, width, height)))
    return found


def test_each_inset_holds_exactly_the_pixels_of_its_box(figure, images):
    path, _ = figure("--zoom 5,7,20,10 --zoom 80,50,16,14 --zoom night=0,0,9,9 --scenes night,day")
    expected = []
    for scene, boxes in (("night", [np.s_[:9, :9]]), ("day", [np.s_[7:17, 5:25], np.s_[50:, 80:]])):
        for name in ("ir", "vi", *METHODS):
            expected += [rgb(images[name, scene])[part] for part in (np.s_[:], *boxes)]
    for (pixels, (_, _, width, height)), wanted in zip(pictures_in(path), expected, strict=True):
        np.testing.assert_array_equal(pixels, wanted)
        assert width / height == pytest.approx(wanted.shape[1] / wanted.shape[0], rel=1e-4)


def test_a_png_repeats_pixels_and_marks_the_box(figure, images):
    options = "--zoom 30,10,12,8 --scenes day --methods Ours --sources none --width 2in"
    (_, whole), (_, inset) = pictures_in(figure(options)[0])
    page = np.asarray(PIL.Image.open(figure(options, "figure.png")[0]))
    assert page.shape[1] == 1200
    left, top, width, height = np.multiply(inset, 600 / 72)
    wanted = images["Ours", "day"][10:18, 30:42]
    for within in (0.2, 0.8):  # Smoothing would change a pixel towards its edges.
        rows, columns = (
            top + (np.arange(8) + within) * height / 8,
            left + (np.arange(12) + within) * width / 12,
        )
        np.testing.assert_array_equal(page[np.ix_(rows.astype(int), columns.astype(int))], wanted)
    unit = whole[2] * 600 / 72 / 96
    for x, y in [(30 * unit - 3, 14 * unit), (42 * unit + 3, 14 * unit), (36 * unit, 10 * unit - 3)]:
        assert (
            tuple(page[round(y), round(x)]) == tuple(page[round(top + 9), round(left - 3)]) == (245, 50, 30)
        )


def test_a_pdf_has_text_the_boxs_own_pixels_and_no_type_3_font(figure, images, tmp_path):
    path, _ = figure("--zoom 30,10,12,8 --scenes day --methods Ours --show qabf --width column", "figure.pdf")
    assert b"/FontFile2" in path.read_bytes()
    assert not re.search(rb"/Type3|/Interpolate", path.read_bytes())
    if not shutil.which("pdfimages"):
        pytest.skip("Poppler's tools are not installed")
    assert "(c) Ours" in subprocess.check_output(["pdftotext", path, "-"], text=True)
    subprocess.run(["pdfimages", "-png", path, tmp_path / "x"], check=True)
    inset = np.asarray(PIL.Image.open(max(tmp_path.glob("x-*.png"))).convert("RGB"))
    block = len(inset) // 8
    np.testing.assert_array_equal(
        inset, images["Ours", "day"][10:18, 30:42].repeat(block, 0).repeat(block, 1)
    )


def test_a_figure_compiles_into_a_latex_page_unscaled(figure, tmp_path):
    figure("--zoom auto --show qabf", "figure.pdf")
    page = compiled(r"\begin{figure*}\includegraphics{figure.pdf}\caption{Results.}\end{figure*}", tmp_path)
    assert b"/Type3" not in page.read_bytes()


def test_auto_finds_where_the_results_differ_and_its_choice_gives_the_same_figure(figure):
    path, result = figure("--zoom auto")
    chosen = dict(re.findall(r"--zoom (\w+)=(\S+)", result.stdout))
    for scene, patch in zip(SCENES, [(20, 40), (70, 10)], strict=True):
        x, y, width, height = map(int, chosen[scene].split(","))
        assert x <= patch[0] <= x + width - 8
        assert y <= patch[1] <= y + height - 8
    assert figure(result.stdout, "again.svg")[0].read_bytes() == path.read_bytes()


def test_a_second_automatic_box_keeps_clear_of_the_first(figure):
    _, result = figure("--zoom auto --zoom auto --scenes day")
    one, other = np.array(re.findall(r"day=(\d+),(\d+),(\d+),(\d+)", result.stdout), int)
    assert (abs(one[:2] - other[:2]) >= one[2:]).any()


def test_captions_follow_the_chosen_order_and_names(figure):
    path, _ = figure("--methods a,b,ours --rename 'Ours=$x_1$ <&>' --source-names Heat,Light")
    assert texts_in(path) == ["(a) Heat", "(b) Light", "(c) a,b", "(d) $x_1$ <&>"]


def test_values_stand_under_their_results_and_the_best_is_bold(figure, images):
    path, result = figure("--scenes night --methods Rival,Ours --show sd --columns 4")
    grey = [np.asarray(PIL.Image.fromarray(images[m, "night"]).convert("L")).std() for m in ("Rival", "Ours")]
    numbers = [text for text in ElementTree.parse(path).iter(f"{SVG}text") if text.text[0].isdigit()]
    assert [float(text.text) for text in numbers] == pytest.approx(grey, abs=0.01)
    assert ["700" in text.get("style") for text in numbers] == [value == max(grey) for value in grey]
    assert "Profile: standard" in result.stderr


@pytest.mark.parametrize(("width", "points"), [("column", 249.45), ("page", 510.24), ("252pt", 251.06)])
def test_one_scene_wraps_into_a_grid_of_the_width(figure, width, points):
    path, _ = figure(f"--scenes day --columns 3 --width {width}")
    assert float(ElementTree.parse(path).getroot().get("width")[:-2]) == pytest.approx(points, abs=0.01)
    places = np.array([place for _, place in pictures_in(path)])
    assert np.unique(places[:, 1].round(2), return_counts=True)[1].tolist() == [3, 2]
    assert places[2, 0] + places[2, 2] == pytest.approx(points, abs=0.01)


def test_one_scene_takes_more_columns_rather_than_grow_too_tall(figure):
    path, _ = figure("--scenes day --zoom 0,0,30,30 --insets below --width 60mm --show sd,qabf --font-size 9")
    assert float(ElementTree.parse(path).getroot().get("height")[:-2]) < 225 / 25.4 * 72
    assert path.read_text("utf-8").count("@font-face") == 2  # One is regular, and one bold.


def test_unasked_it_takes_the_scenes_that_fit_and_says_so(figure):
    assert "shows 1 of 2 scenes: day;" in figure("--columns 2")[1].stderr


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (
            "--zoom 90,0,7,7",
            "the box 90,0,7,7 goes outside the scene 'day', which is 96 pixels wide and 64 high",
        ),
        ("--zoom night=0,-1,7,7", "goes outside the scene 'night'"),
        ("--zoom 1,2,3", "give X,Y,W,H in whole pixels"),
        ("--zoom 1,2,0,3", "must be 1 or more"),
        ("--zoom nigth=auto", "did you mean 'night'?"),
        ("--zoom night=auto --scenes day", "which --scenes leaves out"),
        ("--zoom auto " * 5, "4 boxes at most"),
        ("--methods Ours,Rivl", "unknown method in this run: 'Rivl'; did you mean 'Rival'?"),
        ("--show vif", "unknown metric in this run: 'vif'"),
        ("--width 50mm", "too dense to read: 5 pictures abreast are 10 mm wide"),
        ("--width column --font-size 30", "too narrow for their text at 30 pt"),
        ("--scenes day,night --columns 1", "mm high, and too dense to read"),
        ("--width 88", "a length with its unit"),
        ("--font Nonesuch", "unknown font 'Nonesuch'"),
        ("--source-names CT", "needs 2 names"),
        ("--sources 3", "has 2 sources"),
        ("--rename Ours", "write METHOD=NAME"),
        ("--colour-from 3", "only 2 sources"),
        ("--inset-size 30", "a share from 0.1 to 0.9"),
        ("--slice 5", "'day' is a still scene"),
        ("--slice 96", "has the columns 0 to 95"),
        ("-o figure.jpg", "end its name in .pdf, .png, .svg"),
    ],
)
def test_what_cannot_be_drawn_is_refused_with_its_cause(cli, run, tmp_path, options, message):
    result = cli("figure", run, "-o", tmp_path / "figure.pdf", *shlex.split(options))
    assert result.exit_code == 2
    assert message in result.stderr
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("size", ["0.25", "25%"])
def test_insets_take_the_size_asked_for(figure, size):
    path, _ = figure(f"--scenes day --methods Ours --zoom 30,20,12,8 --zoom 50,30,9,6 --inset-size {size}")
    (_, whole), *insets = pictures_in(path)[:3]
    for _, (_, top, width, height) in insets:
        assert (width, height) == pytest.approx(np.multiply(whole[2:], 0.25), rel=1e-3)
        assert top + height < whole[3]


@pytest.fixture(scope="module")
def stacks(cli, tmp_path_factory):
    """A second run: `mean` of a stack of two and of three flat pictures. The last of each is red."""
    folder = tmp_path_factory.mktemp("stacks")
    for name, colour in {"10": (10,) * 3, "40": (40,) * 3, "red": (160, 60, 60)}.items():
        PIL.Image.new("RGB", (40, 30), colour).save(folder / f"{name}.png")
    (folder / "e.yaml").write_text(
        "{sources: {two: [10.png, red.png], three: [10.png, 40.png, red.png]}, metrics: [sd],"
        " methods: [{name: mean, label: Ours}]}"
    )
    assert cli("run", folder / "e.yaml", "--out", folder / "stacks", "-j1").exit_code == 0
    return folder / "stacks"


def columns_in(path):
    """For each row, the columns that have a picture."""
    places = np.array([place for _, place in pictures_in(path)]).round(1)
    lefts = sorted(set(places[:, 0]))
    return [[lefts.index(left) for left, y, _, _ in places if y == top] for top in sorted(set(places[:, 1]))]


def test_columns_stay_straight_when_stacks_differ_in_depth(cli, stacks, tmp_path):
    assert cli("figure", stacks, "-o", tmp_path / "f.svg", "--scenes", "two,three").exit_code == 0
    assert columns_in(tmp_path / "f.svg") == [[0, 1, 3], [0, 1, 2, 3]]
    assert texts_in(tmp_path / "f.svg") == ["(a) Source A", "(b) Source B", "(c) Source C", "(d) Ours"]
    assert cli("figure", stacks, "-o", tmp_path / "f.svg", "--sources", "last").exit_code == 0
    assert [pixels[0, 0, 0] for pixels, _ in pictures_in(tmp_path / "f.svg")[::2]] == [160, 160]


def test_several_runs_give_labelled_rows_and_a_set_may_lack_a_method(figure, stacks, images):
    path, _ = figure(f"'My stacks={stacks}' --scenes run/night,two --methods Rival,Ours --rename run=TNO")
    assert columns_in(path) == [[0, 1, 2, 3], [0, 1, 3]]
    np.testing.assert_array_equal(pictures_in(path)[2][0], images["Rival", "night"])
    assert texts_in(path)[-2:] == ["TNO", "My stacks"]


def test_unasked_every_set_gets_a_row(figure, stacks):
    assert texts_in(figure(f"{stacks} --methods Ours --sources 1")[0])[-2:] == ["run", "stacks"]


def test_grey_results_take_a_sources_colour(cli, tmp_path):
    for name, colour in {"ir": 0, "vi": (160, 60, 60), "Ours": 120}.items():
        (tmp_path / name).mkdir()
        PIL.Image.new("RGB" if name == "vi" else "L", (40, 30), colour).save(tmp_path / name / "s.png")
    sources = ["--source", tmp_path / "ir", "--source", tmp_path / "vi"]
    assert cli("compare", *sources, tmp_path / "Ours", "-m", "en", "--out", tmp_path / "run").exit_code == 0
    options = ["--colour-from", "2", "--sources", "none"]
    assert cli("figure", tmp_path / "run", "-o", tmp_path / "f.svg", *options).exit_code == 0
    # The source's luma is 0.299·160 + 0.701·60 = 89.9, so each channel gains 30.1.
    assert pictures_in(tmp_path / "f.svg")[0][0][0, 0].tolist() == [190, 90, 90]


def test_a_slice_holds_one_column_of_each_frame(cli, tmp_path):
    clips = np.random.default_rng(0).integers(0, 256, (3, 5, 30, 40), np.uint8)
    for name, frames in zip("abf", clips, strict=True):
        tifffile.imwrite(tmp_path / f"{name}.tif", frames, photometric="minisblack")
    sources = ["--source", tmp_path / "a.tif", "--source", tmp_path / "b.tif"]
    assert (
        cli("compare", *sources, tmp_path / "f.tif", "-m", "en", "--out", tmp_path / "run", "-j1").exit_code
        == 0
    )
    assert cli("figure", tmp_path / "run", "-o", tmp_path / "f.svg", "--slice", "7").exit_code == 0
    shown = [pixels[..., 0] for pixels, _ in pictures_in(tmp_path / "f.svg")]
    for frames, picture, through_time in zip(clips, shown[::2], shown[1::2], strict=True):
        np.testing.assert_array_equal(picture, frames[2])
        np.testing.assert_array_equal(through_time, frames[:, :, 7].T)


def test_a_lost_picture_is_named(cli, run, tmp_path):
    copy = shutil.copytree(run, tmp_path / "run")
    (copy / "fused/night/Rival.png").unlink()
    result = cli("figure", copy, "-o", tmp_path / "figure.pdf")
    assert result.exit_code == 2
    assert "the scene 'night' lacks the picture of Rival (missing: 'fused/night/Rival.png')" in result.stderr


def test_a_folder_of_the_first_format_gives_a_figure(cli, free_data, tmp_path):
    old = shutil.copytree(free_data / "format1/out", tmp_path / "old")
    assert cli("figure", old, "-o", tmp_path / "old.svg", "--zoom", "auto").exit_code == 0
    assert texts_in(tmp_path / "old.svg")[:3] == ["(a) Source A", "(b) Source B", "(c) Reference"]
