"""The page's HTML is made here. The template escapes all that it is given."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import groupby
from urllib.parse import quote

from markupsafe import escape

from fusebench.core.directions import ARROWS, BETTER
from fusebench.core.errors import counted, listed
from fusebench.core.text import printable
from fusebench.report.figure.tile import COLOURS
from fusebench.report.gallery import Gallery
from fusebench.report.page.addresses import Addresses
from fusebench.report.page.assets import embedded, render_page
from fusebench.report.page.scenes import scene_data
from fusebench.report.plots.plotter import Plot
from fusebench.report.symbols import SYMBOLS, Piece, pieces_of
from fusebench.report.tables.footnotes import conditions
from fusebench.report.tables.means import extent
from fusebench.report.tables.table import PARTIAL, Cell, Table, metric_heading
from fusebench.scenes.bands.views import ANGLE_LEGEND
from fusebench.scores.pooling import frames_of
from fusebench.scores.record import MetricVariant, Record, Variant

_SCRIPTS = ("tables.js", "plots.js")
_SCENE_SCRIPTS = ("zoom.js", "boxes.js", "scenes.js")
_PIXELS_TO_A_POINT = 4 / 3  # CSS defines this ratio.


def document(
    record: Record,
    tables: Sequence[Table],
    statistics: Sequence[Table],
    plots: Sequence[Plot],
    gallery: Gallery,
    addresses: Addresses,
    *,
    warnings: Sequence[str],
    headings: str,
    min_confidence: float,
    figure_command: Mapping[str, object],
) -> str:
    embed = addresses.are_embedded
    by_scene = [metric_heading(each, headings) for each in record.metrics if not each.pooled]
    # A run that only scored saved predictions has nothing to show for a single scene.
    has_scenes = any(gallery.values()) and bool(by_scene or record.pictures)
    # One annotation of each data set knows the colours of all its classes.
    annotations = {
        record.datasets.get(scene): each.annotation
        for scene, own in gallery.items()
        for each in own
        if each.annotation
    }.values()

    def symbol(metric: MetricVariant) -> str:
        has_one = metric.stem in SYMBOLS and metric_heading(metric, headings).symbolic
        return "".join(map(_write_piece, pieces_of(metric.stem))) if has_one else ""

    return render_page(
        "page/report.html.j2",
        styles=["page/report.css"],
        scripts=[f"page/{name}" for name in (_SCRIPTS + _SCENE_SCRIPTS * has_scenes)],
        record=record,
        extent=_extent(record),
        warnings=warnings,
        tables=tables,
        statistics=statistics,
        scenes=has_scenes and scene_data(record, by_scene, gallery, addresses) | {"command": figure_command},
        scene_metrics=by_scene,
        classes=dict.fromkeys(
            entry
            for each in annotations
            for entry in [*zip(each.classes, each.colours, strict=True)][not each.has_boxes :]
        ),
        min_confidence=min_confidence if any(each.has_boxes for each in annotations) else None,
        groups=frames_of(record.scenes, record.groups),
        has_maps=any(saved.maps for saved in record.pictures.values()),
        map_legend=ANGLE_LEGEND,
        box_colours=COLOURS,
        conditions=conditions(
            dict.fromkeys(row.signature for row in record.rows), [each.label for each in record.metrics]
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
        write_piece=_write_piece,
        arrows=ARROWS,
        better=BETTER,
        partial=PARTIAL,
    )


def _extent(record: Record) -> str:
    methods, metrics = counted(len(record.methods), "method"), counted(len(record.metrics), "metric")
    sets = [counted(len(record.dataset_names), "data set")] if record.datasets else []
    return " · ".join([methods, *sets, extent(record.scenes, record.groups), metrics])


def _write_piece(piece: Piece) -> str:
    text, lowered, raised, cite = (str(escape(printable(part))) for part in piece)
    return (
        text
        + (lowered and f"<sub>{lowered}</sub>")
        + (raised and f"<sup>{raised}</sup>")
        + (cite and f" [{cite}]")
    )


def _sort_value(cell: Cell) -> str:
    """Spell the value at full precision, as JavaScript spells numbers."""
    if isinstance(cell.value, float) and math.isinf(cell.value):
        return "Infinity" if cell.value > 0 else "-Infinity"
    return "" if cell.value is None else str(cell.value)


def _column_groups(table: Table) -> list[tuple[str, int]]:
    """Return each spanning name as HTML with its number of columns, or nothing if there are none."""
    names = (column.written(column.group, _write_piece) for column in table.columns)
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
        if row.value is None and not (row.failed or row.exempt):
            results[row.metric, row.note].append(f"{row.method} on {row.scene}")
    return [f"{metric}: {why} ({listed(names, most=4)})" for (metric, why), names in results.items()]
