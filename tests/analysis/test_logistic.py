import numpy as np
import pytest
from scipy import optimize, special, stats

from fusebench.analysis.logistic import logistic_fit

X = np.linspace(0.5, 1, 40)


def curve(x, low, high, centre, width):
    return low + (high - low) * special.expit((x - centre) / width)


@pytest.mark.parametrize("scale", [1, 1e-200, 1e200])
def test_a_logistic_is_fitted_exactly_at_any_scale(scale):
    assert logistic_fit(X * scale, curve(X, 1, 9, 0.9, 0.03)) == pytest.approx((1, 0), abs=1e-3)


@pytest.mark.parametrize("truth", [(1, 9, 0.75, 0.05), (2, 30, 1.1, 0.1), (9, 1, 0.6, 0.05)])
def test_it_gives_what_curve_fit_gives_from_the_true_curve(truth):
    opinions = curve(X, *truth) + np.random.default_rng(0).normal(0, 0.5, X.size)
    fitted = curve(X, *optimize.curve_fit(curve, X, opinions, truth, maxfev=10_000)[0])
    plcc = np.sign(truth[1] - truth[0]) * stats.pearsonr(fitted, opinions).statistic
    assert logistic_fit(X, opinions) == pytest.approx((plcc, np.std(fitted - opinions)), abs=1e-4)


@pytest.mark.parametrize("seed", range(5))
def test_it_is_never_worse_than_a_straight_line(seed):
    values, noise = np.random.default_rng(seed).lognormal(size=(2, 12))
    opinions = values + noise * seed
    assert logistic_fit(values, opinions).plcc >= stats.pearsonr(values, opinions).statistic - 1e-6
