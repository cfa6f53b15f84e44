"""An entry holds what lies behind a cell of a pivoted table: its values, and whom it competes with."""

from collections import defaultdict
from collections.abc import Hashable
from dataclasses import dataclass, field
from typing import cast

from fusebench.report.tables.layout import Key, TableLayout
from fusebench.scores.pooling import AllSeries, Series, series_in, series_of
from fusebench.scores.record import MetricVariant, Record
from fusebench.scores.selection import DATASET, TIME, Axis, viewers_metric


@dataclass(slots=True, eq=False)
class PivotEntry:
    """An entry is one method under one metric, on one scene or pooled over several."""

    row: Key
    column: Key
    method: str
    is_unfused: bool
    metric: MetricVariant
    series: Series
    dataset: str  # It is empty in a run without sets.
    scenes: list[str]  # The entry should cover these scenes.
    covered: list[str]
    value: float | None
    contest: tuple[str, Key]  # Entries that differ in their method alone share this scene and division.
    signatures: dict[str, None]  # The dict serves as an ordered set.
    # Some mean of its data set covers each of these scenes.
    expected: list[str] = field(default_factory=list)

    @property
    def partial(self) -> bool:
        """Tell whether it is pooled over fewer scenes than its neighbours."""
        return bool(self.covered and self.series.lacking(self.expected))


Contest = list[PivotEntry]


def entries_of(record: Record, layout: TableLayout) -> list[PivotEntry]:
    """Make an entry for each cell, but not for a method or a metric that its data set lacks."""
    measured = _measurements(record, [cast(MetricVariant, each) for each, _ in layout.positions["metric"]])
    entries = []
    for name, part in record.parts().items():
        own = _entries_in(name, part, layout, measured)
        if not layout.has(Axis("scene")):
            expected = list(dict.fromkeys(scene for entry in own for scene in entry.covered))
            for entry in own:
                entry.expected = expected
        entries += own
    # A table of nothing but what its sets lack still gets its cells, with dashes in them.
    return entries or [
        each for name in record.dataset_names for each in _entries_in(name, record, layout, measured)
    ]


def _entries_in(dataset: str, part: Record, layout: TableLayout, measured: AllSeries) -> list[PivotEntry]:
    chosen = [
        (scene.stem, position)
        for scene, position in layout.positions["scene"]
        if scene.parameters.get(DATASET.name, "") == dataset
    ]
    if layout.has(Axis("scene")):
        scene_groups = [([scene], position) for scene, position in chosen]
    else:
        scene_groups = [([scene for scene, _ in chosen], position) for _, position in chosen[:1]]
    metrics = [
        (cast(MetricVariant, metric), position)
        for metric, position in layout.positions["metric"]
        if metric in part.metrics or metric is TIME or metric.name == "viewers"
    ]
    methods = [
        (method, position) for method, position in layout.positions["method"] if method in part.methods
    ]
    signatures = series_of(part.rows) if dataset else measured  # A set may have options of its own.
    # With methods down the side and `levels` across, the methods compete at each number of levels.
    across = layout.columns if Axis("method") in layout.rows else layout.rows
    dividing = [axis for axis in across if axis.owner == "method" and layout.has(Axis("method"))]
    entries = []
    for metric, metric_position in metrics:
        label = metric.label
        for method, method_position in methods:
            name = method.label
            series = measured[label][name]
            division = (label, *(method_position[axis] for axis in dividing))
            for scenes, scene_position in scene_groups:
                position = scene_position | method_position | metric_position
                row, column = (
                    tuple([position[axis] for axis in side]) for side in (layout.rows, layout.columns)
                )
                entry = PivotEntry(
                    row=row,
                    column=column,
                    method=name,
                    is_unfused=method.is_unfused,
                    metric=metric,
                    series=series,
                    dataset=dataset,
                    scenes=scenes,
                    covered=series.covered(scenes),
                    value=series.pooled(scenes),
                    contest=(scenes[0], division),
                    signatures=signatures[label][name].signatures,
                )
                entries.append(entry)
    return entries


def contests_of(entries: list[PivotEntry]) -> list[Contest]:
    """Group the entries that may be ranked together. One that lacks a rival's scene is left out."""
    rivals: defaultdict[Hashable, list[PivotEntry]] = defaultdict(list)
    for entry in entries:
        rivals[entry.contest].append(entry)
    contests = []
    for group in rivals.values():
        scenes = len({scene for entry in group for scene in entry.covered})
        contests.append([each for each in group if each.value is not None and len(each.covered) == scenes])
    return [contest for contest in contests if contest]


def _measurements(record: Record, metrics: list[MetricVariant]) -> AllSeries:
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
