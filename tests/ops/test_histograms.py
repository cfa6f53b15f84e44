import numpy as np
import pytest

from fusebench.kernels import jit
from fusebench.ops.histograms import count_levels, count_pairs, occurring_pairs


@pytest.mark.parametrize("compiled", [False, True])
def test_counts_are_numpys_on_an_image_of_several_runs(compiled):
    x, y = np.random.default_rng(0).integers(0, 256, (2, 700, 800), dtype=np.uint8)
    expected = np.histogram2d(x.ravel(), y.ravel(), bins=256, range=[(0, 256)] * 2)[0]
    with jit.forced(compiled=compiled):
        np.testing.assert_array_equal(count_pairs(x, y), expected.ravel())
        np.testing.assert_array_equal(count_levels(x), expected.sum(axis=1))


def test_fractional_levels_round_half_up_and_stay_in_range():
    counts = count_levels(np.array([[-3, 0.49, 0.5, 1.5, 2.5, 254.5, 300]]))
    assert {level: counts[level] for level in np.flatnonzero(counts)} == {0: 2, 1: 1, 2: 1, 3: 1, 255: 2}


def test_images_of_different_sizes_are_refused_before_the_loop_can_read_past_an_end():
    with pytest.raises(ValueError, match="one size"):
        count_pairs(np.zeros((3, 3), np.uint8), np.zeros((3, 2), np.uint8))


@pytest.mark.parametrize("shape", [(1, 1), (48, 64), (120, 120)], ids=str)
def test_the_pairs_that_occur_are_numpys_in_small_images_and_large(shape):
    x, y = np.random.default_rng(0).choice([0, 1, 7, 255], (2, *shape))
    expected = np.unique(256 * x + y, return_counts=True)
    np.testing.assert_array_equal(occurring_pairs(x.astype(np.uint8), y - 0.25), expected)
