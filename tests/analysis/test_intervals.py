import math

import numpy as np
import pytest
from scipy import stats

from fusebench.analysis.intervals import mean_interval


def test_an_interval_by_hand():
    # s²/n = 2.5/5, and the tables give t = 2.776 for 4 degrees of freedom.
    assert mean_interval([1, 2, 3, 4, 5]) == pytest.approx((3 - 1.963, 3 + 1.963), abs=1e-3)


@pytest.mark.parametrize("scale", [1, 1e-200, 1e200])
def test_it_is_scipys_at_any_scale(scale):
    sample = np.random.default_rng(0).normal(size=12)
    expected = np.array(stats.ttest_1samp(sample, 0).confidence_interval()) * scale
    assert mean_interval((sample * scale).tolist()) == pytest.approx(expected, rel=1e-9, abs=0)


def test_equal_values_give_that_value():
    assert mean_interval([0.1] * 7) == (0.1, 0.1)


@pytest.mark.parametrize(
    "sample", [[], [1], [1, 2, 3, 4], [1, 2, 3, 4, math.inf], [1, 2, 3, -math.inf, math.inf]]
)
def test_too_few_or_infinite_values_have_no_interval(sample):
    assert mean_interval(sample) is None


@pytest.mark.parametrize("scenes", [5, 6, 10, 30])
def test_it_holds_the_mean_of_normal_samples_in_95_of_100(scenes):
    samples = np.random.default_rng(0).normal(size=(4000, scenes)).tolist()
    assert 0.94 < np.mean([low < 0 < high for low, high in map(mean_interval, samples)]) < 0.96
