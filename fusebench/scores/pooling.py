"""The one place where the scores of several scenes become one value.

A metric gives statistics for each scene, and pools any selection of them into a value. For most metrics the
statistic is the scene's score, and the pooling is the mean. The frames of a group (a clip or a volume) are
not independent, so they are averaged first and count as one scene.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from types import MappingProxyType
from typing import Any

from fusebench.core.caching import cached
from fusebench.core.errors import Undefined, counted
from fusebench.scores.record import ALL, MetricVariant, Record
from fusebench.scores.rows import Score

Groups = Mapping[str, str]  # the group of each scene that is a frame
# It takes some scenes' statistics, and a row of weights for each selection of them, and gives their values.
Pooling = Callable[[Sequence[bytes], Any], Any]

NO_GROUPS: Groups = MappingProxyType({})


@dataclass(slots=True)
class Series:
    """One method's results under one metric, by scene.

    A metric with its own `pooling` has `statistics` in place of `values`, since one scene has no score.
    """

    values: dict[str, float] = field(default_factory=dict)
    reasons: dict[str, str] = field(default_factory=dict)  # why a scene has no value
    signatures: dict[str, None] = field(default_factory=dict)  # an ordered set
    groups: Groups = field(default_factory=dict)
    exempt: set[str] = field(default_factory=set)  # These have no value by design, as a clip's end frames.
    statistics: dict[str, bytes] = field(default_factory=dict)
    pooling: Pooling | None = None
    totals: dict[tuple[str, ...], float | None] = field(default_factory=dict)  # pooled already, by scenes

    def covered(self, scenes: Iterable[str] | None = None) -> list[str]:
        """Return those of the scenes (by default, all) that contribute to the pooled value."""
        known = self.statistics if self.pooling else self.values
        return list(known) if scenes is None else [scene for scene in scenes if scene in known]

    def lacking(self, scenes: Iterable[str]) -> list[str]:
        """Return those of the scenes that should contribute to the pooled value, but do not."""
        known = self.statistics if self.pooling else self.values
        return [scene for scene in scenes if scene not in known and scene not in self.exempt]

    def pooled(self, scenes: Iterable[str] | None = None) -> float | None:
        """Pool those of the scenes (by default, all) that are covered. Return None if there is no value."""
        covered = self.covered(scenes)
        if self.pooling:
            pooling, statistics = self.pooling, [self.statistics[scene] for scene in covered]
            return cached(self.totals, tuple(covered), lambda: _pooled(pooling, statistics)[0])
        overall = mean([self.values[scene] for scene in covered])
        # Where inf meets -inf there is no mean, and leaving that group out would make one up.
        return mean(self.by_group(covered).values()) if self.groups and overall is not None else overall

    def by_group(self, scenes: Iterable[str] | None = None) -> dict[str, float]:
        """Return the independent values among the scenes: one for each group, and each other scene's own."""
        chosen = self.values if scenes is None else {s: self.values[s] for s in scenes if s in self.values}
        return by_group(chosen, self.groups)


AllSeries = defaultdict[str, defaultdict[str, Series]]  # by metric label, then by method label


def series_in(record: Record) -> AllSeries:
    """Return every series of a run. A metric or method that the run lacks gives an empty one."""
    pooled = {metric.label: metric for metric in record.metrics if metric.pooled}
    found = series_of((row for row in record.rows if row.metric not in pooled), record.groups)
    scenes = frames_of(record.scenes, record.datasets) if record.datasets else {ALL: record.scenes}
    for row in record.rows if pooled else ():
        if row.metric in pooled:
            _add_pooled(found[row.metric][row.method], row, scenes[row.scene], pooled[row.metric])
    return found


def _add_pooled(series: Series, row: Score, scenes: Sequence[str], metric: MetricVariant) -> None:
    series.pooling, series.signatures[row.signature] = pooling_of(metric), None
    is_undefined = row.value is None and not row.failed
    for scene, item in zip(scenes, row.statistics or [row.reason] * len(scenes), strict=True):
        if item is None:
            series.exempt.add(scene)
        elif isinstance(item, str) or is_undefined:
            series.reasons[scene] = item if isinstance(item, str) else row.reason
        else:
            series.statistics[scene] = item
    if row.value is not None:
        series.totals[tuple(series.covered(scenes))] = row.value


def pooling_of(metric: MetricVariant) -> Pooling:
    """Return a pooled metric's function, with its parameters."""
    from fusebench.metrics.registry import METRICS

    record = METRICS[metric.name]
    settings = {name: each.parse(metric.parameters[name]) for name, each in record.parameters.items()}
    return partial(
        record.function, **{"class_" if name == "class" else name: v for name, v in settings.items()}
    )


def pooled_row(
    scene: str, method: str, metric: MetricVariant, items: tuple[bytes | str | None, ...], *, has_failed: bool
) -> Score:
    """Make a pooled metric's row for a whole data set. If a scene lacks its statistic, it has no value."""
    if reasons := [item for item in items if isinstance(item, str)]:
        value, note = None, f"{counted(len(reasons), 'scene')}: {' '.join(reasons[0].split())}"
    else:
        value, note = _pooled(pooling_of(metric), [item for item in items if isinstance(item, bytes)])
    return Score(scene, method, metric.label, value, metric.signature, note, has_failed, statistics=items)


def _pooled(pooling: Pooling, statistics: Sequence[bytes]) -> tuple[float | None, str]:
    """Count each scene once, and return the value or the reason why there is none."""
    import numpy as np

    try:
        if not statistics:
            raise Undefined("no scene has labels")
        return float(pooling(statistics, np.ones((1, len(statistics)), np.int32))[0]), ""
    except Undefined as reason:
        return None, str(reason)


def series_of(rows: Iterable[Score], groups: Groups = NO_GROUPS) -> AllSeries:
    """Return the series in rows that come without a run, such as those of a baseline."""
    found: AllSeries = defaultdict(lambda: defaultdict(lambda: Series(groups=groups)))
    for row in rows:
        series = found[row.metric][row.method]
        series.signatures[row.signature] = None
        if row.value is None:
            series.reasons[row.scene] = row.reason
            if row.exempt:
                series.exempt.add(row.scene)
        else:
            series.values[row.scene] = row.value
    return found


def mean(values: Collection[float]) -> float | None:
    """Return the mean, whatever the values' order, or None if there are no values or inf meets -inf."""
    try:
        return math.fsum(values) / len(values)
    except OverflowError:
        return sum(value / len(values) for value in sorted(values))
    except (ZeroDivisionError, ValueError):
        return None


def by_group(values: Mapping[str, float], groups: Groups) -> dict[str, float]:
    """Replace each group's frames by their mean. Other scenes stay as they are."""
    if not groups:
        return dict(values)
    means = {group: mean([values[each] for each in own]) for group, own in frames_of(values, groups).items()}
    return {group: average for group, average in means.items() if average is not None}


def frames_of(scenes: Iterable[str], groups: Groups) -> dict[str, list[str]]:
    """Return each group's frames. Any other scene is a group of one."""
    frames: dict[str, list[str]] = {}
    for scene in scenes:
        frames.setdefault(groups.get(scene, scene), []).append(scene)
    return frames


def middle_frames(scenes: Iterable[str], groups: Groups) -> dict[str, str]:
    """Return the frame that stands for each group where only one can be shown."""
    return {group: frames[len(frames) // 2] for group, frames in frames_of(scenes, groups).items()}
