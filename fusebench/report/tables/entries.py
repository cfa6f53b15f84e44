"""What lies behind each cell of a pivoted table: its values, and the cells that it competes with."""

from collections import defaultdict
from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import cast

from fusebench.report.tables.layout import Key, Layout
from fusebench.report.tables.means import group_mean
from fusebench.scores.record import MetricVariant, Record
from fusebench.scores.selection import TIME, Axis, viewers_metric
from fusebench.scores.series import Series, series_of


@dataclass(slots=True, eq=False)
class Entry:
    """One method under one metric, on one scene or averaged over several."""

    row: Key
    column: Key
    method: str
    metric: MetricVariant
    series: Series
    scenes: list[str]  # that it should cover
    covered: list[str]
    value: float | None
    contest: tuple[str, Key]  # a scene and a division, shared by entries that differ in their method alone


def entries_of(record: Record, layout: Layout) -> list[Entry]:
    metrics = [(cast(MetricVariant, metric), spot) for metric, spot in layout.spots["metric"]]
    measured = _measurements(record, [metric for metric, _ in metrics])
    scene_groups = (
        [([scene.stem], spot) for scene, spot in layout.spots["scene"]]
        if layout.has(Axis("scene"))
        else [([scene.stem for scene, _ in layout.spots["scene"]], {})]
    )
    # With methods down the side and `levels` across, the methods compete at each number of levels.
    across = layout.columns if Axis("method") in layout.rows else layout.rows
    dividing = [axis for axis in across if axis.owner == "method" and layout.has(Axis("method"))]
    entries = []
    for metric, metric_spot in metrics:
        label = metric.label
        for method, method_spot in layout.spots["method"]:
            name = method.label
            series = measured[label][name]
            division = (label, *(method_spot[axis] for axis in dividing))
            for scenes, scene_spot in scene_groups:
                spot = scene_spot | method_spot | metric_spot
                row, column = (tuple([spot[axis] for axis in side]) for side in (layout.rows, layout.columns))
                values = {scene: series.values[scene] for scene in scenes if scene in series.values}
                covered, value = list(values), group_mean(values, record.groups)
                contest = (scenes[0], division)
                entries.append(Entry(row, column, name, metric, series, scenes, covered, value, contest))
    return entries


def contests_of(entries: list[Entry]) -> list[list[Entry]]:
    """The entries that may be ranked against each other: those that lack no scene which a rival has."""
    rivals: defaultdict[Hashable, list[Entry]] = defaultdict(list)
    for entry in entries:
        rivals[entry.contest].append(entry)
    contests = []
    for group in rivals.values():
        scenes = len({scene for entry in group for scene in entry.covered})
        contests.append([each for each in group if each.value is not None and len(each.covered) == scenes])
    return [contest for contest in contests if contest]


def _measurements(record: Record, metrics: list[MetricVariant]) -> Mapping[str, Mapping[str, Series]]:
    """The rows, and the times and the viewers' opinions in the same form."""
    measured = series_of(record.rows if metrics != [TIME] else [])
    extras = [(TIME, record.seconds, "not timed, as the result was made elsewhere")]
    if record.viewers:
        extras.append((viewers_metric(record.viewers), record.viewers.values, "not rated"))
    for metric, by_scene, reason in extras:
        if metric in metrics:
            for method in record.methods:
                label = method.label
                values = {scene: known[label] for scene, known in by_scene.items() if label in known}
                is_plain = metric is not TIME or method.name == "files"
                reasons = dict.fromkeys(record.scenes if is_plain else (), reason)
                measured[metric.label][label] = Series(values, reasons)
    return measured
