"""One metric, scene by scene. Of several clips or volumes, it goes group by group."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from fusebench.report.drawing.canvas import Canvas
from fusebench.report.drawing.lettering import named
from fusebench.report.plots.chart import PARTIAL, Chart
from fusebench.report.plots.lines import lines
from fusebench.report.tables.digits import digits_for
from fusebench.report.tables.means import group_mean, is_nested
from fusebench.report.tables.table import PARTIAL as DAGGER
from fusebench.report.tables.table import Cell, Heading
from fusebench.scores.record import Record
from fusebench.scores.series import Series, by_group

_MOST_SCENES = 50  # more make a thicket, so they are drawn as a distribution


def curves(
    record: Record,
    metric: Heading,
    by_method: Mapping[str, Series],
    footnotes: Sequence[str] = (),
    room: float | None = None,
) -> Canvas:
    known = [by_method[method.label].values for method in record.methods]
    means = [group_mean(each, record.groups) for each in known]
    scored = len(set().union(*known))
    daggers = [DAGGER * (0 < len(each) < scored) for each in known]
    digits = digits_for(means)
    unit, columns = "frame" if record.groups else "scene", record.scenes
    if is_nested(record.scenes, record.groups):
        unit, columns = "group", list(dict.fromkeys(record.groups.get(scene, scene) for scene in columns))
        known = [by_group(each, record.groups) for each in known]
    values = np.array([[each.get(column) for column in columns] for each in known], dtype=np.float64)
    chart = Chart(
        quantity=metric,
        row_axis="method",
        column_axis=unit,
        rows=[Heading(method.label) for method in record.methods],
        columns=[*map(Heading, columns)],
        values=values,
        partial=np.zeros(values.shape, bool),
        positions=_frame_numbers(columns) if unit == "frame" else None,
        means=[
            dagger + Cell(value, digits=digits).text for value, dagger in zip(means, daggers, strict=True)
        ],
    )
    title = f"{named(metric)} {unit} by {unit}"
    footnotes = [*footnotes, *[f"{DAGGER} is {PARTIAL}."] * any(daggers)]
    if len(columns) > _MOST_SCENES and unit != "frame":
        reading = (
            f"Each method's values in rising order: at 50%, half of its {unit}s score no more than that."
        )
        title, footnotes = f"{named(metric)} over {len(columns):,} {unit}s", [reading, *footnotes]
        chart = _distribution(chart)
    return lines([chart], title=title, footnotes=footnotes, room=room)


def _frame_numbers(frames: list[str]) -> list[float] | None:
    names = [frame.rpartition("/")[2] for frame in frames]
    return [*map(float, names)] if all(map(str.isdecimal, names)) else None


def _distribution(chart: Chart) -> Chart:
    """Each row's quantiles, so that rows with fewer values still span the panel."""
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
