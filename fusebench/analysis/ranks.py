"""Ranks. Every table needs them, so they do without NumPy and SciPy."""

from bisect import bisect_left, bisect_right
from collections.abc import Hashable, Iterable, Mapping
from typing import TypeVar

from fusebench.core.directions import Direction, merit

Entrant = TypeVar("Entrant", bound=Hashable)


def ranks(values: Mapping[Entrant, float], direction: Direction) -> dict[Entrant, float]:
    """1 for the best. Tied entrants share the mean of their ranks."""
    demerits = {entrant: -merit(value, direction) for entrant, value in values.items()}
    order = sorted(demerits.values())
    return {
        entrant: (bisect_left(order, demerit) + 1 + bisect_right(order, demerit)) / 2
        for entrant, demerit in demerits.items()
    }


def mean_ranks(contests: Iterable[Mapping[Entrant, float]]) -> dict[Entrant, float]:
    """Each entrant's mean rank, from the ranks in contests that all have the same entrants."""
    contests = list(contests)
    entrants = contests[0] if contests else ()
    return {entrant: sum(contest[entrant] for contest in contests) / len(contests) for entrant in entrants}


def podium(values: Iterable[float], direction: Direction) -> list[float]:
    """The merits of the best, the second best and the third. Empty where all are level."""
    merits = sorted({merit(value, direction) for value in values}, reverse=True)
    return merits[:3] if len(merits) > 1 else []
