"""The report adds a page, and the tables and plots that it shows, to a run's folder."""

from collections.abc import Sequence
from functools import partial
from urllib.parse import quote

from fusebench.core.cells import Format
from fusebench.core.diagnostics import Diagnostic, note
from fusebench.core.names import file_names
from fusebench.report.drawing.style import PLAIN, Style
from fusebench.report.formats import render
from fusebench.report.page.document import document
from fusebench.report.pictures import Picture, address_of, damage_notes, find_pictures, png_of
from fusebench.report.plots.plotter import Plotter
from fusebench.report.tables.of_run import all_tables
from fusebench.report.tables.statistics import statistics_tables
from fusebench.report.tables.table import with_headings
from fusebench.scores.record import Record
from fusebench.store.folder import RunFolder
from fusebench.store.manifest import read_manifest

PAGE = "report.html"

_SUFFIXES: dict[Format, str] = {"csv": "csv", "markdown": "md", "latex": "tex"}


def write_report(
    folder: RunFolder, *, against: str | None = None, source_names: Sequence[str] = (), style: Style = PLAIN
) -> list[Diagnostic]:
    """Write the files, and return what the reader should be warned of."""
    record = folder.read()
    finished, warnings = record.finished, _write(record, folder, against, source_names, style)
    del record  # a large run's rows and its manifest should not be in memory together
    if finished:  # so that a copy of the folder without its store knows these files too
        folder.write_manifest(read_manifest(folder.path))
    else:  # an earlier run's plots must not stand among these, nor these outlast the run's end
        folder.drop_outdated()
    return warnings


def _write(
    record: Record, folder: RunFolder, against: str | None, source_names: Sequence[str], style: Style
) -> list[Diagnostic]:
    tables, tested = (
        {table.name: table for table in with_headings(found.values(), style.headings)}
        for found in (all_tables(record), statistics_tables(record, against=against))
    )
    statistics = {name: table for name, table in tested.items() if name not in tables}
    gallery = find_pictures(record, folder.path, source_names)
    plotter = Plotter(record, style)
    plots, sheets = [*plotter.of_tables(), *plotter.of_scores()], [*plotter.of_pictures(gallery)]
    warnings = [*_progress(record), *damage_notes(gallery), *plotter.notes]

    stems = file_names([*tables, *statistics])
    for name, table in (tables | statistics).items():
        for form, suffix in _SUFFIXES.items():
            folder.write(f"tables/{stems[name]}.{suffix}", render(table, form).encode())
    for plot in (*plots, *sheets):
        for path, data in plot.files.items():
            folder.write(path, data)
    # The page has the pictures themselves, so it does without the sheet.
    page = document(
        record,
        [*tables.values()],
        [*statistics.values()],
        plots,
        gallery,
        [warning.text for warning in warnings],
        headings=style.headings,
        source_names=source_names,
        link=partial(_link, folder),
    )
    folder.write(PAGE, page.encode())
    return warnings


def _link(folder: RunFolder, picture: Picture) -> str:
    """Return a picture's address. An original that no browser would show as it was scored gets a copy."""
    if address := address_of(picture):
        return address
    folder.write(f"report/{picture.path}", png_of(picture))
    return quote(f"report/{picture.path}")


def _progress(record: Record) -> list[Diagnostic]:
    if record.finished:
        return []
    planned = len(record.scenes) * len(record.methods) * len(record.metrics)
    template = (
        "the run is unfinished: this report has {done:,} of its {planned:,} values. "
        "Run the same command again to finish it"
    )
    return [note("unfinished", template, done=len(record.rows), planned=planned)]
