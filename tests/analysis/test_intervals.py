import math

import numpy as np
import pytest
from scipy import stats

from fusebench.analysis.intervals import mean_intervals


def test_an_interval_by_hand():
    # The number of ones in a resample is binomial(5, 0.2): 33% have none, 94.2% at most two, 99.3% three.
    assert mean_intervals([[0, 0, 0, 0, 1]], seed=0) == [pytest.approx((0, 3 / 5))]


def test_each_interval_is_scipys_for_that_sample_alone():
    samples = [np.random.default_rng(size).normal(size=size).tolist() for size in (7, 12, 7)]
    samples[2][0] = 40.0
    for sample, interval in zip(samples, mean_intervals(samples, seed=3), strict=True):
        alone = stats.bootstrap((sample,), np.mean, method="percentile", rng=np.random.default_rng(3))
        assert interval == pytest.approx(tuple(alone.confidence_interval))


def test_the_seed_decides():
    sample = [np.sqrt(np.arange(20)).tolist()]
    assert mean_intervals(sample, 0) == mean_intervals(sample, 0) != mean_intervals(sample, 1)


def test_equal_values_give_that_value():
    assert mean_intervals([[0.1] * 7], 0) == [(0.1, 0.1)]


@pytest.mark.parametrize("sample", [[], [1], [1, 2, 3, 4], [1, 2, 3, 4, math.inf]])
def test_too_few_or_infinite_values_have_no_interval(sample):
    assert mean_intervals([sample], 0) == [None]


@pytest.mark.parametrize("scenes", [5, 10, 30])
def test_coverage_is_what_theory_expects_of_a_percentile_interval(scenes):
    # It acts as ±1.96 population SDs of the sample over √n, where Student's t would be right.
    expected = 2 * stats.t.cdf(1.96 * math.sqrt((scenes - 1) / scenes), scenes - 1) - 1
    samples = np.random.default_rng(0).normal(size=(1000, scenes)).tolist()
    covered = np.mean([low < 0 < high for low, high in mean_intervals(samples, 0)])
    assert covered == pytest.approx(expected, abs=3 * math.sqrt(expected * (1 - expected) / 1000))
