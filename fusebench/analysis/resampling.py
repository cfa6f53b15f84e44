"""Intervals and tests for pooled metrics such as mAP, which are no means and so must be pooled again.

Scenes are drawn or swapped at random, from a fixed seed. A clip is drawn or swapped whole.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from fusebench.analysis.intervals import CONFIDENCE, FEWEST_SCENES, Interval
from fusebench.analysis.significance import Verdict, holm, paired_verdict
from fusebench.core.errors import Undefined
from fusebench.metrics.registry import METRICS
from fusebench.scores.pooling import Groups, Series
from fusebench.scores.record import MetricVariant
from fusebench.tasks.boxes import Floats
from fusebench.tasks.classes import class_key

DRAWS = 2000
MOST_EXACT = 12  # Up to so many scenes, every choice of swaps is tried.

_SEED = 0
_CELLS = 10**7  # The weights of so many draws times scenes are in memory at once.

Counts = NDArray[np.int32]  # a row for each draw, and a column for each scene


@dataclass(frozen=True)
class SwapTest:
    """The result of testing one method against another, on the scenes that both have."""

    scenes: int
    gain: float | None
    interval: Interval | None  # of the gain
    p: float | None
    holm: float | None
    verdict: Verdict


class Bootstrap:
    """Draws scenes with replacement. Methods with the same scenes get the same draws."""

    def __init__(self) -> None:
        # The series is kept beside its values, so that its id stays its own.
        self._values: dict[tuple[int, tuple[str, ...]], tuple[Series, Floats]] = {}

    def interval(self, series: Series) -> Interval | None:
        return _percentiles(self.values(series, series.covered()))

    def values(self, series: Series, scenes: Sequence[str]) -> Floats:
        """Return the pooled value of each draw, or nothing if the scenes are too few."""
        if (key := (id(series), tuple(scenes))) not in self._values:
            statistics = [series.statistics[scene] for scene in scenes]
            values = [_pool(series, statistics, counts) for counts in _draws(scenes, series.groups)]
            self._values[key] = series, np.concatenate([[], *values])
        return self._values[key][1]


def share_lacking_a_class(series: Series, metric: MetricVariant) -> float:
    """Return the share of draws without a label of some class of the metric, whose mean then lacks it."""
    statistic, name = METRICS[metric.name].statistic, metric.parameters.get("class")
    if statistic is None or name is None or not (scenes := series.covered()):
        return 0.0
    by_class = statistic.labelled([series.statistics[scene] for scene in scenes])
    # A class that lies in 20 scenes or clips is missed by fewer than one draw in a hundred million.
    units = _units(scenes, series.groups)
    asked = (own for key, own in by_class.items() if name == "all" or key == class_key(name))
    if not (rare := [own for own in asked if len(set(units[own > 0])) < 20]):
        return 0.0
    lacking = [(counts @ np.transpose(rare) == 0).any(axis=1) for counts in _draws(scenes, series.groups)]
    return float(np.concatenate(lacking).mean()) if lacking else 0.0


def swap_tests(methods: Mapping[str, Series], against: Series, bootstrap: Bootstrap) -> dict[str, SwapTest]:
    """Run the paired swap test, with Holm's correction over these methods. Higher must be better."""
    shared = {method: series.covered(against.covered()) for method, series in methods.items()}
    counts = {method: len(set(_units(scenes, against.groups))) for method, scenes in shared.items()}
    gains = {}
    for method, series in methods.items():
        own, other = series.pooled(shared[method]), against.pooled(shared[method])
        if own is not None and other is not None:
            gains[method] = own - other
    p = {m: _swap_p(methods[m], against, shared[m], gain) for m, gain in gains.items() if counts[m] > 1}
    corrected = holm(p)

    def test(method: str, series: Series, scenes: list[str]) -> SwapTest:
        if method not in p:
            return SwapTest(counts[method], gains.get(method), None, None, None, "too few scenes")
        interval = _percentiles(bootstrap.values(series, scenes) - bootstrap.values(against, scenes))
        is_equal = all(series.statistics[scene] == against.statistics[scene] for scene in scenes)
        verdict = "equal" if is_equal else paired_verdict(method, p, gains[method], counts[method])
        return SwapTest(counts[method], gains[method], interval, p[method], corrected[method], verdict)

    return {method: test(method, series, shared[method]) for method, series in methods.items()}


def _swap_p(one: Series, other: Series, scenes: Sequence[str], gain: float) -> float:
    """Return the share of swaps, the observed one included, whose difference is at least as large in size."""
    units, rng = _units(scenes, one.groups), np.random.default_rng(_SEED)
    count = int(units.max()) + 1
    swaps: Iterable[NDArray[Any]]
    if count <= MOST_EXACT:  # Swapping every scene only turns the sign, so the last is never swapped.
        swaps = [np.arange(1, 2 ** (count - 1))[:, None] >> np.arange(count) & 1]
    else:  # More swaps make p steadier, and are cheap on few scenes.
        total = int(np.clip(10**6 // len(scenes), DRAWS, 10_000)) - 1
        swaps = _in_batches(total, len(scenes), lambda rows: rng.integers(0, 2, (rows, count)))
    statistics = [series.statistics[scene] for scene in scenes for series in (one, other)]
    sizes = [np.array([abs(gain)])]
    for batch in swaps:
        swapped = batch[:, units].astype(np.int32)
        weights = np.stack([1 - swapped, swapped], axis=2).reshape(len(batch), -1)
        sizes.append(abs(_pool(one, statistics, weights) - _pool(one, statistics, 1 - weights)))
    known = np.concatenate(sizes)
    return float(np.mean(known[~np.isnan(known)] >= abs(gain) - 1e-12))


def _units(scenes: Sequence[str], groups: Groups) -> NDArray[np.int_]:
    """Number the independent units: each clip, and each other scene."""
    numbers: dict[str, int] = {}
    return np.array([numbers.setdefault(groups.get(scene, scene), len(numbers)) for scene in scenes], int)


def _draws(scenes: Sequence[str], groups: Groups) -> Iterator[Counts]:
    units, rng = _units(scenes, groups), np.random.default_rng(_SEED)
    count = len(set(units))

    def draw(rows: int) -> Counts:
        drawn = rng.integers(0, count, (rows, count), np.int32)
        return np.array([np.bincount(row, minlength=count)[units] for row in drawn], np.int32)

    return _in_batches(DRAWS if count >= FEWEST_SCENES else 0, len(scenes), draw)


def _in_batches(total: int, width: int, make: Callable[[int], NDArray[Any]]) -> Iterator[NDArray[Any]]:
    step = _CELLS // max(width, 1) + 1
    return (make(min(step, total - start)) for start in range(0, total, step))


def _pool(series: Series, statistics: Sequence[bytes], weights: Counts) -> Floats:
    assert series.pooling is not None
    try:
        return np.asarray(series.pooling(statistics, weights))
    except Undefined:
        return np.full(len(weights), np.nan)


def _percentiles(values: Floats) -> Interval | None:
    """Draws without a value are left out, unless they are the most."""
    known = values[~np.isnan(values)]
    if 2 * len(known) <= len(values):
        return None
    low, high = np.quantile(known, [(1 - CONFIDENCE) / 2, (1 + CONFIDENCE) / 2])
    return float(low), float(high)
