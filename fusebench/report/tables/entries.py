"""An entry holds what lies behind a cell of a pivoted table: its values, and whom it competes with."""

from collections import defaultdict
from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import cast

from fusebench.report.tables.layout import Key, TableLayout
from fusebench.scores.pooling import Series, series_in
from fusebench.scores.record import MetricVariant, Record
from fusebench.scores.selection import TIME, Axis, viewers_metric


@dataclass(slots=True, eq=False)
class PivotEntry:
    """One method under one metric, on one scene or pooled over several."""

    row: Key
    column: Key
    method: str
    metric: MetricVariant
    series: Series
    scenes: list[str]  # the scenes that it should cover
    covered: list[str]
    value: float | None
    contest: tuple[str, Key]  # a scene and a division, shared by entries that differ in their method alone


def entries_of(record: Record, layout: TableLayout) -> list[PivotEntry]:
    metrics = [(cast(MetricVariant, metric), position) for metric, position in layout.positions["metric"]]
    measured = _measurements(record, [metric for metric, _ in metrics])
    scene_groups = (
        [([scene.stem], position) for scene, position in layout.positions["scene"]]
        if layout.has(Axis("scene"))
        else [([scene.stem for scene, _ in layout.positions["scene"]], {})]
    )
    # With methods down the side and `levels` across, the methods compete at each number of levels.
    across = layout.columns if Axis("method") in layout.rows else layout.rows
    dividing = [axis for axis in across if axis.owner == "method" and layout.has(Axis("method"))]
    entries = []
    for metric, metric_position in metrics:
        label = metric.label
        for method, method_position in layout.positions["method"]:
            name = method.label
            series = measured[label][name]
            division = (label, *(method_position[axis] for axis in dividing))
            for scenes, scene_position in scene_groups:
                position = scene_position | method_position | metric_position
                row, column = (
                    tuple([position[axis] for axis in side]) for side in (layout.rows, layout.columns)
                )
                covered, value = series.covered(scenes), series.pooled(scenes)
                contest = (scenes[0], division)
                entries.append(PivotEntry(row, column, name, metric, series, scenes, covered, value, contest))
    return entries


def contests_of(entries: list[PivotEntry]) -> list[list[PivotEntry]]:
    """Group the entries that may be ranked together. One that lacks a rival's scene is left out."""
    rivals: defaultdict[Hashable, list[PivotEntry]] = defaultdict(list)
    for entry in entries:
        rivals[entry.contest].append(entry)
    contests = []
    for group in rivals.values():
        scenes = len({scene for entry in group for scene in entry.covered})
        contests.append([each for each in group if each.value is not None and len(each.covered) == scenes])
    return [contest for contest in contests if contest]


def _measurements(record: Record, metrics: list[MetricVariant]) -> Mapping[str, Mapping[str, Series]]:
    """Return the series of the rows, and the times and the subjective scores in the same form."""
    measured = series_in(record)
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
                measured[metric.label][label] = Series(values, reasons, groups=record.groups)
    return measured
