"""How far a mean might move with other scenes of the same kind: Student's t interval."""

import math
from collections.abc import Collection
from functools import cache

from scipy import stats

from fusebench.scores.series import mean

CONFIDENCE = 0.95
FEWEST_SCENES = 5

Interval = tuple[float, float]


def mean_interval(sample: Collection[float]) -> Interval | None:
    """mean ± t·s/√n. There is none for too few values, or with an infinite one."""
    count, middle = len(sample), mean(sample)
    if count < FEWEST_SCENES or middle is None or math.isinf(middle):
        return None
    if len(set(sample)) == 1:
        return min(sample), max(sample)
    error = math.hypot(*(value - middle for value in sample)) / math.sqrt(count * (count - 1))
    reach = _quantile(count - 1) * error
    return middle - reach, middle + reach


@cache
def _quantile(freedom: int) -> float:
    return float(stats.t.ppf((1 + CONFIDENCE) / 2, freedom))
