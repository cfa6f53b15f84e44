import numpy as np
import pytest
from scipy import ndimage

from fusebench.ops.filters import filter_same, gaussian, sobel, squared_steps

PIXELS = np.random.default_rng(0).integers(0, 256, (230, 250), dtype=np.uint8)
BOTH_KINDS = pytest.mark.parametrize("pixels", [PIXELS, PIXELS / 3], ids=["whole", "fractional"])


@pytest.mark.parametrize(
    ("border", "mode"),
    [("constant", "constant"), ("edge", "nearest"), ("reflect", "mirror"), ("symmetric", "reflect")],
)
def test_a_gaussian_filter_with_each_border_is_scipys(border, mode):
    expected = ndimage.gaussian_filter(PIXELS.astype(float), 1.5, radius=5, mode=mode)
    np.testing.assert_allclose(filter_same(PIXELS, gaussian(11, 1.5), border), expected, rtol=1e-12)


@BOTH_KINDS
@pytest.mark.parametrize(("centre", "operator"), [(2, ndimage.sobel), (1, ndimage.prewitt)])
def test_gradients_are_right_minus_left_and_upper_minus_lower(pixels, centre, operator):
    sx, sy = sobel(pixels, centre=centre)
    np.testing.assert_allclose(sx, operator(pixels.astype(float), axis=1)[1:-1, 1:-1], atol=1e-11)
    np.testing.assert_allclose(sy, -operator(pixels.astype(float), axis=0)[1:-1, 1:-1], atol=1e-11)


@BOTH_KINDS
def test_squared_steps_count_each_pair_of_neighbours_once(pixels):
    expected = [(np.diff(pixels.astype(float), axis=axis) ** 2).sum() for axis in (1, 0)]
    assert squared_steps(pixels) == pytest.approx(expected, rel=1e-13)
