"""The page's HTML. The template escapes all that it is given."""

import math
from collections import defaultdict
from collections.abc import Sequence
from itertools import groupby
from urllib.parse import quote

from markupsafe import escape

from fusebench.core.directions import ARROWS, BETTER
from fusebench.core.errors import counted, listed
from fusebench.core.text import printable
from fusebench.report.page.assets import embedded, render_page
from fusebench.report.page.scenes import scene_data
from fusebench.report.pictures import Gallery, Picture, png_of
from fusebench.report.plots.catalogue import Plot
from fusebench.report.symbols import Piece
from fusebench.report.tables.table import PARTIAL, Cell, Table
from fusebench.scores.record import Record, Variant

_MOST_EMBEDDED = 16_000_000  # bytes of pictures; with more, the page would be slow to open
_SCRIPTS = ("tables.js", "plots.js", "zoom.js", "scenes.js")
_PIXELS_TO_A_POINT = 4 / 3  # in CSS


def document(
    record: Record,
    tables: Sequence[Table],
    statistics: Sequence[Table],
    plots: Sequence[Plot],
    gallery: Gallery,
    warnings: Sequence[str],
) -> str:
    """A small run's page holds its pictures. A large run's loads them from the run's folder."""
    files = [picture.file for pictures in gallery.values() for picture in pictures if picture.file]
    size = sum(file.stat().st_size for file in files) + sum(len(plot.png) for plot in plots)
    embed = size <= _MOST_EMBEDDED

    def address(picture: Picture) -> str | None:
        if picture.file is None:
            return None
        return embedded(png_of(picture)) if embed else quote(picture.path)

    return render_page(
        "page/report.html.j2",
        styles=["page/report.css"],
        scripts=[f"page/{name}" for name in _SCRIPTS],
        record=record,
        extent=_extent(record),
        warnings=warnings,
        tables=tables,
        statistics=statistics,
        scenes=scene_data(record, gallery, address),
        plots=[_figure(plot, embed=embed) for plot in plots if not plot.metric],
        curves=[_figure(plot, embed=embed) for plot in plots if plot.metric],
        metrics=_families(record.metrics),
        methods=_families(record.methods),
        undefined=_undefined(record),
        self_contained=embed,
        sort_value=_sort_value,
        column_groups=_column_groups,
        spelt=_spelt,
        arrows=ARROWS,
        better=BETTER,
        partial=PARTIAL,
    )


def _extent(record: Record) -> str:
    counts = {"method": len(record.methods), "scene": len(record.scenes), "metric": len(record.metrics)}
    return " · ".join(counted(count, noun) for noun, count in counts.items())


def _spelt(piece: Piece) -> str:
    text, lowered, raised = (str(escape(printable(part))) for part in piece)
    return text + (lowered and f"<sub>{lowered}</sub>") + (raised and f"<sup>{raised}</sup>")


def _sort_value(cell: Cell) -> str:
    """At full precision, as JavaScript spells numbers."""
    if isinstance(cell.value, float) and math.isinf(cell.value):
        return "Infinity" if cell.value > 0 else "-Infinity"
    return "" if cell.value is None else str(cell.value)


def _column_groups(table: Table) -> list[tuple[str, int]]:
    """Each spanning name, as HTML, with its number of columns; nothing if no column has one."""
    names = (column.spelt(column.group, _spelt) for column in table.columns)
    groups = [(name, len(list(run))) for name, run in groupby(names)]
    return groups if any(name for name, _ in groups) else []


def _figure(plot: Plot, *, embed: bool) -> dict[str, object]:
    width, height = (round(side * _PIXELS_TO_A_POINT) for side in plot.size)
    source = embedded(plot.png) if embed else quote(f"{plot.stem}.png")
    return {"title": plot.title, "metric": plot.metric, "source": source, "width": width, "height": height}


def _families(variants: Sequence[Variant]) -> list[dict[str, object]]:
    """The variants of a sweep share one description."""
    families = defaultdict(list)
    for variant in variants:
        families[variant.stem, variant.name].append(variant)
    return [
        {
            "name": stem,
            "first": members[0],
            "signatures": [*dict.fromkeys(member.signature for member in members if member.signature)],
        }
        for (stem, _), members in families.items()
    ]


def _undefined(record: Record) -> list[str]:
    """A line for each metric and reason."""
    results = defaultdict(list)
    for row in record.rows:
        if row.value is None and not row.failed:
            results[row.metric, row.note].append(f"{row.method} on {row.scene}")
    return [f"{metric}: {why} ({listed(names, most=4)})" for (metric, why), names in results.items()]
