"""Resampling, MTF filters and sensors, against SciPy, Pillow and what their designs promise."""

import numpy as np
import PIL.Image
import pytest
from scipy import ndimage

from fusebench.core.errors import InputError
from fusebench.ops.bands.blocks import block_moments
from fusebench.ops.bands.cube import strips
from fusebench.ops.bands.mtf import mtf_filter, mtf_kernel
from fusebench.ops.bands.resampling import binomial, decimate, grow, shrink, upsample
from fusebench.ops.bands.sensors import SENSORS, parse_sensor

IMAGE = np.random.default_rng(0).uniform(0, 2047, (24, 40))


@pytest.mark.parametrize("ratio", [2, 3, 4, 6, 8])
def test_enlarging_keeps_the_samples_and_a_flat_image(ratio):
    large = upsample(IMAGE, ratio)
    assert large.shape == (24 * ratio, 40 * ratio)
    np.testing.assert_allclose(decimate(large, ratio), IMAGE, atol=1e-9)
    np.testing.assert_allclose(upsample(np.ones((3, 2)), ratio), 1, atol=1e-8)


@pytest.mark.parametrize("ratio", [2, 3, 4, 8])
def test_enlarging_follows_a_slow_wave_between_its_samples(ratio):
    wave = np.tile(np.sin(2 * np.pi * np.arange(32 * ratio) / (16 * ratio)), (ratio, 1))
    inside = slice(2 * ratio, -2 * ratio) if ratio == 3 else slice(None)  # the others wrap, as the wave does
    found = upsample(decimate(wave, ratio), ratio)
    np.testing.assert_allclose(found[:, inside], wave[:, inside], atol=2e-3 if ratio == 3 else 1e-6)


def test_bicubic_resizing_is_pillows_away_from_the_border():
    def pillow(size):
        return np.asarray(PIL.Image.fromarray(np.float32(IMAGE)).resize(size, PIL.Image.Resampling.BICUBIC))

    np.testing.assert_allclose(shrink(IMAGE, 4)[2:-2, 2:-2], pillow((10, 6))[2:-2, 2:-2], atol=1e-3)
    np.testing.assert_allclose(grow(IMAGE, 4)[8:-8, 8:-8], pillow((160, 96))[8:-8, 8:-8], atol=1e-3)


@pytest.mark.parametrize(("resize", "margin"), [(shrink, 2), (grow, 32)])
def test_bicubic_resizing_mirrors_the_border(resize, margin):
    wider = resize(np.pad(IMAGE, 8, "symmetric"), 4)
    np.testing.assert_allclose(resize(IMAGE, 4), wider[margin:-margin, margin:-margin])


def test_the_binomial_filter_spreads_a_point_into_a_row_of_pascals_triangle():
    point = np.pad([[1.0]], 10)
    row = np.pad([1, 8, 28, 56, 70, 56, 28, 8, 1], 6) / 256
    np.testing.assert_allclose(binomial(point, 2), np.outer(row, row), atol=1e-15)


def test_the_mtf_kernel_has_the_toolboxs_sum_and_centre():
    kernel = mtf_kernel(0.3, 4)
    assert (kernel.sum(), kernel[20, 20]) == pytest.approx((0.99873994827, 0.03880659076), abs=1e-11)


@pytest.mark.parametrize(("gain", "ratio"), [(0.3, 4), (0.15, 4), (0.35, 2), (0.23, 8)])
def test_the_mtf_filter_passes_about_its_gain_at_the_nyquist_frequency(gain, ratio):
    wave = np.tile(np.cos(np.pi * np.arange(96) / ratio), (2, 1))
    assert mtf_filter(wave, gain, ratio)[0, 48] == pytest.approx(gain, abs=0.025)


def test_the_mtf_filter_is_scipys_direct_one():
    direct = ndimage.correlate(IMAGE, mtf_kernel(0.27, 4), mode="nearest")
    np.testing.assert_allclose(mtf_filter(IMAGE, 0.27, 4), direct, atol=1e-9)


@pytest.mark.parametrize("rows", [slice(0, 5), slice(7, 19), slice(20, 24)])
def test_some_rows_are_those_of_the_whole(rows):
    np.testing.assert_allclose(mtf_filter(IMAGE, 0.3, 4, rows), mtf_filter(IMAGE, 0.3, 4)[rows])
    np.testing.assert_allclose(upsample(IMAGE, 4, rows), upsample(IMAGE, 4)[rows])


@pytest.mark.parametrize("height", [1, 31, 32, 64, 65, 95, 96, 100])
def test_strips_cover_every_row_once_and_none_is_short_of_a_block(height):
    parts = [range(height)[rows] for rows in strips((height, 10**6), 8, 32)]
    assert [row for part in parts for row in part] == list(range(height))
    assert all(part.start % 32 == 0 and len(part) >= min(32, height) for part in parts)


def test_block_moments_are_numpys_with_the_last_blocks_mirrored():
    bands = [IMAGE, IMAGE[::-1] ** 2]
    moments = block_moments(bands, 2, 16)
    last = [band[np.ix_(*([*range(n - 8, n), *range(n - 1, n - 9, -1)] for n in (24, 40)))] for band in bands]
    assert moments.means.shape == (6, 2)
    np.testing.assert_allclose(moments.covariances[-1], np.cov([block.ravel() for block in last]))
    np.testing.assert_allclose(moments.means[1], [band[:16, 16:32].mean() for band in bands])


@pytest.mark.parametrize(("given", "name"), [("WV3", "wv3"), ("WorldView-2", "wv2"), ("GeoEye-1", "geoeye1")])
def test_a_sensor_by_any_spelling_of_its_name(given, name):
    assert parse_sensor(given) is SENSORS[name]


def test_a_sensor_by_its_gains():
    own = parse_sensor("0.30, .25:0.1")
    assert (own.gains_for(2), own.pan_gain, str(own)) == ((0.3, 0.25), 0.1, "0.3,0.25:0.1")
    assert parse_sensor(str(own)) == own
    assert parse_sensor(np.array([0.3, 0.25])).pan_gain == 0.15
    assert parse_sensor(0.2).gains_for(3) == (0.2, 0.2, 0.2)


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ("ikonso", "did you mean 'ikonos'"),
        ("", "choose from"),
        ("0.3,1", "between 0 and 1"),
        ("0.3:", "gain"),
    ],
)
def test_a_bad_sensor_is_refused(given, cause):
    with pytest.raises(InputError, match=cause):
        parse_sensor(given)
