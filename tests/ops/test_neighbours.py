import numpy as np
import pytest
from scipy import ndimage

from fusebench.ops.blending import strongest
from fusebench.ops.neighbours import over_window, votes


@pytest.mark.parametrize("size", [1, 3, 7])
@pytest.mark.parametrize(("join", "reduce"), [(np.add, np.sum), (np.maximum, np.max), (np.minimum, np.min)])
def test_windows_agree_with_scipy(join, reduce, size):
    bands = np.random.default_rng(0).random((2, 5, 9))
    expected = ndimage.generic_filter(bands, reduce, (1, size, size))
    np.testing.assert_allclose(over_window(join, bands, size), expected)


def test_the_most_votes_of_two_is_a_median_filter():
    a, b = np.random.default_rng(0).random((2, 9, 9))
    chosen = strongest([(a, votes(a > b, 3)), (b, votes(b > a, 3))])
    np.testing.assert_array_equal(chosen, np.where(ndimage.median_filter(a > b, 3), a, b))
