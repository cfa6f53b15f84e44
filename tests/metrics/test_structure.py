import numpy as np
import pytest
from skimage.metrics import structural_similarity

from fusebench.images.reading import load
from fusebench.images.samples import sample_path
from tests.metrics.measuring import case, value

SPOILT = {
    "posterised": lambda x: x // 32 * 32,
    "shifted": lambda x: np.roll(x, 2, axis=1),
    "faint": lambda x: x // 2 + 90,
    "negative": lambda x: 255 - x,
}

# piq 0.8.0 on torch 2.14.1: multi_scale_ssim(source, fused, data_range=255), in float64, on the above.
# It was given the images turned by 180°, as it repeats an odd first row and column where we repeat the last.
PIQ = {
    (176, 208): (0.9755349149826048, 0.8730117473465802, 0.8302340698511005, 0.0),
    (177, 193): (0.9738519211601213, 0.8689590196964168, 0.827709460579353, 0.0),
}

# sewar 0.4.10: ssim(source, fused, ws=8, K1=1e-12, K2=1e-12, MAX=255), whose window is a box, for A and B.
# Its `uqi` is not Wang and Bovik's index: it puts the windows' means in a formula for their sums.
SEWAR = {
    "brain": (0.3840115153659062, 0.035387852991372315),
    "camera": (0.7571704855609516, 0.8060732406980295),
    "cat": (0.9120630465236393, 0.9185688336311254),
    "coffee": (0.3667924211955501, 0.6663929499316857),
}


@pytest.mark.parametrize("size", PIQ, ids=str)
def test_ms_ssim_agrees_with_piq(size):
    source = load(sample_path("camera")).data[80 : 80 + size[0], 150 : 150 + size[1]]
    ours = [value("ms_ssim", [source, source], spoil(source)) for spoil in SPOILT.values()]
    assert ours == pytest.approx(PIQ[size], abs=1e-10)


@pytest.mark.parametrize("name", SEWAR)
def test_uiqi_agrees_with_sewar(free_data, name):
    a, b, fused = case(free_data, name)
    assert [value("uiqi", [s, s], fused) for s in (a, b)] == pytest.approx(SEWAR[name], abs=1e-10)
    assert value("uiqi", [a, b], fused) == pytest.approx(np.mean(SEWAR[name]), abs=1e-10)


def test_ssim_agrees_with_scikit_image_on_an_image_of_several_tiles():
    source = load(sample_path("camera")).data
    fused = SPOILT["shifted"](source)
    expected = structural_similarity(source, fused, gaussian_weights=True, use_sample_covariance=False)
    assert value("ssim", [source, source], fused) == pytest.approx(expected, rel=1e-10)


def test_uiqi_of_one_window_by_hand():
    # F = 2·S, so both factors are 2·2/(1 + 4).
    source = np.arange(64).reshape(8, 8)
    assert value("uiqi", [source, source], 2 * source) == pytest.approx(0.8 * 0.8)


@pytest.mark.parametrize(("source", "fused", "expected"), [(0, 0, 1), (0, 9, 0), (100 / 3, 100, 0.6)])
def test_uiqi_of_flat_windows_is_its_factor_for_brightness(source, fused, expected):
    assert value("uiqi", [np.full((9, 9), source)] * 2, np.full((9, 9), fused)) == pytest.approx(expected)


def test_ms_ssim_of_flat_images_is_the_last_scales_factor_for_brightness():
    brightness = (2 * 50 * 100 + 2.55**2) / (50**2 + 100**2 + 2.55**2)
    source = np.full((161, 161), 50)
    assert value("ms_ssim", [source, source], 2 * source) == pytest.approx(brightness**0.1333)
