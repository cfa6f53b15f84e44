"""Wavelets and pyramids. With equal sources a method is its transform's round trip."""

import numpy as np
import pytest
import pywt
from scipy.ndimage import gaussian_filter, grey_closing, grey_opening

from fusebench.ops.pyramids import expand, shrink
from tests.methods.fusing import fuse, noise

EXACT = ["laplacian", "ratio_pyramid", "contrast_pyramid", "morphological_pyramid", "dwt", "swt"]


@pytest.mark.parametrize("levels", [1, 2, 6])
@pytest.mark.parametrize("method", EXACT)
def test_round_trip_at_any_depth(method, levels):
    image = np.random.default_rng(0).choice([0, 3, 255], (45, 34))
    np.testing.assert_allclose(fuse(f"{method}:levels={levels}", image, image), image, atol=1e-6)


@pytest.mark.parametrize("wavelet", ["haar", "db2", "sym5", "coif1", "bior2.2", "rbio3.1"])
@pytest.mark.parametrize("method", ["dwt", "swt"])
def test_round_trip_with_any_family(method, wavelet):
    image = noise(0, 33, 50)
    np.testing.assert_allclose(fuse(f"{method}:wavelet={wavelet}", image, image), image, atol=1e-6)


def test_the_gradient_pyramid_nearly_reconstructs(camera):
    error = fuse("gradient_pyramid", camera, camera) - camera
    assert error.std() < 0.05 * camera.std()


def test_haar_by_hand():
    # A has the mean 10 and differs across by ±10; B has the mean 30 and differs across by ∓2 and down by ±4.
    a, b = [[20, 0], [20, 0]], [[32, 36], [24, 28]]
    np.testing.assert_allclose(fuse("dwt:wavelet=haar:levels=1", a, b), [[34, 14], [26, 6]])


def test_dwt_defaults_to_db8_with_three_levels_and_symmetric_borders():
    a, b = noise(1, 2, 130, 141)
    (low_a, *levels_a), (low_b, *levels_b) = (pywt.wavedec2(x, "db8", "symmetric", 3) for x in (a, b))
    details = [tuple(np.where(np.abs(x) > np.abs(y), x, y)) for x, y in zip(levels_a, levels_b, strict=True)]
    expected = pywt.waverec2([(low_a + low_b) / 2, *details], "db8", "symmetric")[:130, :141]
    np.testing.assert_allclose(fuse("dwt", a, b), expected, atol=1e-6)


@pytest.mark.parametrize("wavelet", ["haar", "db2", "bior2.2"])
def test_swt_agrees_with_pywavelets_away_from_the_borders(wavelet):
    a, b = noise(1, 2, 64, 72)
    (low_a, *levels_a), (low_b, *levels_b) = (pywt.swt2(x, wavelet, 2, trim_approx=True) for x in (a, b))
    details = [tuple(np.where(np.abs(x) > np.abs(y), x, y)) for x, y in zip(levels_a, levels_b, strict=True)]
    difference = fuse(f"swt:wavelet={wavelet}:levels=2", a, b) - pywt.iswt2(
        [(low_a + low_b) / 2, *details], wavelet
    )
    assert np.abs(difference[16:-16, 16:-16]).max() < 1e-6


@pytest.mark.parametrize(("method", "invariant"), [("swt", True), ("dwt:wavelet=haar", False)])
def test_only_the_stationary_transform_ignores_a_shift(method, invariant):
    a, b = noise(2, 2, 80, 81)
    difference = fuse(method, a, b)[:, 1:] - fuse(method, a[:, 1:], b[:, 1:])
    assert (np.abs(difference[20:-20, 20:-20]).max() < 1e-6) == invariant


def test_the_stationary_transform_does_not_wrap_around():
    a, b = noise(3, 2, 64, 64)
    changed = np.hstack([a[:, :48], 255 - a[:, 48:]])
    np.testing.assert_allclose(fuse("swt", a, b)[:, :16], fuse("swt", changed, b)[:, :16], atol=1e-6)


@pytest.mark.parametrize("method", ["ratio_pyramid", "contrast_pyramid"])
def test_the_ratio_farthest_from_1_wins(method):
    a, b = noise(4, 2, 12, 15) + 1
    ratio_a, ratio_b = (x / expand(shrink(x), x.shape) for x in (a, b))
    ratio = np.where(np.abs(ratio_a - 1) > np.abs(ratio_b - 1), ratio_a, ratio_b)
    expected = ratio * expand(shrink((a + b) / 2), a.shape) - 1
    np.testing.assert_allclose(fuse(f"{method}:levels=1", a - 1, b - 1), expected, atol=1e-6)


def test_the_morphological_pyramid_keeps_what_opening_and_closing_remove():
    spots = np.full((16, 16), 100.0)
    spots[3:5, 3:5], spots[10, 11] = 200, 0
    assert np.ptp(grey_closing(grey_opening(spots, 3), 3)) == 0
    np.testing.assert_allclose(fuse("morphological_pyramid", spots, np.full((16, 16), 120)), spots + 10)


@pytest.mark.parametrize("method", [*EXACT, "gradient_pyramid"])
def test_a_defocused_pair_regains_more_of_the_sharp_image_than_its_mean(method, camera):
    blurred = gaussian_filter(camera, 3)
    left = np.arange(camera.shape[1]) < camera.shape[1] // 2
    a, b = np.where(left, blurred, camera), np.where(left, camera, blurred)
    error, mean_error = fuse(method, a, b) - camera, (a + b) / 2 - camera
    assert np.diff(error).std() < np.diff(mean_error).std()
    if method != "morphological_pyramid":  # which shifts the level beside strong edges, as its docs say
        assert error.std() < mean_error.std()
