"""How well a metric follows viewers. Both are first turned so that +1 means agreement."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import stats

from fusebench.analysis.intervals import Interval, mean_interval
from fusebench.analysis.logistic import FEWEST_RESULTS, Fit, logistic_fit
from fusebench.analysis.significance import LEVEL, PairedTest, wilcoxon
from fusebench.core.caching import cached_property
from fusebench.core.directions import Direction, merit
from fusebench.experiment.plugins import load_installed
from fusebench.metrics.registry import METRICS
from fusebench.scores.pooling import NO_GROUPS, Groups, Series, by_group, mean
from fusebench.scores.record import Viewers

Pair = tuple[float, float]  # a result's merit by the metric, and by the viewers


class Correlations(NamedTuple):
    results: int
    spearman: float | None = None
    kendall: float | None = None  # tau-b
    pearson: float | None = None


@dataclass(frozen=True)
class Agreement:
    """A metric's correlations with the viewers. A group counts once, through the means of its frames."""

    by_scene: dict[str, Correlations]
    pairs: list[Pair]
    groups: Groups

    @cached_property
    def pooled(self) -> Correlations:
        return correlations(self.pairs)

    @cached_property
    def fit(self) -> Fit | None:
        if self.pooled.pearson is None or len(self.pairs) < FEWEST_RESULTS:
            return None
        return logistic_fit(*np.array(self.pairs).T)

    def per_scene(self, coefficient: str) -> dict[str, float]:
        """Return one coefficient's value in each scene or group that has one."""
        values = {scene: getattr(each, coefficient) for scene, each in self.by_scene.items()}
        return by_group({scene: value for scene, value in values.items() if value is not None}, self.groups)

    def mean(self, coefficient: str) -> float | None:
        return mean(self.per_scene(coefficient).values())

    def interval(self, coefficient: str) -> Interval | None:
        """Return the interval of the mean per scene, cut off at −1 and 1."""
        ends = mean_interval(self.per_scene(coefficient).values())
        return ends and (max(ends[0], -1.0), min(ends[1], 1.0))

    @property
    def could_be_chance(self) -> bool:
        """Whether even the viewers' very order in every scene, or its reverse, would be no surprise."""
        return 2 / math.prod(math.factorial(round(count)) for count in self._counts.values()) >= LEVEL

    @property
    def chance_spread(self) -> float:
        """The standard deviation of the mean Spearman that random orders would get."""
        scenes = self.per_scene("spearman")
        return math.sqrt(sum(1 / (self._counts[scene] - 1) for scene in scenes)) / len(scenes)

    @cached_property
    def _counts(self) -> dict[str, float]:
        counts = {scene: each.results for scene, each in self.by_scene.items() if each.results > 1}
        return by_group(counts, self.groups)


def direction_of(label: str) -> Direction | None:
    """Return the direction of the metric that a file names, or None if no such metric is known."""
    name = label.partition(":")[0].strip()
    if name not in METRICS:
        load_installed()
    return METRICS[name].direction if name in METRICS else None


def agreement(
    methods: Mapping[str, Series], direction: Direction, viewers: Viewers, groups: Groups = NO_GROUPS
) -> Agreement:
    """Correlate a metric with the viewers, over the results that have both a value and an opinion."""
    by_scene, members = {}, defaultdict(list)
    for scene, opinions in viewers.values.items():
        pairs = {
            method: (merit(methods[method].values[scene], direction), merit(opinion, viewers.direction))
            for method, opinion in opinions.items()
            if method in methods and scene in methods[method].values
        }
        by_scene[scene] = correlations([*pairs.values()])
        for method, pair in pairs.items():
            members[groups.get(scene, scene), method].append(pair)
    means = [[mean(side) for side in zip(*frames, strict=True)] for frames in members.values()]
    pooled = [(value, opinion) for value, opinion in means if value is not None and opinion is not None]
    return Agreement(by_scene, pooled, groups)


def against_best(found: Mapping[str, Agreement], best: str, coefficient: str) -> dict[str, PairedTest]:
    """Test whether each other metric follows the viewers less well than the best one, scene by scene."""
    others = {name: Series(each.per_scene(coefficient)) for name, each in found.items() if name != best}
    return wilcoxon(others, Series(found[best].per_scene(coefficient)), "higher")


def correlations(pairs: Sequence[Pair]) -> Correlations:
    """Correlate the pairs, unless a side is constant. An infinite value has a rank, but no Pearson's r."""
    if not pairs or any(len(set(side)) < 2 for side in zip(*pairs, strict=True)):
        return Correlations(len(pairs))
    sides = np.array(pairs).T
    ranked = stats.rankdata(sides, axis=1)
    return Correlations(
        len(pairs),
        spearman=_pearson(ranked),
        kendall=float(stats.kendalltau(*ranked).statistic),
        pearson=_pearson(sides) if all(map(math.isfinite, sides.flat)) else None,
    )


def _pearson(sides: NDArray[np.float64]) -> float:
    # The sides are scaled, so that neither huge nor tiny values overflow when they are squared.
    return float(np.corrcoef(*(sides / np.abs(sides).max(axis=1, keepdims=True)))[0, 1])
