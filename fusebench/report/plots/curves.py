"""One metric, scene by scene."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from fusebench.report.plots.canvas import Canvas, named
from fusebench.report.plots.chart import PARTIAL, Chart
from fusebench.report.plots.lines import lines
from fusebench.report.tables.digits import digits_for
from fusebench.report.tables.table import PARTIAL as DAGGER
from fusebench.report.tables.table import Cell, Heading
from fusebench.scores.record import MetricVariant, Record
from fusebench.scores.series import Series, mean

_MOST_SCENES = 50  # more make a thicket, so they are drawn as a distribution


def curves(record: Record, metric: MetricVariant, by_method: Mapping[str, Series]) -> Canvas:
    methods = [method.label for method in record.methods]
    known = [by_method[method].values for method in methods]
    values = np.array([[each.get(scene) for scene in record.scenes] for each in known], dtype=np.float64)
    means = [mean(each.values()) for each in known]
    scored = len(set().union(*known))
    daggers = [DAGGER * (0 < len(each) < scored) for each in known]
    digits = digits_for(means)
    chart = Chart(
        quantity=Heading(metric.label, metric.direction),
        row_axis="method",
        column_axis="scene",
        rows=methods,
        columns=record.scenes,
        values=values,
        partial=np.zeros(values.shape, bool),
        means=[
            dagger + Cell(value, digits=digits).text for value, dagger in zip(means, daggers, strict=True)
        ],
    )
    footnotes = [f"{DAGGER} is {PARTIAL}."] if any(daggers) else []
    if len(record.scenes) <= _MOST_SCENES:
        return lines([chart], title=f"{named(chart.quantity)} scene by scene", footnotes=footnotes)
    reading = "Each method's values in rising order: at 50%, half of its scenes score no more than that."
    title = f"{named(chart.quantity)} over {len(record.scenes):,} scenes"
    return lines([_distribution(chart)], title=title, footnotes=[reading, *footnotes])


def _distribution(chart: Chart) -> Chart:
    """Each row's quantiles, so that rows with fewer values still span the panel."""
    percents = np.linspace(0, 100, 201)
    quantiles = np.full((len(chart.rows), len(percents)), np.nan)
    for row, values in enumerate(chart.values):
        if (known := values[~np.isnan(values)]).size:
            quantiles[row] = np.percentile(known, percents, method="inverted_cdf")
    return replace(
        chart,
        column_axis="share of the scenes (%)",
        columns=[str(percent) for percent in percents],
        positions=percents.tolist(),
        values=quantiles,
        partial=np.zeros(quantiles.shape, bool),
    )
