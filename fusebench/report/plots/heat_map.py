"""The heat map shows the rank of each method under each metric."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.figure import Figure

from fusebench.analysis.ranks import ranks
from fusebench.report.drawing.settings import INK
from fusebench.report.drawing.text_layout import heading_line, line_width
from fusebench.report.plots.frame import label_of, new_figure
from fusebench.report.tables.of_run import SCORES
from fusebench.report.tables.pivot import pivot_by_metric
from fusebench.report.tables.table import MISSING, Heading, applying, metric_heading
from fusebench.scores.pooling import AllSeries
from fusebench.scores.record import Record

_MAX_SIDE = 60  # The map has at most this many rows, and as many columns.

Ranks = dict[Heading, dict[str, float]]  # The ranks are by metric, and then by method.


def ranks_by_metric(record: Record, series: AllSeries, headings: str = "names") -> Ranks:
    """Rank the methods' pooled values. As in the tables, a method that lacks another's scene has no rank."""
    found = {}
    for metric in record.metrics:
        own = {method.label: series[metric.label][method.label] for method in record.methods}
        scenes = set().union(*(each.covered() for each in own.values()))
        pooled = {name: each.pooled() for name, each in own.items() if len(each.covered()) == len(scenes)}
        entrants = {name: value for name, value in pooled.items() if value is not None}
        found[metric_heading(metric, headings)] = ranks(entrants, metric.direction)
    return found


def heat_map(
    record: Record, by_metric: Ranks, title: str, footnotes: Sequence[str] = (), room: float | None = None
) -> Figure:
    count = len(set().union(*by_metric.values()))
    # The table decides which metrics count for the mean rank, so the two cannot disagree.
    (table,) = pivot_by_metric(record, SCORES)
    last = {row.label: cells[-1].value for row, cells in zip(table.rows, table.cells, strict=True)}
    overall = {name: rank for name, rank in last.items() if isinstance(rank, float)}
    methods = sorted((each.label for each in record.methods), key=lambda name: overall.get(name, math.inf))
    pooled = any(metric.pooled for metric in record.metrics)
    basis = " over all scenes" if pooled else " of the means" if len(record.scenes) > 1 else ""
    notes = {
        f"Ranks{basis}: 1, the darkest, is the best. Ties share a rank.": True,
        f"{MISSING} is not ranked, for lack of values.": any(
            len(r) < len(methods) for r in by_metric.values()
        ),
        "As in the table of scores, the mean rank leaves out single classes.": any(
            metric.pooled and "class" in metric.settings for metric in record.metrics
        ),
        f"The best {_MAX_SIDE} of {len(methods):,} methods.": len(methods) > _MAX_SIDE,
        f"The first {_MAX_SIDE} of {len(by_metric):,} metrics.": len(by_metric) > _MAX_SIDE,
    }
    methods, metrics = methods[:_MAX_SIDE], list(by_metric)[:_MAX_SIDE]
    columns = [*metrics, Heading("mean rank")]
    names = 2 + max(line_width(heading_line(Heading(method))) for method in methods)
    longest = 1 + max(line_width(heading_line(column, 40)) for column in columns)
    is_level = names + longest * len(columns) < (room or 80)
    width = names + longest * len(columns) if is_level else names + (2.2 if room else 3.5) * len(columns) + 4
    figure, (axes,) = new_figure(
        title,
        [*applying(notes), *footnotes],
        panels=1,
        across=1,
        width=max(width, room or 30),
        panel_height=1.9 * len(methods) + (2 if is_level else 1.5 + 0.7 * longest),
    )
    grid = np.array([[by_metric[metric].get(method, np.nan) for metric in metrics] for method in methods])
    # The map has one hue, whose lightness alone carries the rank.
    depth = 0.95 - 0.88 * (grid - 1) / max(count - 1, 1)
    axes.pcolormesh(depth, cmap="Blues", vmin=0, vmax=1, edgecolor="white", linewidth=1)
    for row, method in enumerate(methods):
        texts = [MISSING if math.isnan(rank) else f"{rank:g}" for rank in grid[row]]
        texts.append(f"{overall[method]:.2f}" if method in overall else MISSING)
        for column, (text, dark) in enumerate(zip(texts, [*(depth[row] > 0.62), False], strict=True)):
            ink = "white" if dark else INK
            axes.text(
                column + 0.5, row + 0.5, text, c=ink, ha="center", va="center_baseline", in_layout=False
            )
    axes.set(xlim=(0, len(columns)), ylim=(len(methods), 0), frame_on=False)
    axes.tick_params(length=0, labeltop=True, labelbottom=False)
    axes.set_yticks(np.arange(len(methods)) + 0.5, map(label_of, methods))
    slant: Any = {} if is_level else {"rotation": 45, "ha": "left", "rotation_mode": "anchor"}
    axes.set_xticks(np.arange(len(columns)) + 0.5, [label_of(column, 40) for column in columns], **slant)
    return figure
