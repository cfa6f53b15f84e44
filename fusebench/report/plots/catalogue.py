"""Which plots a run has, and where they go in its folder."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

from fusebench.core.names import file_names
from fusebench.report.pictures import Gallery
from fusebench.report.plots.bars import bars
from fusebench.report.plots.canvas import Canvas
from fusebench.report.plots.chart import by_quantity, chart_of
from fusebench.report.plots.curves import curves
from fusebench.report.plots.heat import heat_map, ranks_by_metric
from fusebench.report.plots.lines import lines
from fusebench.report.plots.saving import pdf, png
from fusebench.report.plots.sheet import sheet
from fusebench.report.tables.pivot import pivot_by_metric
from fusebench.scores.record import Record
from fusebench.scores.series import series_of

_MOST_CURVES = 60


@dataclass(frozen=True)
class Plot:
    title: str
    stem: str  # its path in the run's folder, less the suffix
    png: bytes
    pdf: bytes
    metric: str = ""  # of a plot that goes scene by scene

    @property
    def files(self) -> dict[str, bytes]:
        return {f"{self.stem}.png": self.png, f"{self.stem}.pdf": self.pdf}


def of_tables(record: Record) -> Iterator[Plot]:
    """The figure of each table that has `plot:`."""
    stems = file_names(spec.name for spec in record.tables)
    for spec in record.tables:
        if spec.plot:
            title = spec.title or spec.name
            tables = pivot_by_metric(record, replace(spec, mean_rank=False))
            parts = [part for table in tables for part in by_quantity(table)]
            if spec.plot == "bars":
                canvas = bars(parts, title=title)
            else:
                canvas = lines([chart_of(part) for part in parts], title=title)
            yield _saved(canvas, record, title, stems[spec.name])


def of_scores(record: Record) -> Iterator[Plot]:
    """The heat map, if there are methods to rank, and the curves, if there are scenes to go through."""
    series = series_of(record.rows)
    ranks = ranks_by_metric(record, series)
    if any(len(ranked) > 1 for ranked in ranks.values()):
        yield _saved(heat_map(record, ranks), record, "Rank under each metric", "overview/ranks")
    if len(record.scenes) > 1:
        scored = [each for each in record.metrics if any(s.values for s in series[each.label].values())]
        stems = file_names(metric.label for metric in record.metrics)
        for metric in scored[:_MOST_CURVES]:
            canvas = curves(record, metric, series[metric.label])
            plot = _saved(canvas, record, f"{metric.label}, scene by scene", f"scenes/{stems[metric.label]}")
            yield replace(plot, metric=metric.label)


def of_pictures(record: Record, gallery: Gallery) -> Iterator[Plot]:
    if canvas := sheet(record, gallery):
        yield _saved(canvas, record, "Sources and results", "overview/sheet")


def _saved(canvas: Canvas, record: Record, title: str, stem: str) -> Plot:
    if not record.finished:
        left, _, _, bottom = canvas.bounds
        canvas.text(left, bottom + 10, "The run is unfinished.", size=8)
    return Plot(title, f"plots/{stem}", png(canvas), pdf(canvas))
