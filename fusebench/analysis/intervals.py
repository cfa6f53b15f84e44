"""Student's t interval says how far a mean might move with other scenes of the same kind."""

import math
from collections.abc import Collection

from fusebench.scores.pooling import mean

CONFIDENCE = 0.95
FEWEST_SCENES = 5

Interval = tuple[float, float]


def mean_interval(sample: Collection[float]) -> Interval | None:
    """Return mean ± t·s/√n, or None if there are too few values or an infinite one."""
    count, middle = len(sample), mean(sample)
    if count < FEWEST_SCENES or middle is None or math.isinf(middle):
        return None
    if len(set(sample)) == 1:
        return min(sample), max(sample)
    from scipy import special

    error = math.hypot(*(value - middle for value in sample)) / math.sqrt(count * (count - 1))
    margin = float(special.stdtrit(count - 1, (1 + CONFIDENCE) / 2)) * error
    return middle - margin, middle + margin
