"""Which plots a run has, and where they go in its folder."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np

from fusebench.core.errors import listed
from fusebench.core.names import file_names
from fusebench.report.drawing.canvas import Canvas
from fusebench.report.drawing.fonts import legible, lettered_in
from fusebench.report.drawing.saving import pdf, png
from fusebench.report.drawing.style import LEAST_SIZE, PLAIN, Style
from fusebench.report.pictures import Gallery
from fusebench.report.plots.bars import bars
from fusebench.report.plots.chart import by_quantity, chart_of
from fusebench.report.plots.curves import curves
from fusebench.report.plots.heat import heat_map, ranks_by_metric
from fusebench.report.plots.lines import lines
from fusebench.report.plots.sheet import sheet
from fusebench.report.tables.footnotes import conditions
from fusebench.report.tables.means import is_nested, mean_note
from fusebench.report.tables.pivot import pivot_by_metric
from fusebench.report.tables.table import Heading, with_headings
from fusebench.scores.record import Record
from fusebench.scores.series import Series, series_of

_MOST_CURVES = 60
_DRAWN_SIZE, _PRINT_SIZE = 9, 8  # of the lettering: as plots are laid out, and at a journal's width
_PRINT_MARGIN = 2
_PRINT_DPI = 300


@dataclass(frozen=True)
class Plot:
    title: str
    stem: str  # its path in the run's folder, less the suffix
    png: bytes
    pdf: bytes
    size: tuple[float, float]  # width and height, in points
    metric: str = ""  # of a plot that goes scene by scene

    @property
    def files(self) -> dict[str, bytes]:
        return {f"{self.stem}.png": self.png, f"{self.stem}.pdf": self.pdf}


@dataclass(frozen=True)
class Plotter:
    record: Record
    style: Style = PLAIN
    _cramped: list[str] = field(default_factory=list)  # the plots whose lettering had to shrink too far

    def of_tables(self) -> Iterator[Plot]:
        """The figure of each table that has `plot:`."""
        stems = file_names(spec.name for spec in self.record.tables)
        for spec in self.record.tables:
            if spec.plot:
                title = spec.title or spec.name
                tables = pivot_by_metric(self.record, replace(spec, mean_rank=False))
                parts = [
                    part for each in with_headings(tables, self.style.headings) for part in by_quantity(each)
                ]
                draw = (
                    partial(bars, parts) if spec.plot == "bars" else partial(lines, [*map(chart_of, parts)])
                )
                signatures = [signature for table in tables for signature in table.signatures]
                said = set().union(*(table.said for table in tables))
                notes = self._footnotes(signatures, said, averaged="scene" not in (*spec.rows, *spec.columns))
                yield from self._saved(
                    partial(draw, title=legible(title, 100), footnotes=notes), title, stems[spec.name]
                )

    def of_scores(self) -> Iterator[Plot]:
        """The heat map, if there are methods to rank, and the curves, if there are scenes to go through."""
        record, symbolic = self.record, self.style.headings == "papers"
        series = series_of(record.rows)
        ranks = ranks_by_metric(record, series, symbolic=symbolic)
        if any(len(ranked) > 1 for ranked in ranks.values()):
            signatures = _signatures(each for own in series.values() for each in own.values())
            draw = partial(heat_map, record, ranks, self._footnotes(signatures, series))
            yield from self._saved(draw, "Rank under each metric", "overview/ranks")
        if len(record.scenes) > 1:
            scored = [each for each in record.metrics if any(s.values for s in series[each.label].values())]
            stems = file_names(metric.label for metric in record.metrics)
            for metric in scored[:_MOST_CURVES]:
                label, heading = metric.label, Heading(metric.label, metric.direction, symbolic=symbolic)
                notes = self._footnotes(_signatures(series[label].values()), [label])
                draw = partial(curves, record, heading, series[label], notes)
                for plot in self._saved(draw, f"{label}, scene by scene", f"scenes/{stems[label]}"):
                    yield replace(plot, metric=label)

    def of_pictures(self, gallery: Gallery) -> Iterator[Plot]:
        return self._saved(partial(sheet, self.record, gallery), "Sources and results", "overview/sheet")

    @property
    def notes(self) -> list[str]:
        """On the plots drawn so far."""
        if not self._cramped:
            return []
        return [
            f"to fit that width, the lettering is under {LEAST_SIZE} pt in {listed(self._cramped, most=4)}; "
            "give a larger --width"
        ]

    def _footnotes(self, signatures: Iterable[str], said: Iterable[str], averaged: bool = True) -> list[str]:
        """What the numbers are, since a plot travels without its table."""
        scenes, groups = self.record.scenes, self.record.groups
        nested = mean_note(scenes, groups) if averaged and is_nested(scenes, groups) else ""
        return [legible(note, 400) for note in (nested, conditions(signatures, set(said))) if note]

    def _saved(self, draw: Callable[..., Canvas | None], title: str, stem: str) -> Iterator[Plot]:
        """The plot that `draw(room=...)` gives, if any, in the style."""
        width = self.style.width
        scale = (self.style.size or (_PRINT_SIZE if width else _DRAWN_SIZE)) / _DRAWN_SIZE
        room = width and (width - 2 * _PRINT_MARGIN) / scale
        with lettered_in(self.style.font or "sans"):
            if not (canvas := draw(room=room)):
                return
            if room and 0 < (excess := _width(canvas) - room) < room / 4:  # labels hang over the sides
                canvas = draw(room=room - excess - 1) or canvas
            if not self.record.finished:
                canvas.footnotes(["The run is unfinished."], np.inf)
        if room and _width(canvas) > room:
            scale *= room / _width(canvas)
            self._cramped.extend([f"plots/{stem}"] * bool(scale * _DRAWN_SIZE < LEAST_SIZE))
        canvas = canvas.scaled(scale)
        if width:
            left, top, right, bottom = canvas.bounds
            start = (left + right - width) / 2
            canvas.paper = np.array([start, top - _PRINT_MARGIN, start + width, bottom + _PRINT_MARGIN])
        left, top, right, bottom = canvas.edges
        picture = png(canvas, _PRINT_DPI) if width else png(canvas)
        # Embedding a font doubles the time of a plot, so only those that are styled for print get one.
        document = pdf(canvas.outlined() if self.style == PLAIN else canvas)
        yield Plot(title, f"plots/{stem}", picture, document, (right - left, bottom - top))


def _signatures(series: Iterable[Series]) -> list[str]:
    return list(dict.fromkeys(signature for each in series for signature in each.signatures))


def _width(canvas: Canvas) -> float:
    left, _, right, _ = canvas.bounds
    return float(right - left)
