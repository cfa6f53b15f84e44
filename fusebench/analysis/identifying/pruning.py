"""Whether a mean over many scenes can still reach a printed value, judged from a few of them."""

import math
from collections.abc import Mapping

import numpy as np

_FIRST_SAMPLE = 4


def sample_sizes(scenes: int) -> list[int]:
    """Each sample is four times the last. A sample of half the scenes would save too little."""
    sizes = [_FIRST_SAMPLE]
    while 2 * sizes[-1] < scenes:
        sizes.append(4 * sizes[-1])
    return [*sizes[:-1], scenes]


def estimate_mean(
    sample: Mapping[str, float], standard: Mapping[str, float], scenes: int
) -> tuple[float, float]:
    """Estimate the mean of all scenes from a sample, with a generous margin.

    A convention mostly scales the standard values, which all scenes have, so this is a ratio estimate.
    """
    values, count = np.array(list(sample.values())), len(sample)
    if not np.isfinite(values).all():
        return math.inf, 0.0
    if len(standard) < scenes or not all(0 < value < math.inf for value in standard.values()):
        standard = dict.fromkeys(sample, 1.0)
    basis = np.array([standard[scene] for scene in sample])
    ratio = values.sum() / basis.sum()
    estimate = float(ratio * np.mean(list(standard.values())))
    # Four scenes get 20 standard errors and many get 4. The 5% is for scenes unlike any in the sample.
    scatter = (4 + 64 / count) * np.std(values - ratio * basis, ddof=1) + 0.05 * abs(estimate)
    return estimate, float(scatter / math.sqrt(count))
