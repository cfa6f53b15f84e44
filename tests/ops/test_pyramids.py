import numpy as np
import pytest
from scipy.ndimage import correlate

from fusebench.ops.pyramids import collapse, expand, laplacian_pyramid, shrink, smooth

KERNEL = np.outer([1, 4, 6, 4, 1], [1, 4, 6, 4, 1]) / 256


@pytest.mark.parametrize("shape", [(8, 10), (9, 7), (2, 3), (1, 1), (37, 8001)], ids=str)
def test_smooth_and_shrink_use_the_binomial_kernel(shape):
    image = np.random.default_rng(0).random(shape)
    expected = correlate(image, KERNEL, mode="mirror")
    np.testing.assert_allclose(smooth(image), expected)
    np.testing.assert_allclose(shrink(image), expected[::2, ::2])


def test_expand_filters_the_samples_with_zeros_between_them():
    small, spread = np.random.default_rng(0).random((4, 5)), np.zeros((8, 10))
    spread[::2, ::2] = small
    expected = correlate(spread, 4 * KERNEL, mode="mirror")
    np.testing.assert_allclose(expand(small, (8, 10)), expected)
    np.testing.assert_allclose(expand(small, (7, 9)), expected[:7, :9])


def test_expand_leaves_no_seam_between_its_strips():
    small, spread = np.random.default_rng(0).random((19, 4000)), np.zeros((38, 8000))
    spread[::2, ::2] = small
    np.testing.assert_allclose(expand(small, (37, 8000)), correlate(spread, 4 * KERNEL, mode="mirror")[:37])


@pytest.mark.parametrize("shape", [(16, 16), (13, 22), (1, 5), (11, 6, 3)], ids=str)
def test_round_trip(shape):
    image = np.random.default_rng(0).random(shape)
    np.testing.assert_allclose(collapse(laplacian_pyramid(image, 5)), image, atol=1e-14)
