import numpy as np
import pytest

from tests.metrics.measuring import noise, reason, value

A, B = noise(0, 2, 21, 34).round()


@pytest.mark.parametrize(("name", "best"), [("qcb", 1), ("qcv", 0)])
def test_a_copy_is_perfect_whatever_its_brightness_and_contrast(name, best):
    assert value(name, [A, A], A / 2 + 64) == pytest.approx(best)


@pytest.mark.parametrize("name", ["qcb", "qcv"])
def test_a_flat_source_has_no_say(name):
    flat = np.full(A.shape, 90)
    assert value(name, [A, flat], B) == pytest.approx(value(name, [A, A], B))
    assert "flat" in reason(name, [flat, flat], B)


@pytest.mark.parametrize("name", ["qcb", "qcv"])
def test_rows_and_columns_are_treated_alike(name):
    assert value(name, [A.T, B.T], (A.T + B.T) / 2) == pytest.approx(value(name, [A, B], (A + B) / 2))


def test_qcv_of_inverted_stripes_by_hand():
    # The difference is ±255 at the FFT index 8, where ρ = 2.
    stripes = np.tile([0, 255], (16, 8))
    gain = 2.6 * (0.0192 + 0.288) * np.exp(-(0.288**1.1))
    assert value("qcv", [stripes, stripes], 255 - stripes) == pytest.approx((255 * gain) ** 2)
