"""A run's plots, as PNG and PDF files by their paths in its folder."""

from fusebench.core.errors import listed
from fusebench.report.plots.catalogue import Plotter
from fusebench.report.plots.fonts import without_font
from fusebench.scores.record import Record


def table_plots(record: Record) -> dict[str, bytes]:
    """The figure of each table that has `plot:`."""
    return {path: data for plot in Plotter(record).of_tables() for path, data in plot.files.items()}


def font_notes(record: Record) -> list[str]:
    """A note if the plots have to spell out characters of the run's labels."""
    labels = [variant.label for variant in (*record.methods, *record.metrics)]
    titles = [spec.title or spec.name for spec in record.tables if spec.plot]
    viewers = [record.viewers.label] if record.viewers else []
    if letters := without_font([*record.scenes, *labels, *titles, *viewers]):
        return [
            f"no installed font has {listed(letters, most=5)}, so the plots show code points such as "
            f"<U+{ord(letters[0]):04X}>; install one (for Chinese, Noto Sans CJK) and run 'fusebench report'"
        ]
    return []
