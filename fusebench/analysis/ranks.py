"""Ranks of methods. Every table needs them, so this module imports neither NumPy nor SciPy."""

from bisect import bisect_left, bisect_right
from collections.abc import Hashable, Iterable, Mapping
from typing import TypeVar

from fusebench.core.directions import Direction, merit

Key = TypeVar("Key", bound=Hashable)


def ranks(values: Mapping[Key, float], direction: Direction) -> dict[Key, float]:
    """Rank the values, with 1 for the best. Equal values share the mean of their ranks."""
    costs = {key: -merit(value, direction) for key, value in values.items()}
    order = sorted(costs.values())
    return {
        key: (bisect_left(order, cost) + 1 + bisect_right(order, cost)) / 2 for key, cost in costs.items()
    }


def mean_ranks(rankings: Iterable[Mapping[Key, float]]) -> dict[Key, float]:
    """Return each key's mean rank over several rankings, which all have the same keys."""
    rankings = list(rankings)
    keys = rankings[0] if rankings else ()
    return {key: sum(ranking[key] for ranking in rankings) / len(rankings) for key in keys}


def podium(values: Iterable[float], direction: Direction) -> list[float]:
    """Return the merits of the three best distinct values, or nothing if all values are equal."""
    merits = sorted({merit(value, direction) for value in values}, reverse=True)
    return merits[:3] if len(merits) > 1 else []
