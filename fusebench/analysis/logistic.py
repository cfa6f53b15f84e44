"""Quality papers fit this curve from a metric's values to subjective scores before they correlate them."""

import math
from typing import NamedTuple

import numpy as np
from scipy import optimize, special

from fusebench.kernels.plane import Array

FEWEST_RESULTS = 8  # two for each of the curve's parameters

_LOG_SLOPES = (-4, 6)  # Per standard deviation, these run from a straight line to a step.


class Fit(NamedTuple):
    plcc: float  # negative where the curve falls
    rmse: float  # in the viewers' units


def logistic_fit(values: Array, opinions: Array) -> Fit:
    """Fit a + b / (1 + exp(−slope·(value − centre))) by least squares. Neither side may be constant.

    Given the centre and the slope, a and b follow from a linear fit. So the search is for the centre and
    slope that correlate best, and the error follows from that correlation.
    """
    x, y = _standardised(values), _standardised(opinions)

    def correlation(shape: Array) -> float:
        centre, log_slope = shape
        curve = special.expit(math.exp(log_slope) * (x - centre))
        return float(np.mean(_standardised(curve) * y)) if np.ptp(curve) > 1e-9 else 0.0

    def loss(shape: Array) -> float:
        return -abs(correlation(shape))

    centres = np.quantile(x, np.linspace(0, 1, 11))
    starts = [min((np.array([centre, slope]) for centre in centres), key=loss) for slope in (0, 2, 4)]
    bounds = [(x.min() - 10, x.max() + 10), _LOG_SLOPES]
    fits = [optimize.minimize(loss, start, method="Nelder-Mead", bounds=bounds) for start in starts]
    plcc = float(np.clip(correlation(min(fits, key=lambda fit: fit.fun).x), -1, 1))
    return Fit(plcc, float(opinions.std()) * math.sqrt(1 - plcc**2))


def _standardised(values: Array) -> Array:
    scaled = values / np.abs(values).max()  # Huge or tiny values would overflow when they are squared.
    return (scaled - scaled.mean()) / scaled.std()
