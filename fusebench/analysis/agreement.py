"""How well a metric follows viewers. Both are first turned so that +1 means agreement."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import stats

from fusebench.analysis.significance import LEVEL
from fusebench.core.directions import Direction, merit
from fusebench.experiment.plugins import load_installed
from fusebench.metrics.registry import METRICS
from fusebench.scores.record import Viewers
from fusebench.scores.series import Series

Pair = tuple[float, float]  # a result's merit by the metric, and by the viewers


class Correlations(NamedTuple):
    results: int
    spearman: float | None = None
    kendall: float | None = None  # tau-b
    pearson: float | None = None


@dataclass(frozen=True)
class Agreement:
    by_scene: dict[str, Correlations]
    pooled: Correlations

    def per_scene(self, coefficient: str) -> dict[str, float]:
        """One coefficient's value in each scene that has one."""
        values = {scene: getattr(each, coefficient) for scene, each in self.by_scene.items()}
        return {scene: value for scene, value in values.items() if value is not None}

    @property
    def could_be_chance(self) -> bool:
        """Whether even the viewers' very order in every scene, or its reverse, would be no surprise."""
        orders = math.prod(math.factorial(each.results) for each in self.by_scene.values())
        return 2 / orders >= LEVEL


def direction_of(label: str) -> Direction | None:
    """Of a metric that a file names, by any of its spellings. None if it is not known here."""
    name = label.partition(":")[0].strip()
    if name not in METRICS:
        load_installed()
    return METRICS[name].direction if name in METRICS else None


def agreement(methods: Mapping[str, Series], direction: Direction, viewers: Viewers) -> Agreement:
    """Over the results that have both a value and an opinion."""
    pairs = {
        scene: [
            (merit(methods[method].values[scene], direction), merit(opinion, viewers.direction))
            for method, opinion in opinions.items()
            if method in methods and scene in methods[method].values
        ]
        for scene, opinions in viewers.values.items()
    }
    return Agreement(
        {scene: correlations(each) for scene, each in pairs.items()},
        correlations([pair for each in pairs.values() for pair in each]),
    )


def correlations(pairs: Sequence[Pair]) -> Correlations:
    """There are none where either side is constant. An infinite value has a rank, but no Pearson's r."""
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
    # Scaled, so that neither huge nor tiny values overflow when they are squared.
    return float(np.corrcoef(*(sides / np.abs(sides).max(axis=1, keepdims=True)))[0, 1])
