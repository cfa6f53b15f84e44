import math

import numpy as np
import pytest

from tests.metrics.measuring import noise, reason, value


def hamilton(p, q):
    (a, b, c, d), (e, f, g, h) = p, q
    return np.array(
        [
            a * e - b * f - c * g - d * h,
            a * f + b * e + c * h - d * g,
            a * g - b * h + c * e + d * f,
            a * h + b * g - c * f + d * e,
        ]
    )


def quaternion_edges(rgb):
    height, width, _ = rgb.shape
    pixels = np.pad(
        np.pad(rgb.transpose(2, 0, 1), [(0, 0), (1, 1), (1, 1)], "edge"), [(1, 0), (0, 0), (0, 0)]
    )

    def norm_of_convolution(mask):
        products = [
            hamilton(weight * np.array([0, 1, 1, 1]), pixels[:, i : i + height, j : j + width])
            for (i, j), weight in np.ndenumerate(mask)
        ]
        return np.linalg.norm(np.sum(products, axis=0), axis=0)

    mask = np.array([[1, 0, -1], [3, 0, -3], [1, 0, -1]])
    ex, ey = norm_of_convolution(mask), norm_of_convolution(mask.T)
    return np.hypot(ex, ey), np.arctan2(ey, ex)


def keep(r, a):
    return 0.9994 / (1 + np.exp(-15 * (r - 0.5))) * 0.9879 / (1 + np.exp(-22 * (a - 0.8)))


@pytest.mark.parametrize("count", [2, 3])
def test_qquat_equals_true_hamilton_products(count):
    sources = [noise(seed, 9, 12, 3) for seed in range(count)]
    fused = np.mean(sources, axis=0)
    s_f, alpha_f = quaternion_edges(fused)
    s, alpha = np.stack([quaternion_edges(source) for source in sources], axis=1)
    kept = keep(s_f / (s + 0.01), 1 - np.abs(alpha_f - alpha) / math.pi)
    assert value("qquat", sources, fused) == pytest.approx((kept * s).sum() / s.sum(), rel=1e-12)


def test_qquat_of_a_grey_step_at_half_its_height():
    # The mask gives 5·100 in each channel, so s = √(3·3·500²) = 1500.
    step = np.repeat([[0, 0, 100, 100]], 3, axis=0)
    assert value("qquat", [step, step], step / 2) == pytest.approx(keep(750 / 1500.01, 1))


def test_qquat_sees_an_edge_between_colours_of_one_luma():
    source = np.repeat([[(196, 0, 0)] * 3 + [(0, 100, 0)] * 3], 4, axis=0)
    assert value("qquat", [source, source], source) > 0.97
    assert value("qquat", [source, source], np.full((4, 6), 59)) < 0.001


def test_qquat_needs_edges():
    assert "no edges" in reason("qquat", [np.zeros((4, 4))] * 2, noise(0, 4, 4))


def test_idm_by_hand():
    colour, grey, fused = np.array([[(10, 20, 30)]]), np.array([[40]]), np.array([[(20, 20, 0)]])
    assert value("idm", [colour, grey], fused) == pytest.approx((10 + 0 + 30 + 20 + 20 + 40) / 6)
