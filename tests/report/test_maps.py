import io

import numpy as np
import PIL.Image
import pytest

from fusebench.metrics.scorer import QualityMap
from fusebench.report.maps import draw_map, map_files


def drawn(values, direction="higher", low=0, high=1):
    """The colours of the map and of its scale, from the top down."""
    (image,) = draw_map(QualityMap(np.array(values, float), low, high), "q", direction).axes[0].images
    shown = image.get_array(), np.linspace(*image.colorbar.ax.get_ylim()[::-1], 400)[:, None]
    return [image.to_rgba(each, bytes=True)[..., :3] for each in shown]


def greys(pixels):
    return np.asarray(PIL.Image.fromarray(np.ascontiguousarray(pixels)).convert("L"), int)


@pytest.mark.parametrize(
    ("direction", "worst_first"),
    [
        ("higher", [-1, -0.5, 0, 0.5, 1]),
        ("lower", [1, 0.5, 0, -0.5, -1]),
        ("zero", [1, -0.75, 0.5, -0.25, 0]),
    ],
)
def test_lighter_is_better_also_in_greyscale(direction, worst_first):
    pixels, _ = drawn([worst_first], direction, low=-1)
    assert (np.diff(greys(pixels)[0]) > 20).all()


def test_the_scale_is_the_metrics_and_not_the_maps_own():
    pixels, scale = drawn([[0.25, 0.3]])
    three_quarters_down = scale[len(scale) * 3 // 4, 0]
    assert pixels[0, 0] == pytest.approx(three_quarters_down, abs=2)


def test_no_value_is_white():
    pixels, scale = drawn([[np.nan, 1]])
    assert pixels[0, 0].tolist() == [255, 255, 255]
    assert greys(scale).max() < 225


def test_a_large_map_is_drawn_from_block_means():
    values = np.tile([[0, 1], [np.nan, 0.5]], (2, 1001))
    pixels, _ = drawn(values)
    assert pixels.shape[:2] == (2, 1001)
    assert (pixels == drawn([[0.5]])[0][0, 0]).all()


def test_the_files_hold_the_array_and_the_picture_the_right_way_up():
    values = np.array([[1, 1], [0, 0], [0, np.nan]])
    files = map_files({"q:size=4": QualityMap(values, 0, 1)}, {"q:size=4": "higher"})
    assert files.keys() == {"q_size=4.png", "q_size=4.npy"}
    np.testing.assert_array_equal(np.load(io.BytesIO(files["q_size=4.npy"])), values)
    column = np.asarray(PIL.Image.open(io.BytesIO(files["q_size=4.png"])))[:, 100]
    best, worst = (np.flatnonzero((column == end).all(axis=1)) for end in [(253, 231, 36), (68, 1, 84)])
    assert best.max() < worst.min()
    assert len(best) > 180
    assert len(worst) == pytest.approx(2 * len(best), abs=4)


def test_score_maps_show_where_a_result_was_spoilt(cli, free_data, tmp_path):
    source = free_data / "cases/camera_ref.png"
    spoilt = np.array(PIL.Image.open(source))
    half = spoilt.shape[1] // 2
    spoilt[:, half:] = np.random.default_rng(0).integers(0, 256, spoilt[:, half:].shape)
    PIL.Image.fromarray(spoilt).save(tmp_path / "f.png")
    assert (
        cli(
            "score", source, source, tmp_path / "f.png", "-m", "ssim,en", "--maps", tmp_path / "maps"
        ).exit_code
        == 0
    )
    assert sorted(file.name for file in (tmp_path / "maps").iterdir()) == ["ssim.npy", "ssim.png"]
    values = np.load(tmp_path / "maps/ssim.npy")
    assert values.shape == spoilt.shape
    assert np.nanmin(values[:, : half - 5]) == pytest.approx(1)
    assert np.nanmean(values[:, half + 5 :]) < 0.1
