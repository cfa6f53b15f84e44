"""What the pansharpening methods' formulas imply. Their toolbox's values are in tests/metrics."""

import numpy as np
import pytest

from fusebench.core.errors import InputError
from fusebench.methods.fuser import Fuser
from fusebench.methods.registry import METHODS
from fusebench.ops.bands import cube
from fusebench.ops.bands.fitting import fit
from tests.methods.fusing import choice_of
from tests.satellite import pair_of, seen, truth_of

NAMES = [method.name for method in METHODS if method.pansharpens]
TRUTH = truth_of()
PAN, MS = seen(TRUTH)


def sharpened(name, pan=PAN, ms=MS):
    return np.dstack(list(METHODS[name].function(pair_of(pan, ms))))


def test_there_are_twelve():
    twelve = "exp brovey gs gsa mtf_glp mtf_glp_hpm mtf_glp_fs mtf_glp_hpm_r awlp bdsd bdsd_pc bt_h"
    assert sorted(NAMES) == sorted(twelve.split())


@pytest.mark.parametrize(("bands", "ratio"), [(4, 4), (3, 2), (8, 8), (5, 3)])
@pytest.mark.parametrize("name", NAMES[1:])
def test_each_is_nearer_the_truth_than_enlarging_alone(name, bands, ratio):
    truth = truth_of(bands, (24 * ratio, 24 * ratio))
    errors = [np.square(sharpened(each, *seen(truth, ratio)) - truth).mean() for each in (name, "exp")]
    assert errors[0] < errors[1]


@pytest.mark.parametrize("name", NAMES)
def test_the_result_has_the_units_of_the_sources(name):
    np.testing.assert_allclose(sharpened(name, PAN / 2047, MS / 2047) * 2047, sharpened(name), rtol=1e-7)


@pytest.mark.parametrize("name", ["brovey", "gs"])
def test_the_mean_band_becomes_the_panchromatic_image(name):
    before, after = (sharpened(each).mean(axis=2) for each in ("exp", name))
    np.testing.assert_allclose(after, (PAN - PAN.mean()) / PAN.std() * before.std() + before.mean())


def test_brovey_keeps_each_pixels_hue():
    factors = sharpened("brovey") / sharpened("exp")
    np.testing.assert_allclose(factors, factors[..., [0] * 4])


@pytest.mark.parametrize("name", ["gs", "gsa"])
def test_gram_schmidt_keeps_each_bands_mean(name):
    np.testing.assert_allclose(sharpened(name).mean(axis=(0, 1)), MS.mean(axis=(0, 1)))


def test_a_fit_in_parts_and_under_constraints():
    x, y = np.random.default_rng(0).normal(size=(2, 6, 5))
    z = 2 * x - 3 * y
    assert fit([[x[:1], y[:1], z[:1]], [x[1:], y[1:], z[1:]]]) == pytest.approx([2, -3])
    assert fit([[x, y, z]], positive=True) == pytest.approx([(x * z).sum() / (x * x).sum(), 0])


@pytest.mark.parametrize("name", ["gsa", "bt_h", "bdsd", "bdsd_pc"])
def test_a_band_given_twice_does_not_upset_a_fit(name):
    twice = sharpened(name, ms=MS[..., [0, 1, 2, 2, 2]])
    np.testing.assert_allclose(twice[..., :3], sharpened(name, ms=MS[..., :3]), rtol=1e-6)


def test_strips_change_nothing(monkeypatch):
    whole = sharpened("bt_h")
    monkeypatch.setattr(cube, "_STRIP_VALUES", 4000)
    np.testing.assert_allclose(sharpened("bt_h"), whole)


def test_the_result_is_float32_neither_rounded_nor_clipped():
    ms = np.where(MS > 1000, 2047, 0)
    fused = Fuser(pair_of(PAN, ms)).run(choice_of("exp"), np.random.default_rng(0)).pixels
    np.testing.assert_array_equal(fused, np.float32(sharpened("exp", ms=ms)), strict=True)
    assert fused.min() < 0 < 2047 < fused.max()


def test_noise_is_on_the_scale_of_the_scenes_peak():
    choice = choice_of("exp:degrade=gaussian_noise:variance=0.0001")
    noisy = Fuser(pair_of(PAN, MS)).run(choice, np.random.default_rng(0)).pixels
    assert (noisy - sharpened("exp")).std() == pytest.approx(0.01 * MS.max(), rel=0.03)


def test_a_division_by_zero_names_its_band():
    with pytest.raises(InputError, match="divides by 0 in band 2"):
        Fuser(pair_of(PAN, MS * [1, 0, 1, 1])).run(choice_of("mtf_glp_hpm_r"), np.random.default_rng(0))


def test_a_method_of_the_other_kind_is_refused():
    with pytest.raises(InputError, match=r"gsa: .*give --sensor"):
        choice_of("gsa").check(2)
    with pytest.raises(InputError, match=r"dwt: .*choose from exp, brovey"):
        choice_of("dwt").check(2, has_sensor=True)
