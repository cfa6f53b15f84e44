"""The page's HTML is made here. The template escapes all that it is given."""

import math
from collections import defaultdict
from collections.abc import Callable, Sequence
from itertools import groupby
from urllib.parse import quote

from markupsafe import escape

from fusebench.core.directions import ARROWS, BETTER
from fusebench.core.errors import counted, listed
from fusebench.core.text import printable
from fusebench.report.figure.tile import COLOURS
from fusebench.report.page.assets import embedded, render_page
from fusebench.report.page.scenes import scene_data
from fusebench.report.pictures import Gallery, Picture, address_of, each_picture, png_of
from fusebench.report.plots.plotter import Plot
from fusebench.report.symbols import SYMBOLS, Piece, pieces_of
from fusebench.report.tables.footnotes import conditions
from fusebench.report.tables.means import extent
from fusebench.report.tables.table import PARTIAL, Cell, Heading, Table
from fusebench.scenes.bands.views import ANGLE_LEGEND
from fusebench.scores.pooling import frames_of
from fusebench.scores.record import Record, Variant

_MAX_EMBEDDED = 16_000_000  # bytes of pictures; with more, the page would be slow to open
_MAX_HELD = 20_000  # pictures, however small
_SCRIPTS = ("tables.js", "plots.js", "zoom.js", "boxes.js", "scenes.js")
_PIXELS_TO_A_POINT = 4 / 3  # in CSS


def document(
    record: Record,
    tables: Sequence[Table],
    statistics: Sequence[Table],
    plots: Sequence[Plot],
    gallery: Gallery,
    warnings: Sequence[str],
    *,
    headings: str = "names",
    source_names: Sequence[str] = (),
    link: Callable[[Picture], str | None] = address_of,
) -> str:
    """Return the page. It holds a small run's pictures, and loads a large run's from where `link` says."""
    held = _held(gallery, _MAX_EMBEDDED - sum(len(plot.png) for plot in plots))
    embed = held is not None
    metrics = [Heading(each.label, each.direction, symbolic=headings == "papers") for each in record.metrics]

    def address(picture: Picture) -> str | None:
        if picture.fault:
            return None
        return link(picture) if held is None else embedded(held[picture.path])

    def symbol(name: str) -> str:
        return "".join(map(_spelt, pieces_of(name))) if headings == "papers" and name in SYMBOLS else ""

    return render_page(
        "page/report.html.j2",
        styles=["page/report.css"],
        scripts=[f"page/{name}" for name in _SCRIPTS],
        record=record,
        extent=_extent(record),
        warnings=warnings,
        tables=tables,
        statistics=statistics,
        scenes=scene_data(record, metrics, gallery, address),
        groups=frames_of(record.scenes, record.groups),
        has_maps=any(saved.maps for saved in record.pictures.values()),
        map_legend=ANGLE_LEGEND,
        source_names=source_names,
        box_colours=COLOURS,
        conditions=conditions(
            dict.fromkeys(row.signature for row in record.rows), [each.label for each in metrics]
        ),
        symbol=symbol,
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


def _held(gallery: Gallery, room: int) -> dict[str, bytes] | None:
    """Return all the pictures by their paths, if their bytes fit the room."""
    pictures = [picture for picture in each_picture(gallery) if not picture.fault]
    if len(pictures) > _MAX_HELD:
        return None
    held = {}
    for picture in pictures:
        held[picture.path] = png_of(picture)
        if (room := room - len(held[picture.path])) < 0:
            return None
    return held


def _extent(record: Record) -> str:
    methods, metrics = counted(len(record.methods), "method"), counted(len(record.metrics), "metric")
    return " · ".join([methods, extent(record.scenes, record.groups), metrics])


def _spelt(piece: Piece) -> str:
    text, lowered, raised = (str(escape(printable(part))) for part in piece)
    return text + (lowered and f"<sub>{lowered}</sub>") + (raised and f"<sup>{raised}</sup>")


def _sort_value(cell: Cell) -> str:
    """Spell the value at full precision, as JavaScript spells numbers."""
    if isinstance(cell.value, float) and math.isinf(cell.value):
        return "Infinity" if cell.value > 0 else "-Infinity"
    return "" if cell.value is None else str(cell.value)


def _column_groups(table: Table) -> list[tuple[str, int]]:
    """Return each spanning name as HTML with its number of columns, or nothing if there are none."""
    names = (column.spelt(column.group, _spelt) for column in table.columns)
    groups = [(name, len(list(run))) for name, run in groupby(names)]
    return groups if any(name for name, _ in groups) else []


def _figure(plot: Plot, *, embed: bool) -> dict[str, object]:
    width, height = (round(side * _PIXELS_TO_A_POINT) for side in plot.size)
    source = embedded(plot.png) if embed else quote(f"{plot.stem}.png")
    return {"title": plot.title, "metric": plot.metric, "source": source, "width": width, "height": height}


def _families(variants: Sequence[Variant]) -> list[dict[str, object]]:
    """Group the variants of each sweep, which share one description."""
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
    """Return a line for each metric and reason."""
    results = defaultdict(list)
    for row in record.rows:
        if row.value is None and not row.failed:
            results[row.metric, row.note].append(f"{row.method} on {row.scene}")
    return [f"{metric}: {why} ({listed(names, most=4)})" for (metric, why), names in results.items()]
