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
            series.reasons[row.scene] = row.reason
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
    means = {
        group: mean([values[frame] for frame in own]) for group, own in frames_of(values, groups).items()
    }
    return {group: average for group, average in means.items() if average is not None}


def frames_of(scenes: Iterable[str], groups: Mapping[str, str]) -> dict[str, list[str]]:
    """Each group's frames. Any other scene is a group of one."""
    frames: dict[str, list[str]] = {}
    for scene in scenes:
        frames.setdefault(groups.get(scene, scene), []).append(scene)
    return frames


def middle_frames(scenes: Iterable[str], groups: Mapping[str, str]) -> dict[str, str]:
    """The frame that stands for each group where only one is shown."""
    return {group: frames[len(frames) // 2] for group, frames in frames_of(scenes, groups).items()}
