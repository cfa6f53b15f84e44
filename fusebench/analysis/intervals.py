"""How far a mean might move with other scenes of the same kind: the percentile bootstrap."""

import math
from collections import defaultdict
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import stats

CONFIDENCE = 0.95
RESAMPLES = 9_999
FEWEST_SCENES = 5

Interval = tuple[float, float]


def mean_intervals(samples: Sequence[Sequence[float]], seed: int) -> list[Interval | None]:
    """An interval for each sample's mean; none if it has too few values, or an infinite one.

    Each is what `scipy.stats.bootstrap` gives for that sample alone, so the other samples do not affect it.
    """
    by_size = defaultdict(list)
    for index, sample in enumerate(samples):
        if len(sample) >= FEWEST_SCENES and all(map(math.isfinite, sample)):
            by_size[len(sample)].append(index)
    found: dict[int, Interval] = {}
    for indices in by_size.values():
        found.update(zip(indices, _bootstrap(np.array([samples[i] for i in indices]), seed), strict=True))
    return [found.get(index) for index in range(len(samples))]


def _bootstrap(samples: NDArray[np.float64], seed: int) -> list[Interval]:
    """Samples of one size share their draws, which makes all their means one matrix product."""
    size = samples.shape[1]

    def means(draws: NDArray[Any], axis: int) -> NDArray[np.float64]:
        cells = draws.reshape(-1, size).astype(np.intp)
        cells += size * np.arange(len(cells))[:, None]
        shares = np.bincount(cells.ravel(), minlength=cells.size).reshape(draws.shape) / size
        return samples @ shares.T

    with np.errstate(over="ignore"):  # in the standard error, which is not used
        ends = stats.bootstrap(
            (np.arange(size),),
            means,
            n_resamples=RESAMPLES,
            batch=1000,
            confidence_level=CONFIDENCE,
            method="percentile",
            rng=np.random.default_rng(seed),
        ).confidence_interval
    # Rounding must not take an end outside the values, least of all where they are equal.
    low, high = np.clip(ends, samples.min(axis=1), samples.max(axis=1)).tolist()
    return list(zip(low, high, strict=True))
