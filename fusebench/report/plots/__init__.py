"""A run's plots, as PNG and PDF files by their paths in its folder."""

from fusebench.report.drawing.fonts import font_note
from fusebench.report.plots.catalogue import Plotter
from fusebench.scores.record import Record


def table_plots(record: Record) -> dict[str, bytes]:
    """The figure of each table that has `plot:`."""
    return {path: data for plot in Plotter(record).of_tables() for path, data in plot.files.items()}


def font_notes(record: Record) -> list[str]:
    """A note if the plots have to spell out characters of the run's labels."""
    labels = [variant.label for variant in (*record.methods, *record.metrics)]
    titles = [spec.title or spec.name for spec in record.tables if spec.plot]
    viewers = [record.viewers.label] if record.viewers else []
    return font_note([*record.scenes, *labels, *titles, *viewers], "report")
