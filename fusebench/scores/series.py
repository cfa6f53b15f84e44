"""A run's rows, regrouped: one method's values of one metric, scene by scene, and their mean."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field

from fusebench.scores.rows import Score


@dataclass(slots=True)
class Series:
    """By scene: the values, and why there is none. `signatures` is an ordered set."""

    values: dict[str, float] = field(default_factory=dict)
    reasons: dict[str, str] = field(default_factory=dict)
    signatures: dict[str, None] = field(default_factory=dict)


def series_of(rows: Iterable[Score]) -> defaultdict[str, defaultdict[str, Series]]:
    """metric -> method -> series. What the rows lack reads as empty."""
    found: defaultdict[str, defaultdict[str, Series]] = defaultdict(lambda: defaultdict(Series))
    for row in rows:
        series = found[row.metric][row.method]
        series.signatures[row.signature] = None
        if row.value is None:
            series.reasons[row.scene] = row.note
        else:
            series.values[row.scene] = row.value
    return found


def mean(values: Collection[float]) -> float | None:
    """The mean, whatever the values' order. Nothing has none, and neither has inf together with -inf."""
    try:
        return math.fsum(values) / len(values)
    except OverflowError:
        return sum(value / len(values) for value in sorted(values))
    except (ZeroDivisionError, ValueError):
        return None


def by_group(values: Mapping[str, float], groups: Mapping[str, str]) -> dict[str, float]:
    """One value for each clip or volume, as its frames are not independent. Other scenes stay as they are."""
    if not groups:
        return dict(values)
    members: dict[str, list[float]] = {}
    for scene, value in values.items():
        members.setdefault(groups.get(scene, scene), []).append(value)
    return {group: average for group, own in members.items() if (average := mean(own)) is not None}
