import numpy as np
import pytest

from fusebench.methods.registry import DEGRADATIONS
from tests.methods.fusing import fuse, noise

GREY = np.full((300, 300), 102)  # 0.4 on the 0..1 scale
RANDOM = ["contrast_pi", *(f"mean:degrade={step.name}" for step in DEGRADATIONS)]


@pytest.mark.parametrize(("settings", "density"), [("", 0.01), (":density=0.2", 0.2), (":density=1", 1)])
def test_salt_and_pepper_come_in_equal_shares(settings, density):
    spoilt = fuse(f"mean:degrade=salt_pepper{settings}", GREY, GREY)
    assert set(np.unique(spoilt)) <= {0, 102, 255}
    assert [np.mean(spoilt == 0), np.mean(spoilt == 255)] == pytest.approx([density / 2] * 2, rel=0.15)


@pytest.mark.parametrize(
    ("degradation", "deviation"),
    [("gaussian_noise", 25.5), ("gaussian_noise:variance=0.0025", 12.75), ("speckle", 10.2)],
)
def test_noise_has_its_variance_on_the_unit_scale(degradation, deviation):
    spoilt = fuse(f"mean:degrade={degradation}", GREY, GREY)
    assert spoilt.mean() == pytest.approx(102, abs=0.3)
    assert spoilt.std() == pytest.approx(deviation, rel=0.01)


@pytest.mark.parametrize("none", ["salt_pepper:density=0", "speckle:variance=0", "awgn:variance=0"])
def test_no_noise_changes_nothing(none):
    a, b = noise(0, 2, 9, 9, 3)
    np.testing.assert_allclose(fuse(f"mean:degrade={none}", a, b), (a + b) / 2, atol=1e-6)


def test_strong_noise_stays_on_the_scale():
    spoilt = fuse("mean:degrade=gaussian_noise:variance=4", GREY, GREY)
    assert (spoilt.min(), spoilt.max()) == (0, 255)


@pytest.mark.parametrize("method", RANDOM)
def test_the_seed_decides_the_picture(method):
    pair = noise(0, 2, 40, 40)
    np.testing.assert_array_equal(fuse(method, *pair, seed=0), fuse(method, *pair, seed=0))
    assert not np.array_equal(fuse(method, *pair, seed=0), fuse(method, *pair, seed=1))


def test_a_random_method_paints_no_colours_of_its_own():
    a, b = np.repeat(noise(0, 2, 30, 30, 1), 3, axis=-1)
    assert np.ptp(fuse("contrast_pi", a, b), axis=-1).max() == 0
