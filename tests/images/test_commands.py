"""What users' images do to the commands and the Python API, end to end."""

import csv
import io
import logging
from functools import cache

import numpy as np
import PIL.Image
import pytest

import fusebench
from tests.images.flavours import COLOUR, DEEP_GREY, GREY, SAME, npy, pillow, planes, png, tiff

# Between them they see every pixel, its place, its colour and its scale.
METRICS = "en,sd,mi,psnr,qabf"


@pytest.fixture
def score(cli, tmp_path):
    """Scores files with these bytes, and gives the outcome with its `rows` by metric."""

    def run(files, *options, metrics=METRICS):
        paths = [tmp_path / name for name in ("a.png", "b.png", "f.png")]
        for path, data in zip(paths, files, strict=True):
            path.write_bytes(data)
        outcome = cli("score", *paths, "-m", metrics, "--format", "csv", *options)
        outcome.rows = {row["metric"]: row for row in csv.DictReader(io.StringIO(outcome.stdout))}
        outcome.values = [float(row["value"]) for row in outcome.rows.values()]
        return outcome

    return run


def triple(pixels):
    """Two sources, and a result that takes its left from one and its right from the other."""
    return pixels, pixels[::-1].copy(), np.hstack([pixels[:, :20], pixels[::-1, 20:]])


def values_of(a, b, fused, **options):
    return list(fusebench.score([a, b], fused, METRICS, **options).values())


@cache
def clean_values(shape, data):
    return values_of(*triple(np.frombuffer(data, np.uint8).reshape(shape)))


@pytest.mark.parametrize("name", SAME)
def test_a_file_that_is_only_saved_differently_gets_the_same_scores(name, score):
    pixels, save = SAME[name]
    outcome = score(map(save, triple(pixels)))
    assert (outcome.exit_code, outcome.stderr) == (0, "")
    assert outcome.values == clean_values(pixels.shape, pixels.tobytes())


def test_each_image_may_be_saved_in_its_own_way(score):
    a, b, fused = triple(COLOUR)
    files = (
        SAME["colour gif"][1](a),
        SAME["colour png ×257"][1](b),
        npy(np.float32(planes(fused)[None]) / 255),
    )
    assert score(files).values == values_of(a, b, fused)


def test_what_was_converted_is_said_with_the_files_name(score):
    a, b, fused = triple(GREY)
    exif = PIL.Image.Exif()
    exif[274] = 6
    outcome = score([png(np.dstack([a, b])), png(b), pillow(np.rot90(fused), "PNG", exif=exif)])
    assert outcome.values == values_of(a, b, fused)
    assert "a.png: its transparency was ignored" in outcome.stderr
    assert "f.png: turned upright" in outcome.stderr


def test_the_api_logs_what_was_converted(caplog):
    with caplog.at_level(logging.WARNING, "fusebench"):
        values_of(GREY, np.dstack([GREY, GREY]), GREY)
    assert caplog.messages == ["source 2: its transparency was ignored"]


def test_twelve_bits_get_a_note_and_the_range_goes_into_the_signature(score):
    images = triple(DEEP_GREY >> 4)
    plain, ranged = score(map(png, images)), score(map(png, images), "--data-range", "4095")
    assert "consider --data-range 4095" in plain.stderr
    assert ranged.stderr == ""
    assert float(ranged.rows["sd"]["value"]) == pytest.approx(images[2].std() * 255 / 4095, rel=1e-3)
    assert all("data_range=4095" in row["signature"] for row in ranged.rows.values())
    assert not any("data_range" in row["signature"] for row in plain.rows.values())


def test_a_networks_floats_are_refused_until_a_range_is_given(score):
    a, b, fused = triple(GREY)
    output, fused = fused / 255, fused.copy()
    output[0, :2], fused[0, :2] = (-0.02, 1.03), (0, 255)
    files = png(a), png(b), npy(output)
    refused, accepted = score(files), score(files, "--data-range", "1")
    assert (refused.exit_code, refused.stdout) == (2, "")
    assert "f.png: its float64 values run from -0.02 to 1.03" in refused.stderr
    assert accepted.values == values_of(a, b, fused)
    assert "f.png: 2 pixels (0.12%) clipped" in accepted.stderr


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "empty"),
        (png(GREY)[:900], "truncated"),
        (b"Not found", "not an image"),
        (npy(np.where(np.eye(37, 45), np.nan, 0.5)), "37 NaN or infinite pixels"),
        (npy(np.int16(GREY)), "--data-range 255"),
    ],
    ids=["empty", "truncated", "text", "nan", "signed"],
)
@pytest.mark.parametrize("position", [0, 2], ids=["source", "fused"])
def test_a_refusal_is_one_line_with_the_file_the_cause_and_a_remedy(score, data, cause, position):
    files = [png(GREY)] * 3
    files[position] = data
    outcome = score(files)
    assert (outcome.exit_code, outcome.stdout) == (2, "")
    (line,) = outcome.stderr.splitlines()
    assert all(part in line for part in (f"{'abf'[position]}.png: ", cause, "; "))


@pytest.mark.parametrize(("position", "cause"), [(0, "a.png has 2; "), (2, "f.png: it has 2 pages")])
def test_the_first_of_several_pages_is_never_scored_alone(score, position, cause):
    files = [png(GREY)] * 3
    files[position] = tiff(np.stack([GREY] * 2))
    outcome = score(files)
    assert (outcome.exit_code, outcome.stdout, cause in outcome.stderr) == (2, "", True)


def test_the_pixel_limit_can_be_set(score):
    assert "over the limit of 1,000" in score([png(GREY)] * 3, "--max-pixels", 1000).stderr


@pytest.fixture(scope="module")
def unequal():
    """Sources of 585×331, and a result that a network cut to multiples of 32."""
    random = np.random.default_rng(1)
    return *random.integers(0, 256, (2, 331, 585), np.uint8), random.integers(0, 256, (320, 576), np.uint8)


def test_unequal_sizes_are_refused_with_both_and_the_ways_out(score, unequal):
    outcome = score(map(npy, unequal))
    assert outcome.exit_code == 2
    assert all(part in outcome.stderr for part in ("576×320", "585×331", "--align crop", "center", "resize"))


@pytest.mark.parametrize(("how", "top", "left"), [("crop", 0, 0), ("center", 5, 4)])
def test_cropping_scores_the_shared_part_and_goes_into_the_signature(score, unequal, how, top, left):
    *sources, fused = unequal
    outcome = score(map(npy, unequal), "--align", how, metrics="mse")
    errors = [(source[top : top + 320, left : left + 576] - np.float64(fused)) ** 2 for source in sources]
    assert outcome.values == pytest.approx([np.mean(errors)])
    assert f"align={how}" in outcome.rows["mse"]["signature"]
    assert "576×320" in outcome.stderr


def test_resizing_stretches_the_result_and_goes_into_the_signature(score, unequal):
    *sources, _ = unequal
    outcome = score(
        map(npy, [*sources, np.full((320, 576), 9, np.uint8)]), "--align", "resize", metrics="mse"
    )
    assert outcome.values == pytest.approx([np.mean((np.float64(sources) - 9) ** 2)])
    assert "align=resize" in outcome.rows["mse"]["signature"]


@pytest.mark.parametrize("fused", [COLOUR[::-1], GREY[::-1]], ids=["colour result", "grey result"])
def test_colour_and_grey_are_scored_by_the_channels_rule(fused):
    def mse(*images, **options):
        return fusebench.score(images[:2], images[2], "mse", **options)["mse"]

    def luma(pixels):
        return np.uint8(np.round(pixels @ [0.298936, 0.587043, 0.114021])) if pixels.ndim == 3 else pixels

    assert mse(COLOUR, GREY, fused) == mse(luma(COLOUR), GREY, luma(fused))
    if fused.ndim == 3:
        each = [mse(COLOUR[..., index], GREY, fused[..., index]) for index in range(3)]
        assert mse(COLOUR, GREY, fused, channels="mean") == pytest.approx(np.mean(each))
        assert mse(COLOUR, GREY, fused, channels="sum") == pytest.approx(sum(each))


def test_fusing_colour_with_grey_fuses_the_luma_and_keeps_the_chroma():
    colour, grey = COLOUR // 4 + 96, GREY // 4 + 96  # so that no colour leaves the gamut
    fused = fusebench.fuse([grey, colour], "mean")
    before, after = (np.float64(PIL.Image.fromarray(each).convert("YCbCr")) for each in (colour, fused))
    np.testing.assert_allclose(after[..., 0], (before[..., 0] + grey) / 2, atol=1.5)  # three roundings
    np.testing.assert_allclose(after[..., 1:], before[..., 1:], atol=1)


@pytest.mark.parametrize("options", [(), ("--data-range", "4095")])
def test_fuse_writes_the_sources_depth_and_scale(cli, tmp_path, options):
    a, b, _ = triple(DEEP_GREY >> 5 << 1)  # 12 bits, and even, so that the mean is whole
    (tmp_path / "a.png").write_bytes(png(a))
    (tmp_path / "b.tif").write_bytes(tiff(b, byteorder=">"))
    cli(
        "fuse", tmp_path / "a.png", tmp_path / "b.tif", "--method", "mean", "-o", tmp_path / "f.png", *options
    )
    with PIL.Image.open(tmp_path / "f.png") as fused:
        np.testing.assert_array_equal(fused, (a + b) // 2)
