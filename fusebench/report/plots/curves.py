"""The curves show one metric scene by scene. Of several clips or volumes, they go group by group."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
from matplotlib.figure import Figure

from fusebench.report.plots.chart import PARTIAL_MEAN, Chart
from fusebench.report.plots.frame import label_of
from fusebench.report.plots.lines import lines
from fusebench.report.tables.digits import digits_for, fixed_digits
from fusebench.report.tables.means import is_nested
from fusebench.report.tables.table import PARTIAL, Cell, Heading
from fusebench.scores.pooling import Series
from fusebench.scores.record import Record

_MAX_SCENES = 50  # More would be unreadable, so they are drawn as a distribution.


def curves(
    record: Record,
    metric: Heading,
    by_method: Mapping[str, Series],
    footnotes: Sequence[str] = (),
    room: float | None = None,
) -> Figure:
    methods = [method for method in record.methods if not method.is_unfused]
    series = [by_method[method.label] for method in methods]
    known, means = [each.values for each in series], [each.pooled() for each in series]
    scored = len(set().union(*known))
    daggers = [PARTIAL * (0 < len(each) < scored) for each in known]
    digits = fixed_digits(record.style, metric.label) or digits_for(means)
    unit, columns = "frame" if record.groups else "scene", record.scenes
    if is_nested(record.scenes, record.groups):
        unit, columns = "group", list(dict.fromkeys(record.groups.get(scene, scene) for scene in columns))
        known = [each.by_group() for each in series]
    values = np.array([[each.get(column) for column in columns] for each in known], dtype=np.float64)
    chart = Chart(
        quantity=metric,
        row_axis="method",
        column_axis=unit,
        rows=[Heading(method.label) for method in methods],
        columns=[Heading(column.partition("/")[2] if record.datasets else column) for column in columns],
        values=values,
        partial=np.zeros(values.shape, bool),
        positions=_frame_numbers(columns) if unit == "frame" else None,
        means=[
            dagger + Cell(value, digits=digits).text for value, dagger in zip(means, daggers, strict=True)
        ],
    )
    title = f"{label_of(metric)} {unit} by {unit}"
    footnotes = [*footnotes, *[f"{PARTIAL} is {PARTIAL_MEAN}."] * any(daggers)]
    if len(columns) > _MAX_SCENES and unit != "frame":
        reading = (
            f"Each method's values in rising order: at 50%, half of its {unit}s score no more than that."
        )
        title, footnotes = f"{label_of(metric)} over {len(columns):,} {unit}s", [reading, *footnotes]
        chart = _distribution(chart)
    return lines(
        [chart], "".join(f"{label_of(name)}: " for name in record.dataset_names) + title, footnotes, room
    )


def _frame_numbers(frames: list[str]) -> list[float] | None:
    names = [frame.rpartition("/")[2] for frame in frames]
    return [*map(float, names)] if all(map(str.isdecimal, names)) else None


def _distribution(chart: Chart) -> Chart:
    """Return each row's quantiles, so that rows with fewer values still span the panel."""
    percents = np.linspace(0, 100, 201)
    quantiles = np.full((len(chart.rows), len(percents)), np.nan)
    for row, values in enumerate(chart.values):
        if (known := values[~np.isnan(values)]).size:
            quantiles[row] = np.percentile(known, percents, method="inverted_cdf")
    return replace(
        chart,
        column_axis=f"share of the {chart.column_axis}s (%)",
        columns=[Heading(str(percent)) for percent in percents],
        positions=percents.tolist(),
        values=quantiles,
        partial=np.zeros(quantiles.shape, bool),
    )
