"""The rank of each method under each metric, as a heat map."""

import math
from collections.abc import Mapping, Sequence

import matplotlib
from matplotlib.colors import to_hex

from fusebench.analysis.ranks import mean_ranks, ranks
from fusebench.report.drawing.canvas import INK, MUTED, PAPER, Canvas
from fusebench.report.drawing.fonts import legible
from fusebench.report.drawing.lettering import length_of, named
from fusebench.report.tables.means import group_mean
from fusebench.report.tables.table import MISSING, Heading, applying
from fusebench.scores.record import Record
from fusebench.scores.series import Series

_MOST = 60  # rows, and columns
_CELL_HEIGHT = 17

Ranks = dict[Heading, dict[str, float]]  # metric -> method -> rank


def ranks_by_metric(
    record: Record, series: Mapping[str, Mapping[str, Series]], *, symbolic: bool = False
) -> Ranks:
    """The ranks of the methods' means. As in the tables, a mean that lacks a scene of another's has none."""
    found = {}
    for metric in record.metrics:
        known = {method.label: series[metric.label][method.label].values for method in record.methods}
        scenes = set().union(*known.values())
        means = {
            name: group_mean(own, record.groups) for name, own in known.items() if len(own) == len(scenes)
        }
        entrants = {name: value for name, value in means.items() if value is not None}
        found[Heading(metric.label, metric.direction, symbolic=symbolic)] = ranks(entrants, metric.direction)
    return found


def heat_map(
    record: Record, by_metric: Ranks, footnotes: Sequence[str] = (), room: float | None = None
) -> Canvas:
    ranked = set().union(*by_metric.values())
    overall = mean_ranks(each for each in by_metric.values() if len(each) == len(ranked))
    methods = sorted(
        (method.label for method in record.methods), key=lambda name: overall.get(name, math.inf)
    )
    metrics = list(by_metric)[:_MOST]
    labels = [named(metric, 40) for metric in metrics]
    needed = 9 * max(map(length_of, labels)) + 8
    names = 6 + 9 * max(length_of(legible(method)) for method in methods[:_MOST])
    spare = (620 if room is None else room - names - 58) / len(metrics)  # for each column
    level = needed < spare
    width = round(max(needed, 44)) if level else 32
    if room is not None:
        width = math.floor(min(max(spare, 16), max(needed, 64)))

    canvas = Canvas()
    for column, label in enumerate(labels):
        canvas.text(
            width * (column + 0.5), -8, label, align="centre" if level else "left", angle=0 if level else 45
        )
    last = width * len(metrics) + (32 if level else 20)
    canvas.text(last, -8, "mean rank", align="centre" if level else "left", angle=0 if level else 45)
    for row, method in enumerate(methods[:_MOST]):
        top = _CELL_HEIGHT * row
        canvas.text(-6, top + _CELL_HEIGHT / 2, legible(method), align="right")
        for column, metric in enumerate(metrics):
            _cell(
                canvas, by_metric[metric].get(method), len(ranked), left=width * column, top=top, width=width
            )
        text = f"{overall[method]:.2f}" if method in overall else MISSING
        canvas.text(last, top + _CELL_HEIGHT / 2, text, align="centre")

    basis = " of the means" if len(record.scenes) > 1 else ""
    notes = {
        f"Ranks{basis}: 1, the darkest, is the best. Ties share a rank.": True,
        f"{MISSING} is not ranked, for lack of values.": any(
            len(r) < len(methods) for r in by_metric.values()
        ),
        f"The best {_MOST} of {len(methods):,} methods.": len(methods) > _MOST,
        f"The first {_MOST} of {len(by_metric):,} metrics.": len(by_metric) > _MOST,
    }
    return canvas.caption("Rank under each metric", [*applying(notes), *footnotes], room)


def _cell(canvas: Canvas, rank: float | None, count: int, *, left: float, top: float, width: float) -> None:
    text, ink = MISSING, MUTED
    if rank is not None:
        # One hue, whose lightness alone carries the rank.
        depth = 0.95 - 0.88 * (rank - 1) / max(count - 1, 1)
        canvas.box(
            left + 0.5, top + 0.5, width - 1, _CELL_HEIGHT - 1, to_hex(matplotlib.colormaps["Blues"](depth))
        )
        text, ink = f"{rank:g}", PAPER if depth > 0.62 else INK
    canvas.text(left + width / 2, top + _CELL_HEIGHT / 2, text, size=8.5, colour=ink, align="centre")
