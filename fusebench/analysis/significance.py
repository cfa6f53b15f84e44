"""Tests of whether methods differ by more than the choice of scenes explains.

The frames of a group that all rivals have are averaged, and count as one scene.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Literal

import numpy as np

from fusebench.analysis.ranks import mean_ranks, ranks
from fusebench.core.directions import Direction, merit
from fusebench.scores.pooling import Series, mean

LEVEL = 0.05
_MOST_EXACT = 50  # For more scenes than this, the normal approximation serves, as in SciPy.

Verdict = Literal["better", "worse", "they differ", "not shown", "equal", "too few scenes"]


@dataclass(frozen=True)
class PairedTest:
    """The result of testing one method against another, on the scenes that both have."""

    scenes: int
    wins: int
    losses: int
    gain: float | None  # the median, in the metric's units; positive is better
    p: float | None
    holm: float | None
    verdict: Verdict


@dataclass(frozen=True)
class FriedmanTest:
    """The result of ranking all methods that have values, on the scenes that they all have."""

    scenes: int
    mean_ranks: dict[str, float]
    statistic: float | None
    p: float | None
    verdict: Verdict


def wilcoxon(methods: Mapping[str, Series], against: Series, direction: Direction) -> dict[str, PairedTest]:
    """Run two-sided signed-rank tests, with Holm's correction over these methods."""
    gains = {method: _gains(_paired([series, against]), direction) for method, series in methods.items()}
    signed = {method: _signed_ranks(each) for method, each in gains.items() if len(each) > 1}
    p = {method: _signed_rank_p(each) for method, each in signed.items()}
    corrected = holm(p)

    def verdict(method: str) -> Verdict:
        if method not in signed:
            return "too few scenes"
        if not signed[method]:
            return "equal"
        return paired_verdict(method, p, sum(signed[method]), len(gains[method]))

    return {
        method: PairedTest(
            scenes=len(each),
            wins=sum(gain > 0 for gain in each),
            losses=sum(gain < 0 for gain in each),
            gain=mean(sorted(each)[(len(each) - 1) // 2 : len(each) // 2 + 1]),
            p=p.get(method),
            holm=corrected.get(method),
            verdict=verdict(method),
        )
        for method, each in gains.items()
    }


def paired_verdict(method: str, p: Mapping[str, float], gain: float, scenes: int) -> Verdict:
    """Judge one of several methods that were tested against the same rival."""
    if holm(p)[method] < LEVEL:
        return "better" if gain > 0 else "worse"
    best_case = holm({**p, method: 2.0 ** (1 - scenes)})[method]  # It would take a win on every scene.
    return "not shown" if best_case < LEVEL else "too few scenes"


def holm(p: Mapping[str, float]) -> dict[str, float]:
    """Multiply the k-th smallest of m p-values by m − k + 1, keeping them in order and at most 1."""
    corrected, floor = {}, 0.0
    for earlier, name in enumerate(sorted(p, key=p.__getitem__)):
        corrected[name] = floor = min(max(floor, (len(p) - earlier) * p[name]), 1.0)
    return corrected


def friedman(methods: Mapping[str, Series], direction: Direction) -> FriedmanTest:
    """Run Friedman's test, corrected for ties. For two methods it is the sign test, whose p is exact."""
    from scipy import stats

    ranked = {method: series for method, series in methods.items() if series.values}
    paired = _paired([*ranked.values()]) if len(ranked) > 1 else []
    decimals = _decimals(paired)
    merits = (_tied([merit(value, direction) for value in values], decimals) for values in paired)
    contests = [ranks(dict(zip(ranked, values, strict=True)), "higher") for values in merits]
    count, means = len(contests), mean_ranks(contests)
    if count < 2:
        return FriedmanTest(count, means, None, None, "too few scenes")
    table = np.array([list(contest.values()) for contest in contests])
    if np.ptp(table) == 0:
        return FriedmanTest(count, means, 0.0, 1.0, "equal")
    if len(ranked) == 2:
        wins, losses = (int(np.sum(table[:, 0] == rank)) for rank in (1, 2))
        statistic, p = (wins - losses) ** 2 / (wins + losses), stats.binomtest(wins, wins + losses).pvalue
        unanimous = 2.0 ** (1 - count)
    else:
        statistic, p = stats.friedmanchisquare(*table.T)
        unanimous = stats.chi2.sf(count * (len(ranked) - 1), len(ranked) - 1)
    verdict: Verdict = "they differ" if p < LEVEL else "not shown" if unanimous < LEVEL else "too few scenes"
    return FriedmanTest(count, means, max(float(statistic), 0.0), float(p), verdict)


def _paired(rivals: Sequence[Series]) -> list[list[float]]:
    """Return the rivals' values on each scene or group that they all have."""
    scenes = set.intersection(*(set(series.values) for series in rivals))
    averaged = [series.by_group(scenes) for series in rivals]
    return [[values[group] for values in averaged] for group in sorted(set.intersection(*map(set, averaged)))]


def _decimals(paired: list[list[float]]) -> int:
    """Both tests keep twelve digits of a difference, so that rounding noise is a tie."""
    largest = max((abs(value) for values in paired for value in values if math.isfinite(value)), default=0)
    return 12 - math.ceil(math.log10(largest or 1))


def _tied(values: list[float], decimals: int) -> list[float]:
    """Make values equal that differ by noise alone. Rounding each would part two that straddle a step."""
    level: dict[float, float] = {}
    for lower, value in pairwise([-math.inf, *sorted(set(values))]):
        level[value] = level[lower] if lower in level and not round(value - lower, decimals) else value
    return [level[value] for value in values]


def _gains(paired: list[list[float]], direction: Direction) -> list[float]:
    pairs = [(merit(one, direction), merit(other, direction)) for one, other in paired]
    decimals = _decimals(paired)  # So 0.3 − 0.2 ties with 0.2 − 0.1. Two infinite values tie as well.
    return [0.0 if one == other else round(one - other, decimals) + 0.0 for one, other in pairs]


def _signed_ranks(gains: list[float]) -> list[float]:
    """Rank the gains by size, leaving out zeros as Wilcoxon did. An infinite gain is just the largest."""
    from scipy import stats

    decided = [gain for gain in gains if gain]
    return np.copysign(stats.rankdata(np.abs(decided)), decided).tolist() if decided else []


def _signed_rank_p(signed: list[float]) -> float:
    """Return the share of all choices of signs whose sum is at least as far from 0."""
    from scipy import stats

    if len(signed) > _MOST_EXACT or len(set(map(abs, signed))) == len(signed) > 0:
        return float(stats.wilcoxon(signed).pvalue)
    # With tied ranks SciPy tries each choice in turn, which takes over a second for 13 scenes.
    chances = np.ones(1)  # the chance of each sum of the positive ranks, counted in halves
    for halves in (round(2 * abs(rank)) for rank in signed):
        chances = (np.pad(chances, (0, halves)) + np.pad(chances, (halves, 0))) / 2
    lesser = round(sum(map(abs, signed)) - abs(sum(signed)))
    return min(2 * float(chances[: lesser + 1].sum()), 1.0)
