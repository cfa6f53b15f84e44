import re

import numpy as np
import PIL.Image
import pytest
from scipy.ndimage import gaussian_filter

from fusebench.images.reading import load
from fusebench.images.samples import sample_path
from fusebench.metrics.choice import choose
from fusebench.metrics.scorer import Scorer
from tests.metrics.measuring import image, noise, value

K = 7.65
PHOTO = load(sample_path("coffee")).data[::4, ::4].astype(float)
EXPOSURES = [np.minimum(PHOTO * gain, 255).round() for gain in (0.4, 1, 2.5)]


def flat(*colour):
    return np.broadcast_to(colour, (44, 44, 3))


def ramp(slope):
    return np.tile(slope * (np.arange(44) - 22), (44, 1)) + 128.0


def test_the_best_source_is_ideal_at_any_brightness():
    scene = noise(0, 41, 41, 3) / 2
    assert value("mef_quality", [scene, scene / 4], scene + 100) == pytest.approx(1, abs=1e-4)


@pytest.mark.parametrize("gain", [0.5, 1.5, 3, -0.5])
def test_a_ramps_contrast_by_hand(gain):
    # Under the window a ramp's SD is its slope times the window's own, and halving doubles the slope.
    weights = np.exp(-(np.arange(-5, 6) ** 2) / 4.5)
    expected = 1
    for slope, weight in (1, 0.0448), (2, 0.2856), (4, 0.3001):
        d = slope * np.sqrt(weights @ np.arange(-5, 6) ** 2 / weights.sum())
        kept = min((gain * d + K) / (d + K), 1)
        pure = ((min(max(gain, 0), 2) * d) ** 2 + K**2) / ((gain * d) ** 2 + K**2)
        expected *= (pure**2.6 * kept**1.4) ** (weight / 0.6305)
    assert value("mef_quality", [ramp(1), ramp(0.25)], ramp(gain)) == pytest.approx(expected, rel=1e-4)


@pytest.mark.parametrize(
    ("colour", "share"),
    [
        pytest.param((160, 120, 80), 1, id="kept, though brighter"),
        pytest.param((100, 100, 100), K / (40 * 2**0.5 + K), id="grey"),
        pytest.param((110, 80, 110), K / (40 * 2**0.5 + K) * K**2 / (600 + K**2), id="another hue"),
        pytest.param((60, 100, 140), 0, id="the opposite hue"),
    ],
)
def test_flat_colours_by_hand(colour, share):
    sources = [flat(140, 100, 60), flat(70, 50, 30)]  # The stronger chroma is (40, 0, -40).
    assert value("mef_quality", sources, flat(*colour)) == pytest.approx(share**0.25)


def test_colour_that_no_source_has_counts_against_a_result():
    expected = (K**2 / (200 + K**2)) ** 0.25
    assert value("mef_quality", [flat(50, 50, 50), flat(9, 9, 9)], flat(110, 100, 90)) == pytest.approx(
        expected
    )


def test_a_halo_costs_more_than_under_mef_ssim():
    dark = np.full((96, 96), 90.0)
    dark[32:64, 32:64] = 30
    haloed = dark + 2 * np.maximum(dark - gaussian_filter(dark, 6), 0)
    ours, theirs = (value(metric, [dark, dark / 2], haloed) for metric in ("mef_quality", "mef_ssim"))
    assert 1 - ours > 1 - theirs > 0


def test_the_order_of_coloured_sources_does_not_matter():
    assert value("mef_quality", EXPOSURES, PHOTO) == pytest.approx(
        value("mef_quality", EXPOSURES[::-1], PHOTO)
    )


@pytest.mark.parametrize("spoil", [lambda part: 255 - part, lambda part: part.mean(axis=2, keepdims=True)])
def test_the_map_shows_reversed_brightness_and_lost_colour_where_they_are(spoil):
    spoilt, place = PHOTO.copy(), np.s_[20:50, 100:140]
    spoilt[place] = spoil(PHOTO[place])
    scorer = Scorer([image(exposure) for exposure in EXPOSURES])
    sound, flawed = (
        scorer.maps(image(each.round()), choose("mef_quality"))["mef_quality"].values
        for each in (PHOTO, spoilt)
    )
    assert flawed.shape == PHOTO.shape[:2]
    assert flawed[place].mean() < 0.6 * sound[place].mean()
    assert flawed[:, :70] == pytest.approx(sound[:, :70])


def verdicts(cli, *files):
    return re.findall("notices|rewards|mixed|blind", cli("audit", *files, "-m", "mef_quality").stdout)


def test_the_audit_finds_that_it_notices_noise_blur_dullness_reversal_and_shift(cli, tmp_path):
    files = [tmp_path / f"{name}.png" for name in ("dark", "bright", "fused")]
    for file, gain in zip(files, (0.6, 3), strict=False):
        PIL.Image.fromarray(np.minimum(PHOTO * gain, 255).astype(np.uint8)).save(file)
    assert cli("fuse", *files[:2], "--method", "mertens", "-o", files[2]).exit_code == 0
    assert verdicts(cli, *files)[:7] == ["notices"] * 7


def test_on_real_exposures_it_also_notices_one_source_alone(cli, public_data):
    sources = sorted((public_data / "waterloo/sources/Tower").iterdir())
    assert verdicts(cli, *sources, public_data / "waterloo/fused/Mertens07/Tower.png") == ["notices"] * 10
