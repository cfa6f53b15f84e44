import math

import numpy as np
import pytest
import pywt

from tests.metrics.measuring import noise, reason, value

# Stripes of height 2 on a step of height 1: one band at each level, holding 2 everywhere.
STRIPES = np.repeat([[3, 1, 2, 0]], 4, axis=0)
BLACK = np.zeros((4, 4))


def test_qm_by_hand():
    # A black result misses both bands by 2, and has the four empty bands right.
    assert value("qm", [STRIPES, BLACK], BLACK) == pytest.approx((2 + math.exp(-2)) / 3)
    # The step alone has level 2 right.
    step = np.repeat([[1, 1, 0, 0]], 4, axis=0)
    assert value("qm", [STRIPES, BLACK], step) == pytest.approx(((2 + math.exp(-2)) / 3) ** (2 / 3))


def test_qm_weights_the_sources_by_their_energy():
    # The second source has four times the energy, and the result misses its bands by 2.
    assert value("qm", [STRIPES, 2 * STRIPES], STRIPES) == pytest.approx((1 + 4 * (2 + math.exp(-2)) / 3) / 5)


def test_qm_on_pywavelets_haar_transform_of_an_odd_size():
    *sources, fused = images = noise(0, 3, 13, 10) / 64
    _, *levels = pywt.wavedec2(images, "haar", mode="symmetric", level=2)
    expected = 1
    for bands, exponent in zip(map(np.array, levels), (1 / 3, 2 / 3), strict=True):
        kept, weight = (
            np.exp(-np.abs(bands[:, :2] - bands[:, 2:])).mean(axis=0),
            (bands[:, :2] ** 2).sum(axis=0),
        )
        expected *= np.average(kept, weights=weight) ** exponent
    assert value("qm", sources, fused) == pytest.approx(expected, rel=1e-12)


def test_qsf_by_hand():
    across, down = np.array([[0, 3], [0, 3]]), np.array([[0, 0], [4, 4]])
    ideal = 2 * 9 + 2 * 16 + math.sqrt(0.5) * 2 * 16
    own = 2 * 9 + math.sqrt(0.5) * 2 * 9
    assert value("qsf", [across, down], across) == pytest.approx(math.sqrt(own / ideal) - 1)


@pytest.mark.parametrize(("gain", "error"), [(0, -1), (1, 0), (2, 1)])
def test_qsf_is_the_relative_gain_in_detail(gain, error):
    assert value("qsf", [STRIPES, BLACK], gain * STRIPES) == pytest.approx(error)


def test_sources_without_detail_have_no_value():
    assert "flat" in reason("qsf", [BLACK, BLACK], STRIPES)
    assert "no detail at level 1" in reason("qm", [BLACK, BLACK], STRIPES)
