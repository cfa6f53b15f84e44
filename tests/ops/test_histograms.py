import numpy as np
import pytest

from fusebench.kernels import jit
from fusebench.ops.histograms import count_levels, count_pairs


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
